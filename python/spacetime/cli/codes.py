"""List the codes with their design criteria, or analyse one.

  spacetime codes
  spacetime codes alamouti-qpsk my-code.txt

Rank, determinant and trace are minima over all error events, with each antenna at mean power 1.
A block code's analysis lists its ambiguity matrices. The prefix sm- means self-matching; spatial
multiplexing is blast2- and blast4-.
"""

import argparse
import sys

import numpy as np

from ..ambiguity import ambiguities, ambiguity_kind
from ..code_files import code_named, code_text, is_catalogued
from ..spacetime_python import code, code_distances, decoder_names, frame_format, minimum_distances
from ..support.tables import format_table

_HEADER = ["code", "kind", "antennas", "states", "bits/symbol", "rank", "determinant", "trace"]
_BOUNDED = "* At most this: the code is too large to search in full."
_MOST_AMBIGUITIES_SHOWN = 32
_REMEDIES = (
    "A receiver that tracks the channel from its own decisions can slip to inv(W) H in a fade,\n"
    "and then decodes S W for S. Pilots (pilot_period), an asym- or sm- code cure any of these;\n"
    "TVST (omega0) cures permutations, and differential coding cures phases."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("codes", nargs="*", metavar="CODE", help="a code's name, or a code file")
    add("--export", action="store_true", help="print one code as a code file instead")


def _kind(chosen: code) -> str:
    if chosen.is_self_matching:
        return "self-matching"
    if chosen.is_asymmetric:
        return "asymmetric"
    if not chosen.is_linear:
        return chosen.family
    if chosen.n_tx == 1:
        return "one-antenna"
    if chosen.is_orthogonal:
        return "orthogonal"
    return "multiplexing" if chosen.block_symbols == 1 else "linear"


def _row(chosen: code, found: code_distances) -> list[object]:
    mark = "" if found.exhaustive else "*"
    criteria = [f"{value:.4g}{mark}" for value in (found.rank, found.determinant, found.trace)]
    return [chosen.name, _kind(chosen), chosen.n_tx, chosen.states, f"{chosen.rate:g}", *criteria]


def _entry(value: complex) -> str:
    real, imaginary = round(value.real, 3) + 0.0, round(value.imag, 3) + 0.0
    if imaginary == 0:
        return f"{real:g}"
    if real == 0:
        return {1.0: "j", -1.0: "-j"}.get(imaginary, f"{imaginary:g}j")
    return f"{real:g}{imaginary:+g}j"


def _matrix_text(matrix: np.ndarray) -> str:
    return "[" + "; ".join(" ".join(map(_entry, row)) for row in matrix) + "]"


def _describe_ambiguities(chosen: code) -> str:
    try:
        matrices = ambiguities(chosen, opening=False)
    except ValueError as cause:
        return f"Ambiguities are not listed: {cause}."
    if len(matrices) == 0:
        return "No ambiguity: no matrix W turns every codeword S into another, S W."
    rows = sorted((ambiguity_kind(matrix), _matrix_text(matrix)) for matrix in matrices)
    heading = "Ambiguities: S W is a codeword for every codeword S."
    if len(rows) > _MOST_AMBIGUITIES_SHOWN:
        heading += f" These are {_MOST_AMBIGUITIES_SHOWN} of {len(rows)}."
        rows = rows[::len(rows) // _MOST_AMBIGUITIES_SHOWN][:_MOST_AMBIGUITIES_SHOWN]
    if chosen.is_asymmetric:
        left = len(ambiguities(chosen))
        ending = f"Each frame's asymmetric first block leaves {left or 'none'} of these."
    else:
        ending = _REMEDIES
    return "\n".join([heading, format_table(["kind", "W"], rows), ending])


def _warn(chosen: code, found: code_distances) -> None:
    if found.rank == 0:
        cause = "two different inputs send the same symbols, so even a clean signal decodes wrongly"
    else:
        cause = f"its rank is {found.rank}, with {chosen.n_tx} transmit antennas"
    print(f"spacetime: warning: {chosen.name} lacks full diversity: {cause}", file=sys.stderr)


def run(arguments: argparse.Namespace) -> None:
    if arguments.export:
        if len(arguments.codes) != 1:
            raise ValueError("--export needs one code, as in: spacetime codes tsc-qpsk-4 --export")
        print(code_text(code_named(arguments.codes[0])), end="")
        return
    codes = [code_named(name) for name in arguments.codes or code.names()]
    analysed = [(chosen, minimum_distances(chosen)) for chosen in codes]
    print(format_table(_HEADER, [_row(*each) for each in analysed]))
    if not all(found.exhaustive for _, found in analysed):
        print(_BOUNDED)
    for chosen, found in analysed:
        if arguments.codes:
            print(f"\nDecoders for {chosen.name}: {', '.join(decoder_names(frame_format(chosen)))}")
            if chosen.family == "block":
                print(_describe_ambiguities(chosen))
        if found.rank < chosen.n_tx and not is_catalogued(chosen):
            sys.stdout.flush()
            _warn(chosen, found)
