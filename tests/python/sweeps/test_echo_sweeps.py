"""Sweeps of packets with OFDM and with echoes."""

import csv

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime import cli
from gnuradio.spacetime.sweeps import packet_channel

OFDM = dict(waveform="ofdm", packet_bytes=100)


def test_the_outage_limit_of_an_office_is_that_of_a_direct_calculation():
    result = st.packet_sweep("alamouti-qpsk", waveform="ofdm", profile="exponential", snr_db=-1,
                             max_packets=40).run()
    assert 0.1 < result.curve("list").y[0] < 0.8

    link, paths = st.ofdm_format(st.code("alamouti-qpsk")), np.arange(21)
    powers = np.exp(-paths / 2) / np.exp(-paths / 2).sum()
    taps = np.random.default_rng(1).normal(size=(4000, 4, 21, 2)) @ [1, 1j] * np.sqrt(powers / 2)
    gains = (np.abs(np.fft.fft(taps, 64)[..., link.tones]) ** 2).sum(axis=1) / 2
    snrs = np.linspace(0, 20, 2000)[:, np.newaxis]
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    doubt = np.logaddexp(0, -2 * snrs - 2 * np.sqrt(snrs) * nodes) @ weights / weights.sum()

    def outage(snr_db):
        carried = 1 - np.interp(gains * 10 ** (snr_db / 10), snrs[:, 0], doubt) / np.log(2)
        return np.mean(carried.mean(axis=1) < 504 / link.body_bytes(500))

    assert outage(result.outage_snr_db() - 0.2) > 0.1 > outage(result.outage_snr_db() + 0.2)


def test_the_limits_channels_have_the_paths_frequency_correlation():
    sweep = st.packet_sweep("alamouti-qpsk", delays="0,2e-7", powers_db=[0, -3], **OFDM)
    link = st.ofdm_format(st.code("alamouti-qpsk"))
    gains = packet_channel.channel_draws(sweep.settings, link, 10_000)
    apart = (link.tones[7] - link.tones[1]) * 20e6 / 64
    expected = (1 + 10**-0.3 * np.exp(-2j * np.pi * apart * 2e-7)) / (1 + 10**-0.3)
    assert np.mean(gains[:, 3] * gains[:, 0].conj()) == pytest.approx(expected, abs=0.04)


def test_growing_echoes_stop_a_single_carrier_first(tmp_path):
    lost = {}
    for waveform, own in [("single-carrier", "--samples-per-symbol 2 --decoder pilot"),
                          ("ofdm", "")]:
        command = (f"per --code alamouti-16qam --waveform {waveform} --delay-spread 0,300e-9,3e-6 "
                   f"--snr 18 --packet-bytes 100 --fec conv-3/4 --max-packets 10 --quiet {own}")
        assert cli.main([*command.split(), "--out", str(tmp_path / waveform)]) == 0
        rows = list(csv.DictReader((tmp_path / waveform / "result.csv").open()))
        assert [float(row["delay_spread"]) for row in rows] == [0, 300e-9, 3e-6]
        lost[waveform] = [int(row["packets_lost"]) > 4 for row in rows]
    assert lost == {"single-carrier": [False, True, True], "ofdm": [False, False, True]}


def test_doppler_is_of_the_ofdm_symbol_rate():
    result = st.packet_sweep("alamouti-qpsk", profile="epa", snr_db=15, doppler=[0.005, 0.4],
                             max_packets=10, **OFDM).run()
    assert [each.decoders["list"].failures > 5 for each in result.points] == [False, True]


def test_measured_responses_are_replayed_one_for_each_packet(tmp_path):
    responses = np.ones((4, 56, 2, 2), np.complex64) * np.array([[1, 1j], [1, -1j]], np.complex64)
    responses[0] *= 1e-3
    responses[1:] *= np.sqrt(4 / 3)
    responses.tofile(tmp_path / "h.cf32")
    result = st.packet_sweep("alamouti-qpsk", channel_file=tmp_path / "h.cf32", file_tones=56,
                             snr_db=10, max_packets=40, batch_packets=20, **OFDM).run()
    assert result.curve("list").y[0] == 0.25
    assert np.interp(10, result.outage["snr_db"], result.outage["per"]) == pytest.approx(0.25)


@pytest.mark.parametrize("settings, cause", [
    ({"waveform": "ofdn"}, "ofdm"),
    ({"prefix": 8}, "prefix applies only to the waveform ofdm"),
    ({"waveform": "ofdm", "rolloff": 0.5}, "rolloff applies only"),
    ({"waveform": "ofdm", "pilot_blocks": 2}, "pilot_blocks applies only"),
    ({"waveform": "ofdm", "omega0": 0.3}, "omega0 applies only"),
    ({"waveform": "ofdm", "fft_size": 100}, "fft_size is 100"),
    ({"profile": "etu", "delay_spread": 1e-7}, "delays of its own"),
    ({"profile": "tdl-a", "delays": [0], "powers_db": [0]}, "choose one"),
    ({"delays": [0, 1e-7]}, "go together"),
    ({"delay_spread": [0, 1e-7]}, "single value of snr_db"),
    ({"delay_spread": 100}, "delay"),
    ({"profile": "epa", "k_factor": 3}, "k_factor"),
    ({"file_tones": 56}, "needs a channel file"),
])
def test_wrong_settings_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        st.packet_sweep("alamouti-qpsk", **settings)
