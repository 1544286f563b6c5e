"""The reference names every block, with each parameter, setter, port, tag and message key."""

import functools
import re

import interface
import manual
import pytest
from gnuradio import spacetime as st

SECTIONS = manual.sections("".join((manual.ROOT / "docs" / page).read_text()
                                   for page in ("blocks.md", "decoders.md")))
DEFINITIONS = {each["id"].removeprefix("spacetime_"): each for each in interface.grc_definitions()}


@functools.cache
def facts():
    return "\n".join([*interface.python_facts(), *interface.tag_facts()])


def names_in(text):
    return {name for span in re.findall(r"`([^`]*)`", text) for name in re.findall(r"\w+", span)}


@pytest.mark.parametrize("block", DEFINITIONS)
def test_nothing_is_missing(block):
    definition = DEFINITIONS[block]
    ports = definition.get("inputs", []) + definition.get("outputs", [])
    wanted = {each["id"] for each in definition["parameters"] if each.get("hide") != "all"}
    wanted |= {port.get("id") or port.get("label") for port in ports} - {None}
    if not block.endswith("_decoder"):  # whose setters are named by one rule
        wanted |= {name for name in vars(getattr(st, block)) if name.startswith("set_")}
    kinds = rf"python {block}.__init__ argument \d+|tag {block}|message {block} \w+"
    wanted |= set(re.findall(rf"(?m)^(?:{kinds}) (\w+)", facts()))
    shared = SECTIONS["decoder"] if block.endswith("_decoder") else ""
    assert wanted - names_in(SECTIONS[block] + shared) == set()


@pytest.mark.parametrize("block", DEFINITIONS)
def test_no_parameter_is_invented(block):
    table = re.search(r"(?m)^\| Parameter.*\n(\|.*\n)+", SECTIONS[block])
    stated = names_in(" ".join(re.findall(r"(?m)^\|([^|]*)", table[0] if table else "")))
    known = set(re.findall(rf"(?m)^python {block}.__init__ argument \d+ (\w+)", facts()))
    assert stated <= known | {each["id"] for each in DEFINITIONS[block]["parameters"]}
