"""Symbols of a whole GLRT sweep: source, encoder, channel, decoder, counting and checkpoints."""

import math
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from gnuradio import spacetime as st
from gnuradio.spacetime.sweeps.workers import available_cores
from harness import Bench, Peer, kernels, record_link

FRAME = st.frame_format(st.code("tsc-16qam-16"), 16)
SNR_DB = [10, 14, 18, 22]
BATCH_FRAMES = st.sweep(FRAME).settings["batch_frames"]  # as with the default budget
TWO_WORKERS = "sweep, two workers, per wall-clock second"


def run_sweep(symbols: int, workers: int = 1) -> None:
    frames = math.ceil(symbols / FRAME.symbols / len(SNR_DB))
    budget = dict(errors=10**15, max_frames=frames, batch_frames=BATCH_FRAMES)
    planned = st.sweep(FRAME, 2, "glrt", snr_db=SNR_DB, **budget)
    with tempfile.TemporaryDirectory() as folder:
        planned.run(folder, workers)


def decoder_alone(bench: Bench) -> Peer:
    """As a block or on an array, whichever is faster."""
    link = record_link(FRAME, 2)
    received = np.stack(link.received, 1).reshape(-1, FRAME.symbols, 2)
    detector = st.detector("glrt", FRAME, 2)

    def on_arrays(count: int) -> Callable[[], Any]:
        frames = np.resize(received, (math.ceil(count / FRAME.symbols), FRAME.symbols, 2))
        return partial(detector.detect, frames)

    as_block = partial(bench.decoder_rate, partial(st.glrt_decoder, FRAME, 2), link)
    return Peer("glrt alone", lambda: max(as_block(), bench.rate(on_arrays)))


def compare_workers(bench: Bench) -> None:
    if available_cores() < 2:
        print("\nTwo workers against one: not measured, as this machine has one core.")
        return

    def wall_rate(symbols: int, workers: int) -> float:
        start = time.perf_counter()
        run_sweep(symbols, workers)
        return symbols / (time.perf_counter() - start)

    symbols = int(25 * bench.seconds * wall_rate(10**6, 1))
    bench.row(TWO_WORKERS, partial(wall_rate, symbols, 2),
              Peer("one worker", partial(wall_rate, symbols, 1)), 1.8)


def peak_mebibytes(frames: int) -> float:
    """Of a process that runs one sweep."""
    program = (
        f"import case_sweep; case_sweep.run_sweep({frames * FRAME.symbols}, 2); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    command = [sys.executable, "-B", "-c", program]
    return int(subprocess.check_output(command, cwd=Path(__file__).parent)) / 1024


def run(bench: Bench) -> None:
    run_sweep(1000)  # imports SciPy, which a process does once
    for kernel in kernels(partial(st.glrt_decoder, FRAME, 2)):
        if bench.wants(name := f"sweep, {kernel}"):
            peer = decoder_alone(bench)
            least = int(3 * peer.measure() * bench.seconds)
            sweep_rate = partial(bench.rate, lambda count: partial(run_sweep, count), least)
            bench.row(name, sweep_rate, peer, target=0.6)
    if bench.wants(TWO_WORKERS):
        compare_workers(bench)
    if bench.wants("sweep, memory"):
        many = round(1e7 * bench.seconds)
        print(f"\nPeak memory: {peak_mebibytes(many // 100):.1f} MiB for {many // 100:,} frames, "
              f"{peak_mebibytes(many):.1f} MiB for {many:,}.")
        bench.rows += 1
