#!/usr/bin/python3
"""Runs a flowgraph over a file of measured channel matrices, and prints each decoder's errors."""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr
from gnuradio import spacetime as st
from gnuradio.spacetime.tables import format_table

DECODERS = ["coherent", "pilot", "glrt", "ewd", "list"]


def run_link(frame: Any, channel: Any, n_rx: int, frames: int) -> list[list[Any]]:
    top, encoder = gr.top_block(), st.encoder(frame)
    top.connect(st.prbs_source(frame.payload_bytes, frames), encoder)
    for antenna in range(frame.n_tx):
        top.connect((encoder, antenna), (channel, antenna))

    receivers = {}
    for name in DECODERS:
        decoder = st.decoder(name, frame, n_rx)
        monitor = st.error_rate_monitor(frame.payload_bytes)
        # The channel's last output is the true gains, which only the coherent decoder gets.
        for port in range(n_rx + (name == "coherent")):
            top.connect((channel, port), (decoder, port))
        top.connect(decoder, monitor)
        receivers[name] = decoder, monitor
    top.run()

    rows = []
    for name, (decoder, monitor) in receivers.items():
        counts = monitor.counts()
        rows.append([name, counts.frames, counts.frame_errors, f"{counts.bit_error_rate:.2e}",
                     f"{counts.frame_error_rate:.2e}", decoder.kernel()])
    return rows


def measure(arguments: argparse.Namespace, scratch: Path) -> list[list[Any]]:
    frame, n_rx, path = st.frame_format(st.code(arguments.code)), arguments.rx, arguments.file
    if arguments.passes < 1:
        raise ValueError(f"--passes is {arguments.passes}; it must be at least 1")

    def channel(snr_db: float) -> Any:
        return st.rayleigh_channel(frame.n_tx, n_rx, snr_db, hold=frame.symbols, file=path)

    channel(0)  # refuses a wrong file
    matrices = np.fromfile(path, np.complex64).reshape(-1, frame.n_tx * n_rx)
    if not arguments.in_order:
        # Neighbours in a file are often alike, which would help a decoder that remembers.
        path = scratch / "shuffled.cf32"
        np.random.default_rng(1).permutation(matrices).tofile(path)
    return [[f"{snr_db:g}", *row] for snr_db in arguments.snr
            for row in run_link(frame, channel(snr_db), n_rx, arguments.passes * len(matrices))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    add("file", type=Path, help="complex float32 matrices, receive antenna fastest")
    add("--code", default="tsc-16qam-16", help="it must have the file's transmit antennas")
    add("--rx", type=int, default=3, help="receive antennas in the file")
    add("--snr", type=float, nargs="+", default=[12], metavar="DB", help="Es/N0 per antenna")
    add("--passes", type=int, default=1, help="times through the file, each with new noise")
    add("--in-order", action="store_true", help="do not shuffle the matrices")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            rows = measure(arguments, Path(scratch))
        except ValueError as error:
            sys.exit(f"{parser.prog}: {error}")
    print(format_table(["SNR (dB)", "decoder", "frames", "frame errors", "bit error rate",
                        "frame error rate", "kernel"], rows))


if __name__ == "__main__":
    main()
