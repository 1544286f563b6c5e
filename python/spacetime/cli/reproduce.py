"""Redraw a paper's experiment beside the figures that the paper states.

Without NAME, lists the experiments. DIR gets the plots, summary.txt, and a folder for each sweep;
the same command resumes there.
"""

import argparse
import warnings

from .. import experiments
from ..channel_files import load_channels
from ..support.tables import format_table
from ._options import add_running_options, plot_formats, report_channels, resumable
from ._options import running_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="the experiment")
    add("--out", metavar="DIR", help="where the results go (default: NAME, or NAME-quick)")
    add("--quick", action="store_true", help="a few frames a point: a trial, not a measurement")
    add("--seed", default=1, metavar="N", help="decides every frame (default: 1)")
    add("--channel-file", metavar="FILE", help="measured channels, if the experiment takes them")
    add("--file-axes", default="", metavar="LIST", help="their axes, as in rx,tx,time")
    add("--normalise", action="store_true", help="scale them to a mean power of 1")
    add_running_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.name is None:
        rows = [(name, experiments.summary(name)) for name in experiments.names()]
        print(format_table(["experiment", "what it draws"], rows))
        return
    name, quick = arguments.name, arguments.quick
    folder = arguments.out or experiments.default_folder(name, quick)
    formats = plot_formats(arguments)
    channels = arguments.channel_file
    if channels is not None:
        reading = arguments.file_axes, arguments.normalise
        report_channels(found := load_channels(channels, *experiments.FILE_SHAPE, *reading))
        warnings.filterwarnings("ignore", ".* which adds to every SNR")  # just reported
        channels = found if any(reading) else channels
    with resumable(folder):
        experiments.reproduce(
            name,
            folder,
            quick,
            arguments.seed,
            formats,
            channels,
            **running_options(arguments),
        )
