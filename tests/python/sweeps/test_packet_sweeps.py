"""Sweeps of packets: their rates and outage limit against closed forms, and `spacetime per`."""

import csv
import json

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime import cli
from gnuradio.spacetime.sweeps import engine, outage, packet_batches, plots
from scipy import optimize, stats

QUICK = dict(decoders="pilot", packet_bytes=60, samples_per_symbol=2, snr_db="2,8", max_packets=60)
COMMAND = ("per --code alamouti-qpsk --decoder pilot --packet-bytes 60 --samples-per-symbol 2 "
           "--snr 2,8 --max-packets 30 --quiet").split()


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def qpsk_snr_for(rate):
    """The Es/N0 at which a bit of QPSK carries `rate`, by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def surplus(snr):
        doubt = np.logaddexp(0, -2 * snr - 2 * np.sqrt(snr) * nodes) / np.log(2)
        return 1 - doubt @ weights / weights.sum() - rate

    return optimize.brentq(surplus, 0.01, 100)


@pytest.mark.parametrize("n_rx, fec, rate", [(2, "ldpc-1/2", 1 / 2), (1, "ldpc-3/4", 3 / 4)])
def test_the_outage_limit_is_alamoutis_closed_form(n_rx, fec, rate):
    result = st.packet_sweep("alamouti-qpsk", n_rx, "pilot", fec=fec, snr_db=9, max_packets=1).run()
    for lost in (0.5, 0.1, 0.01):
        gain = stats.gamma.ppf(lost, 2 * n_rx) / 2
        expected = 10 * np.log10(qpsk_snr_for(rate) / gain)
        assert result.outage_snr_db(lost) == pytest.approx(expected, abs=0.15)


def test_independent_tones_bring_the_limit_towards_the_ergodic_one():
    frame = st.frame_format(st.code("alamouti-qpsk"), 4)
    parts = np.random.default_rng(1).standard_normal((4000, 16, 2, 2, 2)) / np.sqrt(2)
    limit = outage.outage_limit(frame, 0.5, parts @ [1, 1j])
    tenth = np.interp(-0.1, -np.array(limit["per"]), limit["snr_db"])
    # Better than one fade of diversity 16, and worse than one of 64, since information is concave.
    bounds = [10 * np.log10(qpsk_snr_for(0.5) * order / 2 / stats.gamma.ppf(0.1, order))
              for order in (64, 16)]
    assert bounds[0] < tenth < bounds[1]


def test_uncoded_packets_are_lost_a_little_more_often_than_with_the_channel_known():
    result = st.packet_sweep("alamouti-qpsk", 2, "pilot", fec="none", packet_bytes=124,
                             payload_bytes=128, pilot_blocks=16, samples_per_symbol=2, snr_db=8,
                             errors=150).run()
    gains = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, 4) / 2

    def theory(snr_db):
        return np.mean(1 - stats.norm.cdf(np.sqrt(gains * 10 ** (snr_db / 10))) ** 1024)

    measured = result.curve("pilot").at(8)
    assert theory(8) < measured.high and measured.low < theory(7.3)
    assert result.outage is None


def test_goodput_is_what_arrives_over_the_air_time():
    result = st.packet_sweep("alamouti-qpsk", **{**QUICK, "snr_db": "-30,2,40"}, fec="none",
                             sample_rate=2e6).run()
    link = st.packet_format(st.frame_format(st.code("alamouti-qpsk")), 2)
    most = 8 * 60 / (link.burst_samples(60) / 2e6) / 1e6
    goodput, lost = result.curve("pilot", "goodput"), result.curve("pilot", "per")
    assert goodput.y == pytest.approx([0, most * (1 - lost.y[1]), most])
    assert goodput.low == pytest.approx(most * (1 - lost.high))
    assert result.curve("pilot", "missed").y[0] == 1


def test_the_radio_and_doppler_reach_the_receiver():
    def lost(**settings):
        settings = {**QUICK, "snr_db": 30, "max_packets": 20, "fec": "none", **settings}
        (point,) = st.packet_sweep("alamouti-qpsk", **settings).run().points
        return point.decoders["pilot"].failures

    assert lost(radio={"frequency_offset": 2e4, "bits": 12, "gain_db": -12}) == 0
    assert lost(radio="frequency_offset=2e4", sample_rate=5e4) == 20
    assert lost(doppler=0.01) == 20


def test_counts_depend_on_the_seed_alone_and_resume(monkeypatch):
    planned = st.packet_sweep("alamouti-qpsk", **QUICK, fec="conv-3/4")
    whole = planned.run(workers=2)
    monkeypatch.setattr(engine, "TASK_SECONDS", 1e-9)
    count = packet_batches._count_batch

    def interrupted(settings, value, batch):
        if batch == 5:
            raise KeyboardInterrupt
        return count(settings, value, batch)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(packet_batches, "_count_batch", interrupted)
        planned.run("part", workers=1)
    assert 0 < st.load_sweep("part").points[0].frames < 60
    assert planned.run("part", workers=1) == whole == st.load_sweep("part")
    assert 0 < whole.points[0].decoders["pilot"].failures < 60


def test_the_command_stores_plots_and_overlays(capsys):
    assert cli.main([*COMMAND, "--out", "coded"]) == 0
    assert "dB for the outage limit" in capsys.readouterr().out
    assert cli.main([*COMMAND, "--fec", "None", "--out", "plain"]) == 0
    with open("coded/result.csv") as file, open("coded/result.json") as stored:
        rows, points = list(csv.DictReader(file)), json.load(stored)["points"]
    assert [int(row["packets_lost"]) for row in rows] == [
        each["decoders"]["pilot"]["per"]["errors"] for each in points]
    assert cli.main(["plot", "coded", "plain", "--out", "both.svg"]) == 0
    figure = plots.overlay([st.load_sweep("coded"), st.load_sweep("plain")], ["per", "goodput"])
    assert figure.axes[0].get_legend_handles_labels()[1] == [
        "pilot (ldpc-1/2)", "outage limit (ldpc-1/2)", "pilot (none)"]
    assert figure.axes[1].get_yscale() == "linear"

    capsys.readouterr()
    for words, cause in [(["plot", "plain", "--measure", "ber"], "plain has no ber: it has per"),
                         (["ber", "--code", "alamouti-qpsk", "--out", "plain"], "sweep of packets"),
                         ([*COMMAND, "--out", "plain"], 'fec is "none" there')]:
        assert cli.main(words) == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize("words, cause", [
    ("--fec ldpc", "ldpc-1/2"), ("--packet-bytes 5000", "packet_bytes is 5000"),
    ("--decoder coherent", "true channel"), ("--decoder list:omega0=unknown", "packet format's"),
    ("--radio frequency=1", "frequency_offset"), ("--radio bits", "bits is ''"),
    ("--radio bits=1.5", "whole number"), ("--rate 0", "sample_rate"), ("--rx 5", "n_rx"),
    ("--batch-packets 1e6", "batch_packets"), ("--measure ber", "measure"),
    ("--snr 3 --doppler 0.7", "doppler is 0.7"),
])
def test_wrong_settings_are_refused_by_name(words, cause, capsys):
    assert cli.main([*COMMAND, *words.split()]) == 2
    assert cause in capsys.readouterr().err
