"""Measure packet error rate and goodput through the whole modem.

  spacetime per --code alamouti-qpsk --fec ldpc-1/2 --snr -2:1:8 --out DIR

VALUES is a number, a list such as 10,15,20, or a range FIRST:STEP:LAST. Each packet meets a new
channel, and the receiver finds it unaided. DIR gets result.json, result.csv and a plot with the
outage limit, and the same command resumes there. With more points or a larger budget, it adds to
the counts in DIR. Lists after --code, --rx and --fec are compared.
"""

import argparse

from ..spacetime_python import packet_format
from ..sweeps import packet_sweep
from ..sweeps.curves import PACKET_MEASURES
from ._sweeping import DOPPLER, FADING, LINK, SNR, Groups, add_sweep_options, run_sweep

_SETTINGS: Groups = {
    "packets": [
        ("--fec", "fec", "CODE", f"{', '.join(packet_format.fec_names())} (default: ldpc-1/2)"),
        ("--packet-bytes", "packet_bytes", "N", "1 to 4096 (default: 500)"),
        ("--samples-per-symbol", "samples_per_symbol", "N", "2 to 32 (default: 4)"),
        ("--rolloff", "rolloff", "R", "of the root-raised-cosine pulse (default: 0.35)"),
        ("--rate", "sample_rate", "HZ", "samples per second, for goodput (default: 1e6)"),
    ],
    "link": LINK,
    "channel": [
        SNR,
        DOPPLER,
        *FADING,
        ("--radio", "radio", "LIST", "the receiving radio's faults, named as in Radio Impairments: "
         "frequency_offset=2e4,clock_offset_ppm=50,bits=12"),
    ],
    "counting": [
        ("--errors", "errors", "N", "end a point when each decoder has lost so many packets "
         "(default: 100)"),
        ("--max-packets", "max_packets", "N", "or after so many packets (default: 10000)"),
        ("--seed", "seed", "N", "decides every packet (default: 1)"),
        ("--batch-packets", "batch_packets", "N", "packets in a batch (default: about 500,000 "
         "samples)"),
    ],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sweep_options(parser, _SETTINGS, "list", "per, goodput or missed (default: per,goodput)")


def run(arguments: argparse.Namespace) -> None:
    run_sweep(arguments, _SETTINGS, packet_sweep, PACKET_MEASURES)
