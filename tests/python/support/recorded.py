"""A file on the air, and what recorders make of it."""

import random
from pathlib import Path

import numpy as np
import pytest
from gnuradio.spacetime.cli import main

CONTENT = random.Random(1).randbytes(950)
GAINS = np.array([[0.4 + 0.1j, 0.15 - 0.25j], [-0.1 + 0.3j, 0.35 + 0.05j]])


@pytest.fixture
def spacetime(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that has the file `in`, and gives what it said."""
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)

    def run(line, status=0):
        found = main(line.split())
        said = capsys.readouterr().err
        assert found == status, said
        return said
    return run


def on_the_air(spacetime, options=""):
    """What two antennas hear, without noise, (2, samples)."""
    spacetime(f"send in --packet-bytes 226 --to sent --force {options}")
    sent = np.fromfile("sent.sigmf-data", "<c8").reshape(-1, 2).T
    return (GAINS @ np.pad(sent, ((0, 0), (3000, 3000)))).astype(np.complex64)


def noisy(samples, deviation=0.003):
    noise = np.random.default_rng(1).normal(0, deviation, (*samples.shape, 2)) @ [1, 1j]
    return (samples + noise).astype(np.complex64)


def arrives(spacetime, arguments):
    """Checks that the file comes back, and gives what was said besides."""
    Path("out").unlink(missing_ok=True)
    said = spacetime(f"receive {arguments} --out out")
    assert Path("out").read_bytes() == CONTENT
    return "".join(said.splitlines(keepends=True)[:-1])
