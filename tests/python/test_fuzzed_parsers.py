"""A moment of what ./run fuzz does at length."""

import runpy

import manual
import pytest

FUZZER = runpy.run_path(str(manual.ROOT / "tests/fuzz/text_parsers.py"))


@pytest.mark.parametrize("name", FUZZER["TARGETS"])
def test_mutated_input_is_read_or_refused(name):
    _, failures = FUZZER["fuzz"](name, 500, 1)
    assert not failures, failures[0]


def test_a_parser_that_crashes_is_found(monkeypatch):
    def read(data):
        return {b"a": 1}[data[:1]]

    monkeypatch.setitem(FUZZER["TARGETS"], "careless", (read, lambda: [b"a: 1"]))
    _, [(data, report)] = FUZZER["fuzz"]("careless", 500, 1)
    assert "KeyError" in report and not data.startswith(b"a")
