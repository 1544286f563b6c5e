"""Overlay stored sweeps in one plot.

  spacetime plot DIR1 DIR2 --measure ser --out both.pdf

A sweep need not be finished. The legend names the settings in which the sweeps differ.
"""

import argparse

from ..sweeps import load_sweep
from ..sweeps.comparisons import folders_in
from ..sweeps.curves import EVERY_MEASURE
from ..sweeps.notation import decoder_label
from ..sweeps.results import sweep_result
from ._options import names_in


class _unspecified(str):
    """A default, as opposed to the same word on the command line."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", nargs="+", metavar="RESULT", help="a sweep's folder or result.json, or a "
        "comparison's folder")
    add("--out", default="plot.png", metavar="FILE", help=".png, .svg or .pdf (default: plot.png)")
    add(
        "--measure",
        default=_unspecified("ber"),
        metavar="LIST",
        help="ber (default), ser, fer or mse; for packets, per (default), goodput or missed",
    )
    add("--decoder", metavar="LIST", help="draw only these decoders")
    add("--label", action="append", help="a sweep's name in the legend; give one for each")
    add("--title", help="the plot's title; empty for none")
    add("--theory", action="store_true", help="add each sweep's closed form or union bound")


def _keep_decoders(results: list[sweep_result], listed: str) -> None:
    stored = dict.fromkeys(name for each in results for name in each.decoders)
    wanted = names_in("stored decoder", ",".join(map(decoder_label, listed.split(","))), stored)
    for each in results:
        each.settings["decoders"] = [name for name in each.decoders if name in wanted]


def run(arguments: argparse.Namespace) -> None:
    from ..sweeps import plots

    paths = [folder for path in arguments.results for folder in folders_in(path)]
    results = [load_sweep(path) for path in paths]
    measures = names_in("measure", arguments.measure, EVERY_MEASURE)
    if isinstance(arguments.measure, _unspecified):
        measures = results[0].measures[:1]
    if arguments.label and len(arguments.label) != len(results):
        raise ValueError(f"give --label once for each of the {len(results)} sweeps")
    for path, result in zip(paths, results):
        if missing := [name for name in measures if name not in result.measures]:
            cause = f"it has {', '.join(result.measures)}"
            if missing[0] == "mse" and "ber" in result.measures:
                cause = "it was counted without --channel-error"
            raise ValueError(f"{path} has no {missing[0]}: {cause}")
    if arguments.decoder:
        _keep_decoders(results, arguments.decoder)
    figure = plots.overlay(results, measures, arguments.label, arguments.title, arguments.theory)
    plots.save(figure, arguments.out)
    print(f"Wrote {arguments.out}")
