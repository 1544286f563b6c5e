"""Measure error rates along SNR, Eb/N0 or Doppler.

  spacetime ber --code tsc-16qam-16 --rx 2 --decoder pilot,glrt --snr 10:2:22 --out DIR

VALUES is a number, a list such as 10,15,20, or a range FIRST:STEP:LAST. All decoders see the same
frames. DIR gets result.json, result.csv and a plot, and the same command resumes there.
"""

import argparse
import pathlib
import sys
from typing import Optional

from ..sweeps import sweep
from ..sweeps.results import MEASURES, RATES
from ._options import add_running_options, names_in, plot_formats, resumable, running_options

# For each group of the help: flag, keyword of `sweep`, placeholder (None for a switch), help.
_SETTINGS: dict[str, list[tuple[str, str, Optional[str], str]]] = {
    "link": [
        ("--rx", "n_rx", "N", "receive antennas (default: 2)"),
        ("--payload-bytes", "payload_bytes", "N", "bytes in a frame (default: 16)"),
        ("--pilot-blocks", "pilot_blocks", "N", "pilot blocks that open a frame (default: 1)"),
        ("--pilot-gain-db", "pilot_gain_db", "DB", "pilot power over data power (default: 0)"),
        ("--pilot-period", "pilot_period", "N", "repeat the pilots after so many data blocks"),
        ("--differential", "differential", None, "code each PSK stream differentially"),
        ("--design-doppler", "design_doppler", "FDTS", "a self-matching code is scaled for this "
         "Doppler; 'known' for each point's own (default: 0.00637)"),
        ("--design-snr-db", "design_snr_db", "DB", "and for this SNR, or 'known' (default: 15)"),
        ("--design-mse", "design_mse", "MSE", "or for this channel mean-square error"),
        ("--omega0", "omega0", "RADIANS", "TVST rotation per code block (default: 0)"),
    ],
    "channel": [
        ("--snr", "snr_db", "VALUES", "Es/N0 per receive antenna, in dB (default: 0:5:20)"),
        ("--ebn0", "ebn0_db", "VALUES", "Eb/N0 in dB instead, by the code's rate"),
        ("--doppler", "doppler", "VALUES", "fD*Ts (default: 0)"),
        ("--hold", "hold", "N", "symbols between new channels; 0 for never (default: a frame "
         "without Doppler, and never with it)"),
        ("--k-factor", "k_factor", "K", "line-of-sight over scattered power (default: 0)"),
        ("--tx-correlation", "tx_correlation", "R", "of neighbouring transmit antennas"),
        ("--rx-correlation", "rx_correlation", "R", "of neighbouring receive antennas"),
        ("--channel-file", "channel_file", "FILE", "replay measured matrices: complex float32"),
        ("--file-tx", "file_tx", "N", "transmit antennas in that file (default: the code's)"),
        ("--file-rx", "file_rx", "N", "receive antennas in that file (default: --rx)"),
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
    add = parser.add_argument
    add("--code", required=True, help="a name from `spacetime codes`, or a code file")
    add(
        "--decoder",
        action="append",
        metavar="LIST",
        help="as in glrt:forgetting=0.98,blp:order=3:degree=1; kalman:known is told each point's "
        "SNR and Doppler (default: all that suit the code)",
    )
    add("--out", metavar="DIR", help="store the results here (default: only print the table)")
    add("--measure", metavar="LIST", help="what to plot: ber, ser, fer or mse (default: all)")
    for title, settings in _SETTINGS.items():
        add = parser.add_argument_group(title).add_argument
        for flag, keyword, placeholder, text in settings:
            if placeholder is None:
                add(flag, dest=keyword, action="store_const", const=True, help=text)
            else:
                add(flag, dest=keyword, metavar=placeholder, help=text)
    add_running_options(parser)


def run(arguments: argparse.Namespace) -> None:
    keywords = [row[1] for settings in _SETTINGS.values() for row in settings]
    given = {name: value for name in keywords if (value := getattr(arguments, name)) is not None}
    decoders = arguments.decoder and ",".join(arguments.decoder)
    planned = sweep(arguments.code, decoders=decoders, **given)
    formats = plot_formats(arguments)
    measured = MEASURES if arguments.channel_error else RATES
    measures = arguments.measure and names_in("measure", arguments.measure, measured)

    with resumable(arguments.out):
        result = planned.run(arguments.out, **running_options(arguments))
    print(result.table(), flush=True)
    if arguments.out is not None:
        plots = [f"plot.{kind}" for kind in formats]
        for name in plots:
            result.plot(pathlib.Path(arguments.out, name), measures)
        written = ", ".join(["result.json", "result.csv", *plots])
        print(f"Wrote {written} in {arguments.out}", file=sys.stderr)
