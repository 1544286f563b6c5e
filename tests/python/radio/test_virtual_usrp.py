"""The virtual USRP under gr-uhd's blocks alone. The figures are those of UHD's B200 driver."""

import gc
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uhd
from gnuradio import spacetime as st
from gnuradio.spacetime.radio import virtual
from radio_bench import LEAD_TIME, stamps, wait_until


def now(device):
    return device.get_time_now().get_real_secs()


class Player(gr.sync_block):
    """Gives one timed burst on two ports, then nothing, and gathers the sink's reports."""

    def __init__(self, sink, antennas, start, claimed_length=None):
        super().__init__("player", None, [np.complex64] * 2)
        self.sink, self.antennas, self.reports = sink, np.array(antennas, np.complex64), []
        self.tags = {
            "length": pmt.from_long(claimed_length or len(antennas[0])),
            "tx_time": pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))}
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self.take)
        self.flowgraph = gr.top_block()
        for port in range(2):
            self.flowgraph.connect((self, port), (sink, port))
        self.flowgraph.msg_connect(sink, "async_msgs", self, "reports")

    def work(self, inputs, outputs):
        while self.tags:
            key, value = self.tags.popitem()
            self.add_item_tag(0, 0, pmt.intern(key), value)
        part = self.antennas[:, self.nitems_written(0):][:, :len(outputs[0])]
        for output, samples in zip(outputs, part):
            output[:len(samples)] = samples
        return part.shape[1]

    def take(self, message):
        code, stamp = (pmt.dict_ref(pmt.cdr(message), pmt.intern(key), pmt.PMT_NIL)
                       for key in ("event_code", "time_spec"))
        self.reports.append((str(pmt.car(code)), sum(pmt.to_python(stamp))))

    def play(self, until):
        self.flowgraph.start()
        try:
            wait_until(lambda: until(self))
            return list(self.reports)
        finally:
            self.flowgraph.stop()
            self.flowgraph.wait()
            self.sink.message_port_unsub(
                pmt.intern("async_msgs"), pmt.cons(self.alias_pmt(), pmt.intern("reports")))
            self.flowgraph = self.sink = None


def both_report(player):
    return len(player.reports) >= 2


def sink_on(air, address=None, **settings):
    return air.plain_usrp("sink", address or air.usrp(), length_tag="length", **settings)


@pytest.mark.parametrize("rate, one_channel, two_channels", [
    (0.2e6, 51.2e6, 25.6e6), (1e6, 32e6, 16e6), (7.68e6, 61.44e6, 30.72e6), (8e6, 32e6, 8e6),
    (20e6, 20e6, 20e6), (30.72e6, 30.72e6, 30.72e6)])
def test_the_master_clock_changes_as_two_channels_start(air, rate, one_channel, two_channels):
    sink = sink_on(air, rate=rate)
    assert sink.get_clock_rate(0) == one_channel
    sink.set_time_now(uhd.time_spec(1000.0), 0)
    sink.start()
    assert (sink.get_clock_rate(0), sink.get_samp_rate()) == (two_channels, rate)
    assert now(sink) == pytest.approx(1000 * one_channel / two_channels, abs=20)


def test_a_fixed_master_clock_gives_the_nearest_rate(air):
    assert sink_on(air, air.usrp(master_clock_rate=16e6), rate=3e6).get_samp_rate() == 16e6 / 5


def test_a_dsp_shift_wraps_when_the_clock_drops(air):
    sink = sink_on(air, rate=8e6)
    sink.set_center_freq(uhd.tune_request(915e6, 8e6), 0)
    assert sink.get_center_freq(0) == pytest.approx(915e6, abs=1)
    sink.start()
    assert sink.get_center_freq(0) == pytest.approx(923e6, abs=1)


def test_a_rate_is_refused_only_as_the_stream_opens(air):
    sink = sink_on(air, rate=40e6)
    assert sink.get_samp_rate() == 40e6
    with pytest.raises(RuntimeError, match="30.72 MHz"):
        sink.start()


def test_a_time_from_the_pps_is_set_again_as_two_channels_start(air):
    sink = sink_on(air, rate=20e6)  # whose master clock stays
    sink.set_time_next_pps(uhd.time_spec(100.0))
    wait_until(lambda: sink.get_time_last_pps().get_real_secs() >= 100)
    pulse = sink.get_time_last_pps().get_real_secs()
    assert pulse == pytest.approx(round(pulse), abs=1e-6)
    sink.start()
    assert sink.get_time_last_pps().get_real_secs() > pulse + 0.5  # it has waited for a pulse


def test_without_pps_a_time_cannot_be_set_by_it(air):
    with pytest.raises(RuntimeError, match="PPS"):
        sink_on(air, air.usrp(pps=0)).set_time_unknown_pps(uhd.time_spec(0.0))


@pytest.mark.parametrize("settings, cause", [
    ({"snr": 3}, "unknown device argument 'snr'"), ({"snr_db": "3dB"}, "must be a number"),
    ({"bits": 40}, "from 1 to 16"), ({"tx_correlation": 2}, "from -1 to 1"),
    ({"channel_file": "absent", "hold": 9}, "absent"), ({"air": "/no/such/folder"}, "No such")])
def test_a_wrong_argument_is_named(air, settings, cause):
    with pytest.raises((RuntimeError, ValueError), match=cause):
        air.plain_usrp("source", air.usrp(**settings)).start()


def test_a_timed_burst_crosses_the_channel_at_its_time(air):
    gains = np.array([[0.5, 0.25j], [-0.125, 0.75]])
    address = air.usrp(**air.cables(gains), snr_db=80)
    source, sink = air.plain_usrp("source", address), sink_on(air, address)
    sink.start()
    sent = 0.5 * np.exp(2j * np.pi * np.random.default_rng(1).random((2, 5000)))
    with air.recording(source) as heard:
        start = now(sink) + LEAD_TIME
        reports = Player(sink, sent, start).play(both_report)
    assert reports == [("burst_ack", pytest.approx(start + 5e-3, abs=1e-6))] * 2
    first = round((start - stamps(heard[0])[0][1]) * 1e6)
    samples = np.array([each.data()[first - 9:first + 5009] for each in heard])
    # A 12-bit converter's step is 0.0005.
    np.testing.assert_allclose(samples, np.pad(gains.T @ sent, [(0, 0), (9, 9)]), atol=1e-3)


@pytest.mark.parametrize("rate, mistuning, tone, heard_at", [
    (1e6, 5e3, 100e3, 105e3), (1e6, 300e3, -100e3, 200e3), (0.25e6, -50e3, 20e3, -30e3),
    (4e6, 1e6, -1.2e6, -200e3), (1e6, 400e3, 350e3, None), (1e6, 8e6, 0, None)])
def test_a_tone_is_heard_where_it_lies_and_only_in_the_band(air, rate, mistuning, tone, heard_at):
    source = air.plain_usrp("source", air.usrp(**air.cables(), snr_db=80), channels=1)
    sink = sink_on(air, rate=rate, frequency=915e6 + mistuning)
    sink.start()
    sent = 0.5 * np.exp(2j * np.pi * tone / rate * np.arange(round(0.02 * rate)))
    with air.recording(source) as [heard]:
        Player(sink, [sent, 0 * sent], now(sink) + LEAD_TIME / 2).play(both_report)
    samples = np.array(heard.data())
    if heard_at is None:
        assert np.sum(np.abs(samples) ** 2) < 1e-4 * 0.25 * 20_000
        return
    burst = samples[np.abs(samples) > 0.25]
    assert len(burst) == pytest.approx(20_000, abs=8)
    steady = burst[200:-200] * np.exp(-2j * np.pi * heard_at / 1e6 * np.arange(len(burst) - 400))
    assert abs(steady.mean()) == pytest.approx(0.5, rel=0.01) and steady.std() < 0.005


@pytest.mark.parametrize("gain, amplitude", [(40, 0.1), (46, 0.2)])
def test_an_interferer_comes_from_its_direction_and_rises_with_the_gain(air, gain, amplitude):
    source = air.plain_usrp("source", air.usrp(
        gain_db=0, snr_db=80, interferer_amplitude=0.1, interferer_bandwidth=0,
        interferer_frequency=1e5, interferer_angle_deg=30))
    for channel in range(2):
        source.set_gain(gain, channel)
    with air.recording(source) as heard:
        wait_until(lambda: min(len(each.data()) for each in heard) > 2000)
    first, second = (np.array(each.data()[1000:2000]) for each in heard)
    np.testing.assert_allclose(abs(first), amplitude, atol=2e-3)
    np.testing.assert_allclose(first[1:], first[:-1] * np.exp(0.2j * np.pi), atol=2e-3)
    np.testing.assert_allclose(second, 1j * first, atol=2e-3)


def test_a_profile_adds_echoes(air):
    echoes = {"profile": "tdl-a", "delay_spread": 10e-6, "seed": 3}
    source = air.plain_usrp("source", air.usrp(**echoes, snr_db=80, gain_db=0), channels=1)
    sink, pulse = sink_on(air), np.zeros((2, 200), np.complex64)
    pulse[0, 0] = 0.5
    sink.start()
    with air.recording(source) as [heard]:
        Player(sink, pulse, now(sink) + LEAD_TIME).play(both_report)
    expected = st.multipath_fading(2, 2, 1e6, **echoes, snr_db=80).apply(pulse)[0]
    assert np.count_nonzero(np.abs(expected) > 0.01) > 5
    first = np.abs(heard.data()).argmax() - np.abs(expected).argmax()
    np.testing.assert_allclose(heard.data()[first:first + 200], expected, atol=1e-3)


def test_a_late_burst_is_reported_and_not_sent(air):
    source, sink = air.plain_usrp("source", air.usrp(), channels=1), sink_on(air)
    sink.start()
    sink.set_time_now(uhd.time_spec(10.0), 0)
    with air.recording(source) as [heard]:
        reports = Player(sink, np.ones((2, 1000)), 9.0).play(both_report)
    assert [code for code, _ in reports] == ["time_error"] * 2
    assert np.abs(heard.data()).max() < 0.03  # the noise is 0.003


def test_a_burst_that_runs_dry_underflows(air):
    sink = sink_on(air)
    sink.start()
    start = now(sink) + LEAD_TIME
    reports = Player(sink, np.ones((2, 1000)), start, claimed_length=2000).play(both_report)
    assert reports == [("underflow", pytest.approx(start + 1e-3, abs=1e-6))] * 2


def test_the_buffer_is_finite_and_is_lost_at_the_close(air):
    source = air.plain_usrp("source", air.usrp(), channels=1)
    sink = sink_on(air, air.usrp(send_buffer=8192))
    sink.start()
    player = Player(sink, np.ones((2, 50_000)), now(sink) + 100)
    player.play(lambda player: player.sink.nitems_read(0) > 6000)
    assert sink.nitems_read(0) <= 8192

    with air.recording(source, seconds_after=1.5) as [heard]:
        sink = sink_on(air)
        sink.start()
        player = Player(sink, np.ones((2, 1000)), now(sink) + 1.4)
        player.play(lambda player: player.sink.nitems_read(0) == 1000)
        del sink, player
        gc.collect()
    assert np.abs(heard.data()).max() < 0.03


def test_a_slow_reader_overflows_and_goes_on_from_the_present(air):
    source = air.plain_usrp("source", air.usrp(receive_buffer=8192), channels=1)
    flowgraph, heard = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(source, blocks.throttle(gr.sizeof_gr_complex, 1e5), heard)
    flowgraph.start()
    wait_until(lambda: heard.nitems_read(0) > 60_000)
    flowgraph.stop()
    flowgraph.wait()
    (first, began), *_, (last, resumed) = stamps(heard)
    assert resumed - began > 2 * (last - first) / 1e6


def test_16_bit_samples_cross_too(air):
    address = air.usrp(**air.cables(), snr_db=100)
    stream = uhd.stream_args(cpu_format="sc16", channels=[0])
    sink, source = uhd.usrp_sink(address, stream, ""), uhd.usrp_source(address, stream)
    for device in (sink, source):
        device.set_samp_rate(0.25e6)
        device.set_gain(40, 0)
    flowgraph, heard = gr.top_block(), blocks.vector_sink_s(2)
    flowgraph.connect(blocks.vector_source_s([1600, -3200], True, 2), sink)
    flowgraph.connect(source, heard)
    flowgraph.start()
    wait_until(lambda: heard.nitems_read(0) > 100_000)
    flowgraph.stop()
    flowgraph.wait()
    assert np.median(np.reshape(heard.data(), (-1, 2)), 0) == pytest.approx([1600, -3200], abs=1)


def test_another_program_loads_it_only_on_request(air):
    program = f"""from gnuradio import uhd
print("opened", uhd.usrp_source("{air.usrp()}", uhd.stream_args("fc32")).get_clock_rate(0))"""
    command = sys.executable, "-c", program
    plain = air.start("env", "-u", "UHD_MODULE_PATH", *command)
    asked = air.start("env", f"UHD_MODULE_PATH={virtual.MODULE.parent}", *command)
    assert "opened 16000000" in asked.ends()
    plain.wait_for("No devices found")


def test_the_last_radio_to_leave_clears_the_air(air):
    sink = sink_on(air)
    sink.start()
    assert len(list(air.folder.iterdir())) == 1
    del sink
    assert list(air.folder.iterdir()) == []
