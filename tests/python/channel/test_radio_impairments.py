"""Each impairment against its closed form, and the block against the engine."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st

EVERYTHING = dict(sample_rate=1e6, clock_offset_ppm=-300, delay=20.7, skew=-1.3, linewidth=10,
                  frequency_offset=9e3, iq_gain_db=1, iq_phase_deg=3, gain_db=-10, dc=0.01j,
                  bits=12, drop_interval=3000, drop_length=777, interferer_amplitude=0.1,
                  interferer_bandwidth=0.2, click_rate=500, click_length=70, saturation=2)


def impaired(samples, **settings):
    radio = st.impaired_radio(len(samples), **settings)
    return np.hstack([radio.apply(samples), radio.flush()])


def tone(frequency, times):
    return np.exp(2j * np.pi * frequency * np.asarray(times))


def test_by_default_nothing_changes():
    samples = np.random.default_rng(1).normal(size=(2, 999, 2)).astype("f").view("F")[..., 0]
    assert np.array_equal(impaired(samples), samples)


@pytest.mark.parametrize("frequency", [0.01, -0.2, 0.4])
@pytest.mark.parametrize("ppm, skew, delays", [(0, 1.5, [0, 0.75, 1.5]), (500, -1, [1, 0.5, 0]),
                                               (-50, 0, [0, 0, 0])])
def test_clock_delay_skew_and_carrier(frequency, ppm, skew, delays):
    out = impaired(np.tile(tone(frequency, range(20_000)), (3, 1)), sample_rate=2e6, delay=10.3,
                   skew=skew, clock_offset_ppm=ppm, frequency_offset=-3e4)
    rate, kept = 1 + ppm * 1e-6, np.arange(40, 19_950)
    assert out.shape[1] == np.ceil((20_010.3 + max(delays)) / rate)
    for row, delay in zip(out, delays):
        expected = tone(frequency, kept * rate - 10.3 - delay) * tone(-0.015, kept)
        assert np.abs(row[kept] - expected).max() < 10 ** (-54 / 20)


def test_phase_noise_is_a_random_walk_that_the_channels_share():
    out = impaired(np.ones((2, 400_000)), sample_rate=1e6, linewidth=100)
    steps = np.angle(out[0, 100::100] / out[0, :-100:100])
    assert steps.var() == pytest.approx(2 * np.pi * 100 * 1e-4, rel=4 * np.sqrt(2 / len(steps)))
    assert np.array_equal(out[0], out[1])
    assert not np.allclose(impaired(np.ones((1, 99)), linewidth=1e-4, seed=2), out[:1, :99])


def test_iq_imbalance_gain_and_dc():
    out = impaired([tone(0.1, range(1000))], iq_gain_db=1, iq_phase_deg=5, gain_db=6, dc=0.2j)[0]
    spectrum, error = np.fft.fft(out) / 1000, 10 ** (1 / 20) * np.exp(1j * np.radians(5))
    assert spectrum[0] == pytest.approx(0.2j, abs=1e-5)
    assert spectrum[100] == pytest.approx(10 ** (6 / 20) * (1 + error) / 2, abs=1e-5)
    assert spectrum[-100] == pytest.approx(10 ** (6 / 20) * (1 - error.conjugate()) / 2, abs=1e-5)


def test_the_converter_rounds_and_clips():
    ramp = np.linspace(-3, 3, 50_001)
    out = impaired([ramp * 1j], bits=12, full_scale=2)[0]
    assert np.array_equal(np.unique(out.imag), np.arange(-2048, 2048) / 1024)
    assert np.abs(out.imag - ramp)[np.abs(ramp) < 1.99].max() < 0.501 / 1024


@pytest.mark.parametrize("bandwidth", [0, 0.1, 1])
def test_the_interferer_has_its_power_band_and_direction(bandwidth):
    count = 1 << 16
    out = impaired(np.zeros((3, count)), sample_rate=8e6, interferer_amplitude=3,
                   interferer_frequency=-1e6, interferer_bandwidth=bandwidth,
                   interferer_angle_deg=-30)
    assert np.allclose(out, out[0] * np.array([[1], [-1j], [-1]]), atol=1e-4)
    assert np.mean(abs(out[0]) ** 2) == pytest.approx(9, rel=4 / np.sqrt(0.1 * count))
    spectrum = abs(np.fft.fft(out[0] * tone(1 / 8, range(count)) * np.blackman(count))) ** 2
    distance = abs(np.fft.fftfreq(count))
    assert spectrum[distance > bandwidth / 2 + 0.01].sum() < 1e-8 * spectrum.sum()
    if bandwidth > 0:
        assert spectrum[distance < bandwidth / 4].sum() / spectrum.sum() == pytest.approx(
            0.5, abs=0.05)


def test_clicks_come_at_poisson_times_on_all_channels():
    out = impaired(np.zeros((2, 400_000)), sample_rate=1e6, click_rate=2500, click_amplitude=7,
                   click_length=3)
    hit = abs(out) > 1e-4
    starts = np.flatnonzero(np.diff(hit[0].astype(int)) == 1)
    assert np.array_equal(hit[0], hit[1]) and len(starts) == pytest.approx(1000, abs=4 * 32)
    assert hit[0].sum() == pytest.approx(3 * len(starts), rel=0.01)
    assert np.diff(starts).std() == pytest.approx(400, rel=0.2)
    assert np.mean(abs(out[hit]) ** 2) == pytest.approx(49, rel=4 / np.sqrt(6000))


def test_the_amplifier_follows_rapps_curve_and_keeps_the_phase():
    drive = np.geomspace(1e-3, 1e3, 200)
    out = impaired([drive * tone(0.1, range(200))], saturation=0.5)[0]
    assert np.allclose(out, drive / (1 + (drive / 0.5) ** 4) ** 0.25 * tone(0.1, range(200)))


def test_the_interferer_clicks_and_amplifier_have_setters():
    block, sink, graph = (st.radio_impairments(1, interferer_bandwidth=0), blocks.vector_sink_c(),
                          gr.top_block())
    block.set_interferer(2, 0.25, 10)
    block.set_clicks(0.01, 5)
    block.set_saturation(3)
    graph.connect(blocks.vector_source_c([0] * 900), block, sink)
    graph.run()
    assert np.array_equal(sink.data(), impaired(
        np.zeros((1, 900)), interferer_amplitude=2, interferer_frequency=0.25,
        interferer_bandwidth=0, click_rate=0.01, click_amplitude=5, saturation=3)[0])


def test_dropped_samples_are_cut_from_a_stream_that_runs_on():
    samples = [tone(0.05, range(20_000))] * 2
    whole = impaired(samples, **{**EVERYTHING, "drop_length": 0})
    assert np.array_equal(impaired(samples, **EVERYTHING),
                          whole[:, np.arange(whole.shape[1]) % 3777 < 3000])


@pytest.mark.parametrize("cut", [10**7, 53])
def test_the_block_gives_the_same_and_tags_it_like_a_usrp(cut):
    samples = np.array([tone(0.05, range(20_000)), tone(-0.1, range(20_000))], np.complex64)
    graph, block = gr.top_block(), st.radio_impairments(**EVERYTHING)
    sinks = [blocks.vector_sink_c() for _ in samples]
    stray = gr.tag_utils.python_to_tag((5, pmt.intern("tx_sob"), pmt.PMT_T, pmt.PMT_NIL))
    for port, sink in enumerate(sinks):
        graph.connect(blocks.vector_source_c(samples[port], tags=[stray]), (block, port), sink)
    graph.run(cut)
    assert np.array_equal([sink.data() for sink in sinks], impaired(samples, **EVERYTHING))
    expected = [(3000 * i, key, value) for i in range(6) for key, value in [
        ("rx_freq", 0), ("rx_rate", 1e6), ("rx_time", (0, pytest.approx(3777e-6 * i)))]]
    for sink in sinks:
        tags = sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags())
        assert tags == expected


def test_setters_take_effect_and_a_wrong_value_changes_nothing():
    block, sink, graph = st.radio_impairments(1), blocks.vector_sink_c(), gr.top_block()
    block.set_gain_db(20)
    block.set_frequency_offset(0.25)
    block.set_dc(1)
    with pytest.raises(ValueError, match="frequency_offset is 0.6"):
        block.set_frequency_offset(0.6)
    graph.connect(blocks.vector_source_c([1] * 4), block, sink)
    graph.run()
    assert np.allclose(sink.data(), [11, 1 + 10j, -9, 1 - 10j], atol=1e-5)


@pytest.mark.parametrize("settings", [
    {"channels": 0}, {"sample_rate": 0}, {"delay": -1}, {"skew": np.nan}, {"bits": 25},
    {"drop_length": 5}, {"drop_interval": -1}, {"dc": np.inf}, {"saturation": -1},
    {"interferer_bandwidth": 2}, {"interferer_frequency": 0.6}, {"click_length": 0}], ids=str)
def test_wrong_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        st.radio_impairments(**settings)
