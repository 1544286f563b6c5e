"""What `ber` and `per` share: their common options, and running a sweep to its table and plot."""

import argparse
import pathlib
import sys
from contextlib import suppress
from typing import Iterable, Optional, Union

from ..sweeps import compare, comparison, sweep_result
from ..sweeps.comparisons import FILE_STEM
from ..sweeps.replay import channels_of
from ._comparing import USUAL_DECODER, Plan, planned_sweeps
from ..sweeps.theory_lines import theory_table
from ._options import add_running_options, names_in, plot_formats, report_channels, resumable
from ._options import running_options

#: Flag, keyword of the sweep, placeholder (None for a switch), help.
Setting = tuple[str, str, Optional[str], str]
#: By the title of a group in the help.
Groups = dict[str, list[Setting]]

LINK: list[Setting] = [
    ("--rx", "n_rx", "N", "receive antennas; a list compares them (default: 2)"),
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
]
SNR: Setting = ("--snr", "snr_db", "VALUES", "Es/N0 per receive antenna, in dB (default: 0:5:20)")
DOPPLER: Setting = ("--doppler", "doppler", "VALUES", "fD*Ts (default: 0)")
FADING: list[Setting] = [
    ("--k-factor", "k_factor", "K", "line-of-sight over scattered power (default: 0)"),
    ("--tx-correlation", "tx_correlation", "R", "of neighbouring transmit antennas"),
    ("--rx-correlation", "rx_correlation", "R", "of neighbouring receive antennas"),
    ("--channel-file", "channel_file", "FILE", "replay measured matrices: .npy, .npz, .mat or raw "
     "complex float32; FILE:NAME picks a variable"),
    ("--file-tx", "file_tx", "N", "transmit antennas in a raw file (default: the code's)"),
    ("--file-rx", "file_rx", "N", "receive antennas in a raw file (default: --rx)"),
    ("--file-axes", "file_axes", "LIST", "its axes, as in rx,tx,time (default: tx and rx last)"),
    ("--normalise", "normalise", None, "scale it to a mean power of 1"),
]


def add_sweep_options(
    parser: argparse.ArgumentParser, groups: Groups, usual_decoders: str, measures: str
) -> None:
    add = parser.add_argument
    add("--code", required=True, help="a name from `spacetime codes`, or a code file; a list "
        "compares them")
    add(
        "--decoder",
        action="append",
        metavar="LIST",
        help="as in glrt:forgetting=0.98,blp:order=3:degree=1; kalman:known is told each point's "
        f"SNR and Doppler (default: {usual_decoders}; in a comparison, {USUAL_DECODER})",
    )
    add("--out", metavar="DIR", help="store the results here (default: only print the table)")
    add("--measure", metavar="LIST", help=f"what to plot: {measures}")
    for title, settings in groups.items():
        add = parser.add_argument_group(title).add_argument
        for flag, keyword, placeholder, text in settings:
            if placeholder is None:
                add(flag, dest=keyword, action="store_const", const=True, help=text)
            else:
                add(flag, dest=keyword, metavar=placeholder, help=text)
    add_running_options(parser)


def run_sweep(
    arguments: argparse.Namespace,
    groups: Groups,
    plan: Plan,
    measured: Iterable[str],
    theory: bool = False,
) -> None:
    keywords = [row[1] for settings in groups.values() for row in settings]
    given = {name: value for name in keywords if (value := getattr(arguments, name)) is not None}
    given.setdefault("normalise", False)  # the power is reported below, in the command's terms
    decoders = arguments.decoder and ",".join(arguments.decoder)
    planned = planned_sweeps(plan, {"code": arguments.code, **given}, decoders)
    formats = plot_formats(arguments)
    measures = arguments.measure and names_in("measure", arguments.measure, measured)
    if channels := channels_of(planned[0].settings):
        report_channels(channels)
    if theory and measures and "ber" not in measures:
        raise ValueError("--theory gives the bit error rate, so --measure must include ber")
    predicted = "".join(f"\n\n{theory_table(each.settings)}" for each in planned if theory)

    result: Union[sweep_result, comparison]
    with resumable(arguments.out):
        if len(planned) == 1:
            result = planned[0].run(arguments.out, **running_options(arguments))
            stem, files = "plot", ["result.json", "result.csv"]
        else:
            result = compare(planned, arguments.out, **running_options(arguments))
            stem, files = FILE_STEM, ["a folder for each sweep", f"{FILE_STEM}.csv"]
    with suppress(BrokenPipeError):  # a reader such as `head` must not cost the plots
        print(result.table() + predicted, flush=True)
    if arguments.out is not None:
        plots = [f"{stem}.{kind}" for kind in formats]
        for name in plots:
            result.plot(pathlib.Path(arguments.out, name), measures, theory)
        written = ", ".join(files + plots)
        print(f"Wrote {written} in {arguments.out}", file=sys.stderr)
