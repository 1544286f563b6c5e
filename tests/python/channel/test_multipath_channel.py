"""Single runs of the multipath channel, against the profiles' tables and closed forms."""

import os

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from scipy.special import j0

RATE = 20e6
BAND = np.linspace(-0.44, 0.44, 45)
MEASURED = os.environ.get("SPACETIME_MEASURED_CHANNELS", "")


def noise(rows, count):
    return np.random.default_rng(0).normal(size=(rows, count, 2)) @ [1, 1j] / np.sqrt(2)


def impulse_responses(length, draws, n_tx=1, **settings):
    """(draws, n_tx, n_rx, length), measured through the samples, with a new channel a draw."""
    channel = st.multipath_fading(n_tx, snr_db=np.inf, hold=n_tx * length, **settings)
    lead = channel.latency()
    sent = np.zeros((n_tx, draws, n_tx, length))
    sent[range(n_tx), :, range(n_tx), lead] = 1
    received = channel.apply(np.pad(sent.reshape(n_tx, -1), [(0, 0), (0, lead)]))[:, lead:]
    return received.reshape(-1, draws, n_tx, length).transpose(1, 2, 0, 3), lead


def responses(frequencies, length, draws, **settings):
    taps, lead = impulse_responses(length, draws, **settings)
    return taps @ np.exp(-2j * np.pi * np.outer(np.arange(length) - lead, frequencies))


@pytest.mark.parametrize("profile, count, spread, longest", [
    ("tdl-a", 23, 300, 9.6586 * 300), ("tdl-b", 23, 300, 4.7834 * 300),
    ("tdl-c", 24, 300, 8.6523 * 300), ("exponential", 61, 300, 3000),
    ("EPA", 7, 43, 410), ("eva", 9, 357, 2510), ("etu", 9, 991, 5000)])
def test_profiles_have_their_published_delay_spreads(profile, count, spread, longest):
    delays, powers = st.multipath_fading(profile=profile, delay_spread=300e-9).paths()
    assert (len(delays), 1e9 * max(delays), sum(powers)) == pytest.approx((count, longest, 1))
    assert 1e9 * np.sqrt(powers @ delays**2 - (powers @ delays)**2) == pytest.approx(spread, 0.005)


@pytest.mark.parametrize("sample_rate", [1.92e6, 20e6, 30.72e6])
@pytest.mark.parametrize("profile", st.multipath_fading.profiles())
def test_frequency_correlation_is_the_profiles_transform(profile, sample_rate):
    settings = dict(profile=profile, sample_rate=sample_rate, delay_spread=150e-9)
    found = responses(BAND, 192, 500, n_rx=8, **settings).reshape(-1, len(BAND))
    delays, powers = st.multipath_fading(**settings).paths()
    expected = np.exp(-2j * np.pi * np.outer(BAND - BAND[0], delays * sample_rate)) @ powers
    measured = np.mean(found * found[:, :1].conj(), axis=0)
    assert abs(measured - expected).max() < 0.02 + 3.5 / np.sqrt(len(found))


def test_the_exponential_profile_decays_sample_by_sample():
    taps, lead = impulse_responses(64, 500, n_rx=8, profile="exponential")
    powers = np.mean(abs(taps)**2, axis=(0, 1, 2))
    expected = np.exp(-np.arange(21) / 2) * (1 - np.exp(-0.5))
    assert powers[lead:lead + 21] == pytest.approx(expected, rel=4 / np.sqrt(4000))
    assert powers[:lead].sum() == 0
    # Rayleigh fading has E|h|^4 = 2 (E|h|^2)^2.
    assert np.mean(abs(taps[..., lead])**4) / powers[lead]**2 == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("delay", [0, 0.25, 3.5, 40.9])
def test_a_path_is_a_pure_delay(delay):
    (found,) = responses(BAND, 96, 1, n_rx=1, delays=[delay / RATE], powers_db=[-7])[0, 0]
    assert found / found[22] == pytest.approx(np.exp(-2j * np.pi * BAND * delay), abs=0.015)


@pytest.mark.parametrize("doppler", [0.0005, 0.01])
def test_time_correlation_is_clarkes(doppler):
    periods = 300
    channel = st.multipath_fading(1, 8, RATE, "epa", doppler_hz=doppler * RATE, snr_db=np.inf)
    gains = channel.apply(np.ones((1, round(periods / doppler))))[:, 100::round(0.05 / doppler)]
    lags = np.arange(1, 40)
    measured = [np.mean(gains[:, lag:] * gains[:, :-lag].conj()) for lag in lags]
    assert abs(measured - j0(2 * np.pi * 0.05 * lags)).max() < 3.5 / np.sqrt(8 * periods)


def test_antennas_are_correlated_as_asked():
    found = responses([0.1], 64, 4000, n_tx=2, n_rx=3, tx_correlation=0.7, rx_correlation=-0.5)
    links = found.reshape(4000, 6)
    expected = np.kron([[1, 0.7], [0.7, 1]], (-0.5)**abs(np.subtract.outer(range(3), range(3))))
    assert abs(links.T @ links.conj() / 4000 - expected).max() < 3.5 / np.sqrt(4000)


def test_noise_is_white_and_of_the_stated_power():
    found = st.multipath_fading(4, 8, snr_db=7).apply(np.zeros((4, 20_000))) * 10**(7 / 20)
    both = np.vstack([found[:, 1:], found[:, :-1]])
    assert abs(both @ both.conj().T / 20_000 - np.eye(16)).max() < 4 / np.sqrt(20_000)


def test_the_stated_response_is_the_one_applied_while_settings_change():
    channel = st.multipath_fading(1, 3, snr_db=np.inf, doppler_hz=2e3)
    tone = np.exp(2j * np.pi * 0.2 * np.arange(500))[None]
    at_dc = []
    for spread in (100e-9, 0, 400e-9):
        channel.set_delay_spread(spread)
        last = channel.apply(tone)[:, -1] / tone[0, -1 - channel.latency()]
        assert last == pytest.approx(channel.frequency_response([0.2 * RATE])[0, 0], abs=1e-4)
        channel.set_doppler_hz(0)
        at_dc.append(channel.frequency_response([0]))
    assert at_dc[1] == pytest.approx(at_dc[2], abs=0.02)  # each path has kept its gain


def tones_of(count, spacing):
    numbers = np.arange(-(count // 2), count // 2 + 1)
    return spacing * (numbers if count % 2 else numbers[numbers != 0])


@pytest.mark.parametrize("count, sample_rate", [(56, 20e6), (56, 30.72e6), (33, 20e6), (56, 10e6)])
def test_replay_gives_back_the_files_responses(tmp_path, count, sample_rate):
    tones = tones_of(count, 312.5e3)
    source = st.multipath_fading(2, 3, 100e6, "tdl-b", 40e-9, hold=1)
    stored = []
    for _ in range(5):
        source.apply(np.zeros((2, 20)))
        stored.append(source.frequency_response(tones))
    np.array(stored).tofile(tmp_path / "responses")
    inside = abs(tones) < 0.45 * sample_rate
    found = responses(tones[inside] / sample_rate, 128, 6, n_tx=2, n_rx=2, sample_rate=sample_rate,
                      file=tmp_path / "responses", file_rx=3, file_tones=count, file_start=9)
    expected = np.array(stored)[[4, 0, 1, 2, 3, 4]][:, inside, :, :2].transpose(0, 2, 3, 1)
    assert np.mean(abs(found - expected)**2) < 1e-4


@pytest.mark.skipif(not MEASURED, reason="SPACETIME_MEASURED_CHANNELS is not set")
def test_replay_of_measured_channels():
    stored = np.fromfile(MEASURED, np.complex64).reshape(-1, 56, 2, 3).transpose(0, 2, 3, 1)
    found = responses(tones_of(56, 1 / 64), 64, len(stored), n_tx=2, n_rx=3, file=MEASURED)
    assert np.mean(abs(found - stored)**2) < 1e-3


def test_the_block_is_the_engine_and_delays_tags_with_the_samples():
    settings = dict(n_tx=2, n_rx=3, profile="eva", doppler_hz=5e3, hold=700, seed=4)
    sent, engine = noise(2, 3000), st.multipath_fading(**settings)
    block = st.multipath_channel(**settings, response_interval=3000)
    graph, messages = gr.top_block(), blocks.message_debug()
    sinks = [blocks.vector_sink_c() for _ in range(3)]
    tag = gr.tag_utils.python_to_tag((100, pmt.intern("mark"), pmt.PMT_T, pmt.PMT_F))
    for tx in range(2):
        graph.connect(blocks.vector_source_c(sent[tx], tags=[tag]), (block, tx))
    for rx, sink in enumerate(sinks):
        graph.connect((block, rx), sink)
    graph.msg_connect(block, "response", messages, "store")
    graph.run(37)
    assert np.array_equal([sink.data() for sink in sinks], engine.apply(sent))
    assert [[tag.offset for tag in sink.tags()] for sink in sinks] == [[111]] * 3
    plotted = np.reshape(pmt.c32vector_elements(pmt.cdr(messages.get_message(0))), (2, 3, 128))
    expected = engine.frequency_response(np.arange(-64, 64) / 128 * RATE)
    assert plotted == pytest.approx(expected.transpose(1, 2, 0), abs=1e-5)


@pytest.mark.parametrize("settings, cause", [
    (dict(profile="tdl-d"), "tdl-a"), (dict(delay_spread=100), "in seconds"),
    (dict(delays=[0, 1e-7], powers_db=[0]), "one of each"), (dict(doppler_hz=1e6), "doppler_hz"),
    (dict(delays=[-1e-9], powers_db=[0]), "a delay"), (dict(sample_rate=0), "sample_rate"),
    (dict(n_rx=9), "n_rx"), (dict(seed=-1), "seed"), (dict(file="missing"), "cannot read"),
    (dict(file=np.ones((56, 2, 2), complex), doppler_hz=1), "must be 0")])
def test_wrong_settings_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        st.multipath_channel(**settings)


def test_a_file_must_hold_whole_responses(tmp_path):
    np.ones((57, 2, 2), np.complex64).tofile(tmp_path / "responses")
    with pytest.raises(ValueError, match="57 matrices.*file_tones = 56"):
        st.multipath_fading(file=tmp_path / "responses")
