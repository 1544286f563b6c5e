"""README.md and docs/ as data: their pages, code blocks, links and headings."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCED = re.compile(r"^(?:[ ]*<!-- test:(?P<note>[^\n]*?)-->[ ]*\n)?"
                     r"(?P<indent>[ ]*)```(?P<language>\w*)\n(?P<text>.*?)^(?P=indent)```$",
                     re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    line: int
    language: str
    text: str
    note: str  # what a <!-- test: ... --> comment on the line before says


def blocks(text):
    return [Block(text.count("\n", 0, found.start("text")) + 1, found["language"],
                  re.sub(f"(?m)^{found['indent']}", "", found["text"]),
                  (found["note"] or "").strip())
            for found in _FENCED.finditer(text)]


def prose(text):
    return _FENCED.sub("", text)


def links(text):
    """The targets of links and images that are not on the web."""
    plain = re.sub(r"`[^`\n]*`", "code", prose(text))
    targets = re.findall(r"\]\(([^)\s]+)", plain) + re.findall(r'\b(?:src|href)="([^"]+)"', plain)
    return [target for target in targets if not re.match(r"[a-z]+:", target)]


def sections(text):
    """Each heading's text, with the prose up to the next heading."""
    _, *parts = re.split(r"(?m)^#+ +(.*)$", prose(text))
    return dict(zip(parts[::2], parts[1::2]))


def anchors(text):
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in sections(text)}
