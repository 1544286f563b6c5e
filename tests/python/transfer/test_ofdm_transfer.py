"""`spacetime send` and `spacetime receive` with OFDM."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main

CONTENT = random.Random(1).randbytes(3000)
LINK = "--waveform OFDM --code alamouti-16qam --fft-size 128 --prefix 32"


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)
    assert main(f"send in --to r.sigmf-meta {LINK}".split()) == 0


def test_a_recording_holds_its_own_settings_and_no_others():
    members = json.loads(Path("r.sigmf-meta").read_text())["global"]
    assert members["core:extensions"][0]["version"] == "1.2.0"
    assert {key[10:]: value for key, value in members.items() if key[:10] == "spacetime:"} == dict(
        waveform="ofdm", code="alamouti-16qam", fft_size=128, prefix=32, training_period=24,
        fec="ldpc-1/2")
    assert main("receive r.sigmf-meta --out out".split()) == 0
    assert Path("out").read_bytes() == CONTENT


def test_raw_samples_cross_echoes():
    sent = np.pad(np.fromfile("r.sigmf-data", "<c8").reshape(-1, 2).T, [(0, 0), (500, 500)])
    st.multipath_fading(delay_spread=200e-9).apply(sent).T.tofile("heard.cf32")
    assert main(f"receive heard.cf32 --channels 2 --out out {LINK}".split()) == 0
    assert Path("out").read_bytes() == CONTENT


@pytest.mark.parametrize("line, status, cause", [
    ("send in --to x.cf32 --prefix 8", 2, "prefix applies only to the waveform ofdm"),
    (f"send in --to x.cf32 {LINK} --rolloff 0.5", 2, "rolloff applies only"),
    ("send in --to x.cf32 --waveform odfm", 2, "ofdm"),
    ("receive r.sigmf-meta --out out --pilot-blocks 2", 2, "pilot_blocks applies only"),
    ("receive r.sigmf-meta --out out --training-period 8", 1, "training_period"),
    ("receive r.sigmf-meta --out out --waveform single-carrier", 1, "no burst was found"),
])
def test_a_wrong_setting_is_named(line, status, cause, capsys):
    assert main(line.split()) == status
    assert cause in capsys.readouterr().err
