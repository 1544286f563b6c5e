"""Measure error rates along SNR, Eb/N0 or Doppler.

  spacetime ber --code tsc-16qam-16 --rx 2 --decoder pilot,glrt --snr 10:2:22 --out DIR
  spacetime ber --code alamouti-qpsk,tsc-qpsk-4 --rx 1,2 --out DIR

VALUES is a number, a list such as 10,15,20, or a range FIRST:STEP:LAST. All decoders see the same
frames. DIR gets result.json, result.csv and a plot, and the same command resumes there. With
more points or a larger budget, it adds to the counts in DIR.
"""

import argparse

from ..sweeps import sweep
from ..sweeps.results import MEASURES, RATES
from ._sweeping import DOPPLER, FADING, LINK, SNR, Groups, add_sweep_options, run_sweep

_SETTINGS: Groups = {
    "link": LINK,
    "channel": [
        SNR,
        ("--ebn0", "ebn0_db", "VALUES", "Eb/N0 in dB instead, by the code's rate"),
        DOPPLER,
        ("--hold", "hold", "N", "symbols between new channels; 0 for never (default: a frame "
         "without Doppler, and never with it)"),
        *FADING,
    ],
    "counting": [
        ("--errors", "errors", "N", "end a point when each decoder has so many frame errors "
         "(default: 100)"),
        ("--max-frames", "max_frames", "N", "or after so many frames (default: 1e6, and at most "
         "1e8 symbols)"),
        ("--seed", "seed", "N", "decides every frame (default: 1)"),
        ("--batch-frames", "batch_frames", "N", "frames in a batch (default: about 65536 symbols)"),
        ("--warm-up", "warm_up", "N", "uncounted frames that open a batch (default: up to 32)"),
        ("--channel-error", "channel_error", None, "also measure the mean-square error of each "
         "decoder's channel track"),
    ],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    measures = "ber, ser, fer or mse (default: all)"
    add_sweep_options(parser, _SETTINGS, "all that suit the code", measures)
    parser.add_argument("--theory", action="store_true", help="also give the known channel's bit "
                        "error rate, by closed form or union bound")


def run(arguments: argparse.Namespace) -> None:
    measured = MEASURES if arguments.channel_error else RATES
    run_sweep(arguments, _SETTINGS, sweep, measured, arguments.theory)
