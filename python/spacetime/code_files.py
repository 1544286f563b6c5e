"""Code files: a user's trellis or block code as text."""

import codecs
import functools
import os
import pathlib
import re
import unicodedata
from dataclasses import dataclass
from typing import NoReturn, Optional, Union

import numpy as np

from . import spacetime_python as native
from .support.names import find_name
from .spacetime_python import code

__all__ = ["code_text", "load_code", "parse_code"]

FORMAT = "spacetime-code"
#: Version 2 added block codes. A trellis code is still written as version 1, for older releases.
VERSION = 2
LARGEST_FILE = 1 << 24
MOST_ANTENNAS = 4

_KEYS = (FORMAT, "name", "psk", "generators", "constellation", "state", "a", "b", "codeword")
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class _line:
    source: str
    number: int
    value: str

    def refuse(self, cause: object) -> NoReturn:
        raise ValueError(f"{self.source}, line {self.number}: {cause}") from None

    def integer(self, what: str, text: str, low: int, high: int) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", text) or not low <= int(text) <= high:
            self.refuse(f"{what} is '{text}'; it must be a whole number from {low} to {high}")
        return int(text)


def _decoded(data: bytes) -> str:
    """Bytes of other encodings can stand in comments; elsewhere the parser refuses their line."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    return data.decode("utf-8", "replace")


def _plain(line: str) -> str:
    """Without its comment, and without what a word processor or a PDF puts in."""
    line = unicodedata.normalize("NFKC", line).partition("#")[0]
    return re.sub("[\ufeff\u200b\x1a]", "", re.sub("[\u2212\u2013]", "-", line)).strip()


def _entries(text: str, source: str) -> dict[str, _line]:
    """The lines by key, where numbered keys are as in 'state 0' and 'a 1'."""
    entries: dict[str, _line] = {}
    for number, raw in enumerate(re.split(r"\r*\n|\r", text), 1):
        if not (content := _plain(raw)):
            continue
        key, colon, value = content.partition(":")
        line = _line(source, number, value.strip())
        if not entries and key.strip().lower() != FORMAT:
            line.refuse(f"a code file must begin with '{FORMAT}: {VERSION}'")
        if not colon:
            line.refuse(f"expected 'KEY: VALUE', and found {content[:40]!r}")
        if numbered := re.fullmatch(r"(state|codeword|[ab](?![a-z]))\s*(.*?)\s*", key.lower()):
            what = "symbol" if numbered[1] in "ab" else numbered[1]
            key = f"{numbered[1]} {line.integer(f'the {what}', numbered[2], 0, 10**6)}"
        else:
            try:
                key = find_name("key", key, _KEYS)
            except ValueError as error:
                line.refuse(error)
        if key in entries:
            line.refuse(f"'{key}' was already given on line {entries[key].number}")
        if not line.value:
            line.refuse(f"'{key}' has no value")
        if not (line.value.replace("\t", " ").isprintable() and "\ufffd" not in line.value):
            line.refuse("a character here cannot be read; save the file as UTF-8")
        if key == FORMAT and line.value not in map(str, range(1, VERSION + 1)):
            line.refuse(f"the format's version is {line.value}; this release reads 1 to {VERSION}")
        entries[key] = line
    if not entries:
        _line(source, 1, "").refuse(f"the file is empty; it must begin with '{FORMAT}: {VERSION}'")
    return entries


def _numbers(line: _line, text: str, what: str) -> list[complex]:
    numbers = []
    for word in re.split(r",\s+|\s+", text.strip().rstrip(",")):
        try:
            numbers.append(complex(re.sub("[iI]$", "j", word)))
        except ValueError:
            line.refuse(f"'{word}' is not a {what}; write them as in -3+1j 0.5j 1, spaces between")
        if not abs(numbers[-1].real) + abs(numbers[-1].imag) < 1e30:
            line.refuse(f"the {what} '{word}' must be finite, and below 1e30")
    return numbers


def _points(line: _line) -> list[complex]:
    points = _numbers(line, line.value, "point")
    if not any(np.complex64(point) for point in points):
        line.refuse("the points are all zero")
    return points


def _psk_points(psk: _line) -> list[complex]:
    order = psk.integer("psk", psk.value, 2, 4096)
    return list(np.exp(2j * np.pi * np.arange(order) / order))


def _numbered(entries: dict[str, _line], word: str) -> dict[int, _line]:
    return {int(key.split()[1]): line for key, line in entries.items() if key.split()[0] == word}


def _matrices(lines: list[_line]) -> list[list[list[complex]]]:
    matrices = []
    for line in lines:
        rows = line.value.removeprefix("[").removesuffix("]").rstrip("; ").split(";")
        matrices.append([_numbers(line, row, "number") for row in rows])
        periods, antennas = len(matrices[0]), len(matrices[0][0])
        if len(rows) != periods or any(len(row) != antennas for row in matrices[-1]):
            line.refuse(f"every matrix needs {periods} rows of {antennas} numbers, as the first "
                        "one begins; a ';' ends a row")
    return matrices


def _in_order(lines: dict[int, _line], word: str, count: int, last: _line) -> list[_line]:
    for number in range(count):
        if number not in lines:
            last.refuse(f"the file ends without a line for '{word} {number}'")
    return [lines[number] for number in range(count)]


def _linear_points(entries: dict[str, _line], last: _line) -> list[complex]:
    if "psk" in entries:
        return _psk_points(entries["psk"])
    if "constellation" not in entries:
        last.refuse("dispersion matrices need a line such as 'constellation: 16qam'")
    line = entries["constellation"]
    if len(line.value.split()) > 1:
        return _points(line)
    try:
        return code.named_constellation(line.value)
    except ValueError as error:
        line.refuse(error)


def _block_code(entries: dict[str, _line], name: str) -> code:
    a, b, codewords = (_numbered(entries, word) for word in ("a", "b", "codeword"))
    last = list(entries.values())[-1]
    if entries[FORMAT].value == "1":
        entries[FORMAT].refuse(f"a block code needs '{FORMAT}: 2'")
    wanted = {FORMAT, "name", *(["codeword"] if codewords else ["a", "b", "psk", "constellation"])}
    for key, line in entries.items():
        if key.split()[0] not in wanted:
            line.refuse(f"'{key}' does not go with {'codewords' if codewords else 'a and b'}")
    if codewords:
        listed = _matrices(_in_order(codewords, "codeword", len(codewords), last))
        build = functools.partial(code.from_codewords, listed)
    else:
        symbols = max([*a, *b]) + 1
        real_parts = _in_order(a, "a", symbols, last)
        both = _matrices(real_parts + [b.get(symbol, a[symbol]) for symbol in range(symbols)])
        points = _linear_points(entries, last)
        build = functools.partial(code.from_dispersion, both[:symbols], both[symbols:], points)
    try:
        return build(name)
    except ValueError as error:
        last.refuse(error)


def _branches(line: _line, states: int, points: int) -> tuple[list[int], list[list[int]]]:
    next_states, outputs = [], []
    for branch in re.sub(r"\s*([,/])\s*", r"\1", line.value).split():
        labels, slash, next_state = branch.partition("/")
        if not slash:
            line.refuse(f"'{branch}' is not a branch; write LABEL,LABEL/NEXT_STATE, as in 0,2/1")
        outputs.append([line.integer("a label", each, 0, points - 1) for each in labels.split(",")])
        next_states.append(line.integer("a next state", next_state, 0, states - 1))
    return next_states, outputs


def _from_table(rows: dict[str, _line], points: list[complex], name: str) -> code:
    next_state: list[list[int]] = []
    outputs: list[list[list[int]]] = []
    last = max(rows.values(), key=lambda line: line.number)
    for state in range(len(rows)):
        if f"state {state}" not in rows:
            last.refuse(f"the table ends without a line for state {state}")
    for state in range(len(rows)):
        line = rows[f"state {state}"]
        targets, labels = _branches(line, len(rows), len(points))
        next_state.append(targets)
        outputs.append(labels)
        inputs, antennas = len(next_state[0]), len(outputs[0][0])
        if len(targets) != inputs or inputs < 2 or inputs & (inputs - 1):
            needed = f"{inputs}, as state 0 has" if state else "2, 4, 8 or a higher power of two"
            line.refuse(f"state {state} has {len(targets)} branches; it needs {needed}")
        if antennas > MOST_ANTENNAS or any(len(each) != antennas for each in labels):
            line.refuse(
                f"every branch needs a label for each antenna, at most {MOST_ANTENNAS}; "
                f"the table's first has {antennas}"
            )
    try:
        return code.from_table(points, next_state, outputs, name)
    except ValueError as error:
        last.refuse(error)


def parse_code(text: str, name: str = "custom", source: Optional[str] = None) -> code:
    """The code in a code file's `text`, called `name` unless the text names it."""
    entries = _entries(text, source or name)
    name = entries["name"].value if "name" in entries else name
    rows = {key: line for key, line in entries.items() if key.startswith("state ")}
    psk, generators, constellation = map(entries.get, ("psk", "generators", "constellation"))
    last = list(entries.values())[-1]
    if psk and constellation:
        constellation.refuse(f"give 'psk' (line {psk.number}) or 'constellation', not both")
    if any(key.split()[0] in ("a", "b", "codeword") for key in entries):
        return _block_code(entries, name)
    if generators:
        if rows:
            generators.refuse("give 'generators' or a table of states, not both")
        if not psk:
            generators.refuse("generators need a line such as 'psk: 4'")
        order = psk.integer("psk", psk.value, 2, 16)
        try:
            return code.from_generators(generators.value, order, name)
        except ValueError as error:
            generators.refuse(error)
    if not rows:
        last.refuse("the file ends without 'generators' or a table of states, or a block code")
    if psk:
        return _from_table(rows, _psk_points(psk), name)
    if not constellation:
        last.refuse("a table needs a 'constellation' or 'psk' line")
    return _from_table(rows, _points(constellation), name)


def load_code(path: Union[str, os.PathLike]) -> code:
    """The code in a code file. A wrong file raises ValueError, naming the line."""
    with open(path, "rb") as file:
        data = file.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise ValueError(f"{path} is over {LARGEST_FILE >> 20} MiB: too large for a code file")
    return parse_code(_decoded(data), pathlib.Path(path).stem, os.fspath(path))


def code_named(name: Union[str, os.PathLike]) -> code:
    """The catalogue's code of that name, or else the one in that file."""
    text = os.fspath(name)
    try:
        return code(text)
    except ValueError:
        if not (os.path.isfile(text) or os.sep in text or "." in text):
            raise
    return load_code(text)


def _fits_a_file(chosen: code) -> bool:
    return not (chosen.family == "differential" or chosen.is_asymmetric or chosen.is_self_matching)


def _matrix_lines(word: str, matrices: np.ndarray) -> list[str]:
    return [f"{word} {number}: " + "; ".join(" ".join(f"{each + 0:.9g}" for each in row)
                                             for row in matrix)
            for number, matrix in enumerate(matrices)]


def _block_text(chosen: code) -> str:
    if chosen.is_linear:
        a, b = chosen.dispersion()
        lines = ["constellation: " + " ".join(f"{each:.9g}" for each in chosen.constellation)]
        lines += _matrix_lines("a", a) + _matrix_lines("b", b)
    else:
        lines = _matrix_lines("codeword", chosen.codewords())
    return "\n".join([f"{FORMAT}: 2", *lines]) + "\n"


def code_text(trellis_code: Union[code, str]) -> str:
    """A trellis or block code as the text of a code file, without its name."""
    trellis_code = code(trellis_code)
    if not _fits_a_file(trellis_code):
        raise ValueError("code files hold trellis codes and plain block codes, and "
                         f"{trellis_code.name} is not one")
    if trellis_code.family == "block":
        return _block_text(trellis_code)
    next_state, codewords = native._section(trellis_code)
    gain = native._symbol_gain(trellis_code)
    points = np.array(trellis_code.constellation)
    sent, places = np.unique(codewords[:, :, 0] / gain, return_inverse=True)
    labels = np.array([np.abs(points - each).argmin() for each in sent])[places]
    lines = [f"{FORMAT}: 1"]
    lines.append("constellation: " + " ".join(f"{each:.9g}" for each in points))
    for state, row in enumerate(labels.reshape(*next_state.shape, -1)):
        branches = (f"{','.join(map(str, out))}/{to}" for out, to in zip(row, next_state[state]))
        lines.append(f"state {state}: {' '.join(branches)}")
    return "\n".join(lines) + "\n"


def is_catalogued(chosen: code) -> bool:
    """Whether the name alone gives this very code."""
    if chosen.name not in code.names():
        return False
    namesake = code(chosen.name)
    if _fits_a_file(chosen) and _fits_a_file(namesake):
        return code_text(chosen) == code_text(namesake)  # through a file, it may have been rounded
    return chosen == namesake
