"""Options that the commands for sweeps share."""

import argparse
import logging
import sys
from contextlib import contextmanager
from typing import Any, Iterable, Iterator, Optional

from ..channel_files import measured_channels
from ..support.names import find_name
from ..sweeps.results import PLOT_FORMATS


def names_in(what: str, text: str, known: Iterable[str]) -> list[str]:
    """The known spellings of a comma-separated list."""
    return list(dict.fromkeys(find_name(what, name, known) for name in text.split(",")))


def add_running_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    add = group.add_argument
    add("--workers", metavar="N", help="threads to count on (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="count on this Dask scheduler's workers instead")
    add("--format", default="png", metavar="LIST", help="plots as png, svg or pdf (default: png)")
    add("--quiet", action="store_true", help="show no progress")


def running_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `sweep.run`."""
    if arguments.scheduler is not None:
        # Dask logs tracebacks when its scheduler goes away, which the sweep reports in one line.
        logging.disable(logging.ERROR)
    return {
        "workers": arguments.workers,
        "scheduler": arguments.scheduler,
        "progress": not arguments.quiet,
    }


def report_channels(found: measured_channels) -> None:
    print(f"spacetime: {found}", file=sys.stderr)
    if caution := found.caution("give --normalise to scale it to 0 dB"):
        print(f"spacetime: warning: {caution}", file=sys.stderr)


def plot_formats(arguments: argparse.Namespace) -> list[str]:
    return names_in("plot format", arguments.format, PLOT_FORMATS)


@contextmanager
def resumable(folder: Optional[str]) -> Iterator[None]:
    """Has Ctrl-C say what became of the counts."""
    try:
        yield
    except KeyboardInterrupt:
        if folder is None:
            raise KeyboardInterrupt("With --out DIR, a sweep can be resumed.") from None
        raise KeyboardInterrupt(f"The counts are in {folder}; the same command resumes.") from None
