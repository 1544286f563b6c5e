#!/usr/bin/python3
"""Compares the decoders: live with a display, and otherwise as a table."""

import argparse
import os
import runpy
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import spacetime as st
from gnuradio.spacetime.tables import format_table

FLOWGRAPH = Path(__file__).resolve().with_name("compare_decoders.grc")

STATISTICS = "Doppler and SNR"
KNOWLEDGE = {"coherent": "the true channel", "kalman": STATISTICS, "tvst": STATISTICS}


@dataclass
class Link:
    title: str
    frame: Any
    n_rx: int
    snr_db: float
    decoders: list[str]
    doppler: float = 0.0
    modulation: dict[str, float] = field(default_factory=dict)

    def detector(self, name: str) -> Any:
        statistics = {"doppler": self.doppler, "snr_db": self.snr_db}
        told = statistics if KNOWLEDGE.get(name) == STATISTICS else {}
        return st.detector(name, self.frame, self.n_rx, **self.modulation, **told)


def links() -> list[Link]:
    def frame(code: str, **options: Any) -> Any:
        return st.frame_format(st.code(code), payload_bytes=16, **options)

    return [
        Link("A new channel for every frame", frame("tsc-16qam-16"), 2, 18,
             ["coherent", "pilot", "glrt", "ewd", "list"]),
        Link("Four streams of QPSK", frame("blast4-qpsk"), 4, 22,
             ["coherent", "zf", "mmse", "sphere", "list"]),
        Link("Fast fading", frame("alamouti-qpsk"), 2, 15,
             ["coherent", "pilot", "kalman", "list"], doppler=0.00637),
        Link("Very fast fading, differential code", frame("diff-alamouti-bpsk"), 1, 25,
             ["coherent", "blp", "list"], doppler=0.02),
        Link("Slow fading, time-varying code", frame("alamouti-qpsk", differential=True), 1, 20,
             ["coherent", "tvst"], doppler=0.0008, modulation={"omega0": 0.3}),
    ]


def measure(link: Link, frames: int) -> list[list[str]]:
    """One row per decoder. All of them get the same frames."""
    random = np.random.default_rng(1)
    payloads = random.integers(0, 256, (frames, link.frame.payload_bytes), np.uint8)
    sent = st.encode(link.frame, payloads, **link.modulation)
    received, channel = st.fade(sent, link.n_rx, link.snr_db, link.doppler)
    rows = []
    for name in link.decoders:
        detector = link.detector(name)
        start = time.thread_time()
        decoded = detector.decode(received, channel=channel if name == "coherent" else None)
        seconds = time.thread_time() - start
        wrong = np.unpackbits(decoded ^ payloads, axis=1)
        rows.append([name, KNOWLEDGE.get(name, "nothing"), f"{wrong.mean():.1e}",
                     f"{wrong.any(axis=1).mean():.1e}",
                     f"{frames * link.frame.symbols / seconds / 1e6:.1f}", detector.kernel])
    return rows


def print_tables(frames: int) -> None:
    header = ["decoder", "is told", "bit error rate", "frame error rate", "Msym/s", "kernel"]
    for link in links():
        print(f"{link.title}: {link.frame.code.name}, {link.frame.n_tx}x{link.n_rx}, "
              f"{link.snr_db} dB, fD*Ts = {link.doppler:g}")
        print(format_table(header, measure(link, frames)), end="\n\n", flush=True)
    print(f"{frames} frames of 128 bits each. Speed is per CPU second of the decoder alone.")


def has_display() -> bool:
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return False
    # Qt aborts the process if it cannot reach the display, so another process asks.
    question = "from PyQt5.QtGui import QGuiApplication; QGuiApplication([])"
    if subprocess.run([sys.executable, "-c", question], capture_output=True).returncode != 0:
        print("The display does not answer, so here is the table.\n", file=sys.stderr)
        return False
    return True


def run_live() -> None:
    with tempfile.TemporaryDirectory() as folder:
        grcc = subprocess.run(["grcc", "-o", folder, FLOWGRAPH], capture_output=True, text=True)
        if grcc.returncode != 0:
            sys.exit(f"{grcc.stdout}{grcc.stderr}demo: cannot compile {FLOWGRAPH}")
        print(f"Running {FLOWGRAPH}; close its window to end.", flush=True)
        del sys.argv[1:]
        runpy.run_path(f"{folder}/{FLOWGRAPH.stem}.py", run_name="__main__")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="store_true", help="print the table, even with a display")
    parser.add_argument("--frames", type=int, default=20_000, metavar="N",
                        help="frames for each row of the table (default: %(default)s)")
    arguments = parser.parse_args()
    if not 1 <= arguments.frames <= 200_000:
        parser.error(f"--frames is {arguments.frames}; it must be from 1 to 200000. "
                     "For longer runs use `spacetime ber`")
    if not arguments.table and has_display():
        run_live()
    else:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        print_tables(arguments.frames)


if __name__ == "__main__":
    main()
