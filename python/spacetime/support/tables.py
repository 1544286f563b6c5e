"""Plain-text tables for the terminal."""

import re
from typing import Any, Sequence

_NUMBER = re.compile(r"[-+<]?[\d.]+(e[-+]?\d+)?\*?|-")


def format_table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Columns of numbers go to the right, and others to the left."""
    columns = []
    for title, *cells in zip(header, *([str(cell) for cell in row] for row in rows)):
        width = max(map(len, [title, *cells]))
        align = str.rjust if all(map(_NUMBER.fullmatch, cells)) else str.ljust
        columns.append([align(cell, width) for cell in [title, "-" * width, *cells]])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns))
