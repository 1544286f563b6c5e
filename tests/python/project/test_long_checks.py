"""A moment of ./run fuzz, and proof that it and ./run soak can fail."""

import runpy

import manual
import numpy as np
import pytest
from gnuradio import spacetime as st

FUZZER = runpy.run_path(str(manual.ROOT / "tests/fuzz/text_parsers.py"))
SOAK = runpy.run_path(str(manual.ROOT / "tests/soak/decoders.py"))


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


def test_the_soak_has_a_link_for_every_decoder():
    assert set(SOAK["LINKS"]) == set(st.decoder_names())


def test_the_soak_tells_drift_from_scatter():
    steady = np.random.default_rng(1).poisson(10_000, 20)
    assert not SOAK["drifts"](steady)
    assert SOAK["drifts"](steady * np.linspace(1, 1.1, 20))
    assert SOAK["drifts"]([*steady[:-1], 30_000]) and SOAK["drifts"]([*steady[:-1], np.nan])
