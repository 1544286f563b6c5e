"""One block of each decoder through a long link: flat memory, error rate and channel error."""

import argparse
import ctypes
import gc
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from gnuradio.spacetime.names import find_name
from scipy import stats

STRETCHES = 20
INSPECTED_FRAMES = 1000
PAYLOAD_BYTES = 64
ALLOWED_GROWTH_KB = 1024
FALSE_ALARM = 1e-4


class Link(NamedTuple):
    code: str
    n_rx: int
    snr_db: float
    doppler: float = 0.0
    omega0: float = 0.0
    differential: bool = False


# Cheap, yet with errors to count. The trackers get one unbroken fading process.
LINKS = {
    "coherent": Link("tsc-qpsk-4", 2, 12),
    "pilot": Link("tsc-qpsk-4", 2, 14),
    "zf": Link("blast2-qpsk", 2, 20),
    "mmse": Link("blast2-qpsk", 2, 20),
    "sphere": Link("golden-qpsk", 2, 16),
    "glrt": Link("tsc-qpsk-4", 2, 12),
    "ewd": Link("tsc-16qam-16", 2, 20),
    "blp": Link("diff-alamouti-bpsk", 1, 15, 0.003),
    "kalman": Link("alamouti-qpsk", 2, 15, 0.003),
    "tvst": Link("alamouti-qpsk", 1, 20, 0.0008, 0.3, True),
    "list": Link("alamouti-qpsk", 1, 25, 0.001),
}


class Trial:
    """The link's blocks last, with all that they have learned; each stretch is a new flowgraph."""

    def __init__(self, name, link):
        self.frame = frame = st.frame_format(st.code(link.code), PAYLOAD_BYTES,
                                             differential=link.differential)
        self.links = frame.n_tx * link.n_rx
        self.channel = st.rayleigh_channel(frame.n_tx, link.n_rx, link.snr_db, link.doppler,
                                           0 if link.doppler else frame.symbols)
        modulators = [st.tvst_modulator(frame, link.omega0)] if link.omega0 else []
        self.stages = [st.encoder(frame), *modulators, self.channel]
        self.decoder = st.decoder(name, frame, link.n_rx, omega0=link.omega0)
        self.n_rx = link.n_rx

    def flowgraph(self, frames):
        graph, seed = gr.top_block(), self.decoder.frames() + 1
        monitor = st.error_rate_monitor(PAYLOAD_BYTES, search_frames=0, seed=seed)
        graph.connect(st.prbs_source(PAYLOAD_BYTES, frames, seed), self.stages[0])
        for port in range(self.frame.n_tx):
            graph.connect(*[(stage, port) for stage in self.stages])
        for port in range(self.decoder.input_signature().min_streams()):
            graph.connect((self.channel, port), (self.decoder, port))
        graph.connect(self.decoder, monitor)
        return graph, monitor

    def error_counts(self, frames):
        graph, monitor = self.flowgraph(frames)
        graph.run()
        return monitor.counts()

    def channel_error(self):
        """At a frame's end. A covariance that drifted would give the wrong gain, and show here."""
        graph, _ = self.flowgraph(INSPECTED_FRAMES)
        believed, true = blocks.vector_sink_c(self.links), blocks.vector_sink_c(self.links)
        last_of_frame = blocks.keep_one_in_n(gr.sizeof_gr_complex * self.links, self.frame.symbols)
        graph.connect((self.channel, self.n_rx), last_of_frame, true)
        graph.connect((self.decoder, 1), blocks.null_sink(gr.sizeof_gr_complex))
        graph.connect((self.decoder, 2), believed)
        graph.run()
        # Powers per receive antenna, which are the same for any rotation that a tracker slips to.
        powers = [np.sum(np.abs(np.reshape(sink.data(), (-1, self.frame.n_tx, self.n_rx))) ** 2, 1)
                  for sink in (believed, true)]
        return np.median((np.sqrt(powers[0]) - np.sqrt(powers[1])) ** 2)


def resident_kb():
    """Without what is already free, whose later return would hide a leak."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") // 1024


def drifts(values, slack=0):
    """A trend beyond the stretches' own scatter, or one stretch far from the rest."""
    trend = stats.linregress(np.arange(len(values)), values).pvalue < FALSE_ALARM
    middle = np.median(values)
    return trend or not all(middle / 2 - slack <= value <= 2 * middle + slack for value in values)


def halves(values):
    return " then ".join(f"{np.mean(half):.3e}" for half in np.array_split(values, 2))


def soak(name, symbols):
    trial, began = Trial(name, LINKS[name]), time.process_time()
    frames = -(-symbols // (STRETCHES * trial.frame.symbols))
    counts, errors, memory = [], [], []
    for _ in range(STRETCHES):
        counts.append(trial.error_counts(frames))
        # The coherent decoder's estimate is the truth.
        errors.append(0.0 if name == "coherent" else trial.channel_error())
        memory.append(resident_kb())
    growth = min(memory[-3:]) - max(memory[:3])
    rates, wrong = [each.bit_error_rate for each in counts], [each.frame_errors for each in counts]
    checks = {"too few errors to count": sum(wrong) < 5 * STRETCHES,
              "error rate drifts": drifts(wrong, slack=5 * np.sqrt(np.mean(wrong))),
              "channel error drifts": any(errors) and drifts(errors),
              "memory grows": growth > ALLOWED_GROWTH_KB,
              "frames are missing": trial.decoder.frames() < STRETCHES * frames,
              "bad frames": trial.decoder.bad_frames() + trial.decoder.dropped_frames() > 0}
    faults = ", ".join(fault for fault, found in checks.items() if found)
    print(f"{name}: {trial.decoder.frames() * trial.frame.symbols:.3g} symbols, BER {halves(rates)}"
          f", channel error {halves(errors)}, memory {growth:+d} kB, "
          f"{time.process_time() - began:.0f} CPU s: {f'FAILED, {faults}' if faults else 'ok'}",
          flush=True)
    return not faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="DECODER", help="by default all")
    parser.add_argument("--symbols", type=float, default=1e9, help="for each (default: 1e9)")
    arguments = parser.parse_args()
    try:
        names = [find_name("decoder", name, st.decoder_names()) for name in arguments.names]
    except ValueError as error:
        parser.error(str(error))
    if not 1e7 <= arguments.symbols <= 1e15:
        parser.error("--symbols must be from 1e7, for errors to count, to 1e15")
    passed = [soak(name, int(arguments.symbols)) for name in names or st.decoder_names()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
