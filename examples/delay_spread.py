#!/usr/bin/python3
"""Prints the packet error rate that echoes alone cause, on a 2x2 link without noise."""

import argparse

import numpy as np
from gnuradio import spacetime as st
from gnuradio.spacetime.tables import format_table

CODES = ["alamouti-qpsk", "tsc-16qam-16"]
PACKET_BYTES = 252
PATHS = 16
FFT_SIZE = 8192  # longer than a burst and its echoes


def packet_error_rate(code: str, spread: float, packets: int) -> float:
    """Each packet meets new Rayleigh paths, whose delays are exponentially distributed."""
    link = st.packet_format(st.frame_format(st.code(code)))
    transmitter, receiver = st.packet_transmitter(link), st.packet_receiver(link, 2, "list")
    random = np.random.default_rng(1)
    for sequence in range(packets):
        sent = np.fft.fft(transmitter.modulate(random.bytes(PACKET_BYTES), sequence), FFT_SIZE)
        delays = random.exponential(spread * link.samples_per_symbol, PATHS)
        gains = random.normal(size=(2, link.n_tx, PATHS, 2)) @ [1, 1j]
        response = gains @ np.exp(-2j * np.pi * np.outer(delays, np.fft.fftfreq(FFT_SIZE)))
        receiver.push(np.fft.ifft((response * sent).sum(axis=1)))
        receiver.flush()
    return 1 - receiver.counts()["received"] / packets


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spread", type=float, nargs="+", default=[0.05, 0.1, 0.2, 0.4],
                        help="RMS delay spreads, in symbol periods")
    parser.add_argument("--packets", type=int, default=1000, help="for each code and spread")
    arguments = parser.parse_args()
    if arguments.packets < 1 or not all(0 <= each <= 10 for each in arguments.spread):
        parser.error("--packets must be 1 or more, and each --spread from 0 to 10")
    rows = [[code, *(f"{packet_error_rate(code, each, arguments.packets):.3f}"
                     for each in arguments.spread)] for code in CODES]
    print(format_table(["spread", *(f"{each:g}" for each in arguments.spread)], rows))


if __name__ == "__main__":
    main()
