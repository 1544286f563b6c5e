"""Code files: a user's trellis code as text, by generators or by table."""

import codecs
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
VERSION = 1
LARGEST_FILE = 1 << 24
MOST_ANTENNAS = 4

_KEYS = (FORMAT, "name", "psk", "generators", "constellation", "state")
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
    """The lines by key, where a table's keys are 'state 0', 'state 1'..."""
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
        if state := re.fullmatch(r"state\s*(.*?)\s*", key, re.IGNORECASE):
            key = f"state {line.integer('the state', state[1], 0, 10**6)}"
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
        if key == FORMAT and line.value != str(VERSION):
            line.refuse(f"the format's version is {line.value}; this release reads {VERSION}")
        entries[key] = line
    if not entries:
        _line(source, 1, "").refuse(f"the file is empty; it must begin with '{FORMAT}: {VERSION}'")
    return entries


def _points(line: _line) -> list[complex]:
    points = []
    for word in re.split(r",\s+|\s+", line.value.rstrip(",")):
        try:
            points.append(complex(re.sub("[iI]$", "j", word)))
        except ValueError:
            line.refuse(f"'{word}' is not a point; write them as in -3+1j 0.5j 1, spaces between")
        if not abs(points[-1].real) + abs(points[-1].imag) < 1e30:
            line.refuse(f"the point '{word}' must be finite, and below 1e30")
    if not any(np.complex64(point) for point in points):
        line.refuse("the points are all zero")
    return points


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
        last.refuse("the file ends without 'generators' or a table of states")
    if psk:
        order = psk.integer("psk", psk.value, 2, 4096)
        return _from_table(rows, list(np.exp(2j * np.pi * np.arange(order) / order)), name)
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


def code_text(trellis_code: code) -> str:
    """A trellis code as the text of a code file, in table form and without its name."""
    if trellis_code.family != "trellis":
        raise ValueError(f"code files hold trellis codes, and {trellis_code.name} is not one")
    next_state, codewords = native._section(trellis_code)
    gain = native._symbol_gain(trellis_code)
    points = np.array(trellis_code.constellation)
    sent, places = np.unique(codewords[:, :, 0] / gain, return_inverse=True)
    labels = np.array([np.abs(points - each).argmin() for each in sent])[places]
    lines = [f"{FORMAT}: {VERSION}"]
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
    if chosen.family != namesake.family:
        return False
    return chosen.family != "trellis" or code_text(chosen) == code_text(namesake)
