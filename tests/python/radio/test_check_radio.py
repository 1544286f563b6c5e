"""`spacetime check-radio`, on virtual radios whose gains, noise and faults are known."""

import re

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main
from radio_bench import LEAD_TIME

TRANSMIT = f"--freq 915e6 --transmit --lead-time {LEAD_TIME}"


@pytest.fixture
def check(air, capsys):
    def run(line, status, **settings):
        found = main(["check-radio", "--seconds", "0.4", *line.split(), "--uhd",
                      air.usrp(**settings)])
        said = capsys.readouterr()
        assert found == status, said
        return said.out + said.err
    return run


def channel_rows(report):
    return [line.split()[1:] for line in re.findall(r"(?m)^ +[01] .*", report)]


def test_it_only_listens_and_gives_the_real_settings(air, check, monkeypatch):
    monkeypatch.setattr("gnuradio.uhd.usrp_sink", pytest.fail)
    report = check("--rate 0.9e6 --gain 50.4", 0, master_clock_rate=16e6, snr_db=30, gain_db=-20,
                   dc=0.001)
    assert "0.888888889 MS/s" in report and "915 MHz" in report and "50 dB" in report
    assert "Overflows  0" in report and "No test packets" in report
    for level, _, clipped, dc, *_ in channel_rows(report):
        assert float(level) == pytest.approx(-30 - 20 + 10, abs=0.2) and float(clipped) == 0
        assert float(dc) == pytest.approx(-60, abs=0.6)  # 0.001, give or take 0.000017
    assert len(channel_rows(report)) == 2


def test_it_measures_each_link(air, check):
    gains_db = np.array([[-12, -18], [-21, -15]])
    cables = air.cables(10 ** (gains_db / 20) * [[1, 1j], [-1, 1]])
    report = check(f"{TRANSMIT} --tx-gain 43", 0, **cables, snr_db=40, frequency_offset=3000)
    found = np.array(re.findall(r"tx \d to rx \d +(\S+) +(\S+)", report), float)
    np.testing.assert_allclose(found[:, 0], gains_db.ravel() + 3, atol=0.3)
    link = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))
    symbol_energy_db = 10 * np.log10(link.mean_power() * link.samples_per_symbol / link.n_tx)
    np.testing.assert_allclose(found[:, 1], gains_db.ravel() + 3 + 40 + symbol_energy_db, atol=1)
    assert [float(row[-1]) for row in channel_rows(report)] == pytest.approx([3000] * 2, abs=10)


@pytest.mark.parametrize("line, gains, settings, advice", [
    ("--gain 76", np.eye(2), {}, "Channel 1 clips"),
    ("--gain 0", np.eye(2), {"snr_db": 50}, "raise the gain"),
    ("", np.eye(2), {"dc": 0.1}, "strong DC"),
    ("--rate 30e6", np.eye(2), {"receive_buffer": 2048}, "The host fell behind"),
    (TRANSMIT, [[0.3, 0], [0.3, 0]], {}, "Channel 1 hears no sound packet"),
    (TRANSMIT, [[0.3, 0.3], [0.01, 0]], {}, "Transmit antenna 1 is"),
    (TRANSMIT, 0.3 * np.eye(2), {"snr_db": 22}, "low SNR"),
])
def test_a_fault_gets_its_advice(air, check, line, gains, settings, advice):
    assert advice in check(line, 1, **air.cables(gains), **settings)


@pytest.mark.parametrize("line, cause", [
    ("--transmit", "needs the carrier frequency"), ("--tx-gain 3", "only to --transmit"),
    (f"{TRANSMIT} --tx-gain 150", "from 0 to 89.75"), ("--rate 40e6", "30.72 MHz")])
def test_a_refusal_names_its_cause(check, line, cause):
    assert cause in check(line, 2)
