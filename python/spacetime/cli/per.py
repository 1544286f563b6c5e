"""Measure packet error rate and goodput through the whole modem.

  spacetime per --code alamouti-qpsk --fec ldpc-1/2 --snr -2:1:8 --out DIR
  spacetime per --code alamouti-16qam --waveform ofdm --profile tdl-a --snr 3:1:8

VALUES is a number, a list such as 10,15,20, or a range FIRST:STEP:LAST. Each packet meets a new
channel, and the receiver finds it unaided. DIR gets result.json, result.csv and a plot with the
outage limit, and the same command resumes there. With more points or a larger budget, it adds to
the counts in DIR. Lists after --code, --rx and --fec are compared.
"""

import argparse

from ..spacetime_python import multipath_fading, packet_format
from ..sweeps import packet_sweep
from ..sweeps.curves import PACKET_MEASURES
from ._sweeping import DOPPLER, FADING, LINK, SNR, Groups, add_sweep_options, run_sweep

_SETTINGS: Groups = {
    "packets": [
        ("--fec", "fec", "CODE", f"{', '.join(packet_format.fec_names())} (default: ldpc-1/2)"),
        ("--packet-bytes", "packet_bytes", "N", "1 to 4096 (default: 500)"),
        ("--samples-per-symbol", "samples_per_symbol", "N", "2 to 32 (default: 4)"),
        ("--rolloff", "rolloff", "R", "of the root-raised-cosine pulse (default: 0.35)"),
        ("--rate", "sample_rate", "HZ", "samples per second (default: 1e6; with OFDM or echoes, "
         "20e6)"),
        ("--waveform", "waveform", "NAME", "single-carrier (default) or ofdm"),
        ("--fft-size", "fft_size", "N", "OFDM's tones: 64 (default), 128, 256, 512 or 1024"),
        ("--prefix", "prefix", "N", "OFDM's cyclic prefix, in samples (default: 16)"),
        ("--training-period", "training_period", "N", "the most OFDM symbols between training "
         "blocks (default: 24)"),
    ],
    "link": LINK,
    "channel": [
        SNR,
        DOPPLER,
        *FADING,
        ("--radio", "radio", "LIST", "the receiving radio's faults, named as in Radio Impairments: "
         "frequency_offset=2e4,clock_offset_ppm=50,bits=12"),
    ],
    "echoes": [
        ("--profile", "profile", "NAME", f"{', '.join(multipath_fading.profiles())} (default: a "
         "flat channel; with --delay-spread, tdl-a)"),
        ("--delay-spread", "delay_spread", "VALUES", "RMS, in seconds (default: 100e-9)"),
        ("--delays", "delays", "LIST", "paths of your own, in seconds"),
        ("--powers-db", "powers_db", "LIST", "and their powers"),
        ("--file-tones", "file_tones", "N", "the channel file holds frequency responses of so many "
         "tones"),
        ("--file-spacing", "file_spacing", "HZ", "and so far apart (default: 312.5e3)"),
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
