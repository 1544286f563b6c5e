"""The receiver without a flowgraph: what it gets through, and what it reports."""

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.experiments._packet_link import packet_link
from modem_rig import impaired, noise, packets_of, payloads

QAM = st.packet_format(st.frame_format(st.code("tsc-16qam-16")))
GAINS = np.array([[0.9 + 0.3j, -0.4j, 0.7, 1j], [0.5 - 0.6j, 1.1, 0.6 + 0.8j, -0.8],
                  [0.3j, 0.8 - 0.5j, -1, 0.5], [-0.7, 0.4 + 0.6j, 0.9j, 0.6 - 0.6j]])
RADIO = dict(clock_offset_ppm=50, delay=7.3, skew=1.0, frequency_offset=0.025, dc=0.1 - 0.05j,
             gain_db=-12, bits=12)


def bursts(packets, format=QAM):
    transmitter = st.packet_transmitter(format)
    return np.hstack([transmitter.modulate(each, i) for i, each in enumerate(packets)])


def air(sent, snr_db=30, gains=GAINS[:2, :2], format=QAM):
    heard = gains.T @ sent
    return heard + noise(heard.shape, 10 ** (-format.channel_snr_db(snr_db) / 10))


def receive(samples, format=QAM, decoder="glrt", **options):
    receiver = st.packet_receiver(format, len(samples), decoder, **options)
    return receiver.push(samples) + receiver.flush()


FRAMES = {name: st.frame_format(st.code(name)) for name in st.code.names()}
FRAMES["differential"] = st.frame_format(st.code("alamouti-qpsk"), differential=True)
FRAMES["asymmetric, no pilot"] = st.frame_format(st.code("asym-alamouti-qpsk"), pilot_blocks=0)
FRAMES["longer than a run"] = st.frame_format(st.code("alamouti-qpsk"), 300, pilot_period=50)


@pytest.mark.parametrize("name", FRAMES)
def test_every_code_crosses_with_every_decoder(name):
    frame, packets = FRAMES[name], packets_of(1, 150, 29)
    for decoder in set(st.decoder_names(frame)) - {"coherent"}:
        for omega0 in (0.3,) if decoder == "tvst" else (0, 0.3):
            format = st.packet_format(frame, omega0=omega0)
            n_rx = 4 if name.startswith("blast4") else 2
            heard = air(bursts(packets, format), 35, GAINS[:frame.n_tx, :n_rx], format)
            assert payloads(receive(impaired(heard, **RADIO), format, decoder)) == packets, (
                decoder, omega0)


@pytest.mark.parametrize("per_symbol, rolloff, n_rx", [
    (2, 0.35, 1), (2, 0.2, 2), (3, 1.0, 3), (5, 0.25, 4), (32, 0.5, 2)])
def test_any_pulse_and_number_of_antennas(per_symbol, rolloff, n_rx):
    format, packets = st.packet_format(QAM.frame, per_symbol, rolloff), packets_of(1, 600, 1)
    heard = air(bursts(packets, format), 33, GAINS[:2, :n_rx], format)
    radio = {**RADIO, "frequency_offset": -0.1 / per_symbol, "skew": per_symbol / 4}
    assert payloads(receive(impaired(heard, **radio), format)) == packets


@pytest.mark.parametrize("settings", [
    {"frequency_offset": 0.15 / 4}, {"frequency_offset": -0.15 / 4}, {"frequency_offset": 1 / 128},
    {"clock_offset_ppm": 400}, {"clock_offset_ppm": -400}, {"skew": 8}, {"skew": -8},
    {"dc": 100}, {"gain_db": 180}, {"gain_db": -180}, {"linewidth": 4e-6},
    {"iq_gain_db": 0.3, "iq_phase_deg": 2}], ids=str)
def test_each_impairment_at_its_documented_limit(settings):
    packets = packets_of(4096, 1, 500)
    assert payloads(receive(impaired(air(bursts(packets)), **settings))) == packets


def test_a_frame_as_long_as_the_packet_holds_its_phase_and_timing():
    format = st.packet_format(st.frame_format(st.code("tsc-16qam-16"), 4100, pilot_blocks=8))
    packets = packets_of(4096, 4096)
    heard = impaired(air(bursts(packets, format), 24, format=format), **RADIO, linewidth=1e-6)
    assert payloads(receive(heard, format, "pilot")) == packets


@pytest.mark.parametrize("code, decoder, doppler", [
    ("diff-alamouti-bpsk", "blp", 0.004), ("alamouti-qpsk", "kalman", 0.002),
    ("tsc-qpsk-4", "list", 0.002)])
def test_a_channel_that_moves_within_the_burst(code, decoder, doppler):
    format, packets = st.packet_format(FRAMES[code]), packets_of(*[200] * 40)
    sent = bursts(packets, format).T[np.newaxis]
    heard, _ = st.fade(sent, 2, format.channel_snr_db(25), doppler / 4)
    assert len(payloads(receive(impaired(heard[0].T, **RADIO), format, decoder))) >= 38


@pytest.mark.parametrize("n_tx, n_rx", [(2, 1), (2, 2), (4, 4)])
def test_any_single_link_is_enough(n_tx, n_rx):
    format = st.packet_format(FRAMES["alamouti-qpsk" if n_tx == 2 else "ostbc4-qpsk"])
    packets = packets_of(30)
    for link in np.eye(n_tx * n_rx):
        heard = air(bursts(packets, format), 24, link.reshape(n_tx, n_rx), format)
        assert payloads(receive(impaired(heard, **RADIO), format)) == packets, link


@pytest.mark.parametrize("other", [0, np.nan, 1000])
def test_an_antenna_that_is_dead_or_only_loud_does_no_harm(other):
    packets = packets_of(100, 100)
    heard = air(bursts(packets), 30)
    heard[0] = other * noise(heard[0].shape, 1)
    assert payloads(receive(heard)) == packets


@pytest.mark.parametrize("size, count", [(124, 40), (4096, 8)])
def test_skewed_transmitters_do_not_stop_16qam_on_one_antenna(size, count):
    packets = packets_of(*[size] * count)
    angles = np.linspace(0, 2 * np.pi, len(packets))
    sent = np.split(impaired(bursts(packets), skew=1.0)[:, :-1], len(packets), axis=1)
    heard = np.hstack([[burst[0] + np.exp(1j * angle) * burst[1]]
                       for burst, angle in zip(sent, angles)])
    assert payloads(receive(air(heard, 30, np.eye(1)))) == packets


def test_what_is_reported_is_what_was_done():
    packets = packets_of(4096, 4096)
    radio = dict(clock_offset_ppm=-40, delay=100.4, frequency_offset=-0.0123, gain_db=-20, dc=0.3)
    found = receive(impaired(air(bursts(packets), 20), **radio), soft_symbols=True)
    gains = GAINS[:2, :2]
    for i, packet in enumerate(found):
        assert (packet.crc_ok, packet.sequence) == (True, i)
        assert packet.snr_db == pytest.approx(20 + 10 * np.log10(np.mean(abs(gains) ** 2)), abs=0.7)
        assert packet.frequency_offset == pytest.approx(-0.0123, abs=1e-6)
        assert packet.clock_offset_ppm == pytest.approx(-40, abs=6)
        peak = (i * QAM.burst_samples(4096) + 6 * 4 + 100.4) / (1 - 40e-6)
        assert packet.position == pytest.approx(peak, abs=0.1)
        turn = np.exp(1j * np.angle(np.vdot(gains, packet.channel)))
        assert np.allclose(10 * packet.channel / turn / QAM.mean_power() ** 0.5, gains, atol=0.03)
        points = np.array(QAM.frame.code.constellation)
        errors = np.abs(packet.soft_symbols[:, np.newaxis] - points).min(axis=1)
        assert len(errors) == QAM.frames(4096) * QAM.frame.soft_symbols
        assert 0.005 < np.mean(errors**2) < 0.02
    assert len(found) == 2


@pytest.mark.parametrize("decoder", ["glrt", "list", "kalman"])
def test_bursts_back_to_back_from_unrelated_radios_are_all_received(decoder):
    random = np.random.default_rng(2)
    format = st.packet_format(FRAMES["alamouti-qpsk"])
    packets = packets_of(*random.integers(1, 60, 200))
    parts = []
    for packet in packets:
        gains = np.linalg.qr(random.normal(size=(2, 2, 2)) @ [1, 1j])[0]
        parts.append(impaired(air(bursts([packet], format), 25, gains, format),
                              gain_db=random.uniform(-60, 0), delay=random.random(),
                              frequency_offset=random.uniform(-0.025, 0.025)))
    assert payloads(receive(np.hstack(parts), format, decoder)) == packets


@pytest.mark.parametrize("interval, length", [(9001, 1), (7919, 364), (12007, 5000), (2503, 37)])
def test_dropped_samples_cost_only_the_packets_that_they_touch(interval, length):
    packets = packets_of(*np.random.default_rng(3).choice([1, 40, 300, 1500], 150))
    edges = np.cumsum([0] + [QAM.burst_samples(len(each)) for each in packets])
    drops = np.arange(interval, edges[-1], interval + length)
    untouched = {packet for packet, start, end in zip(packets, edges, edges[1:])
                 if not np.any((drops < end) & (drops + length > start))}
    heard = impaired(air(bursts(packets)), frequency_offset=0.02, dc=0.1,
                     drop_interval=interval, drop_length=length)
    assert 15 < len(untouched) < len(set(packets))
    assert untouched <= set(payloads(receive(heard))) <= set(packets)


def test_a_glitch_costs_at_most_its_own_packet():
    packets = packets_of(*[50] * 6)
    heard, length = air(bursts(packets)), QAM.burst_samples(50)
    heard[:, 300:320] = np.nan
    heard[0, 2 * length + 1200], heard[1, 4 * length + 1300] = np.inf, 1e14
    assert set(packets[1::2]) <= set(payloads(receive(heard))) <= set(packets)


def test_a_short_burst_inside_a_broken_long_one_comes_out_at_the_end():
    long, short = packets_of(4096, 10)
    receiver = st.packet_receiver(QAM, 2, "glrt")
    assert receiver.push(air(np.hstack([bursts([long])[:, :3000], bursts([short])]))) == []
    assert [packet.crc_ok for packet in receiver.flush()] == [False, True]
    assert payloads(receiver.push(air(bursts([short])))) == [short]


def test_the_shortest_lone_burst_needs_no_samples_after_it():
    format = st.packet_format(st.frame_format(st.code("tsc-16qam-16"), 5))
    for delay in np.arange(0, 4, 0.5):
        heard = st.impaired_radio(delay=delay).apply(air(bursts([b"x"], format), format=format))
        assert payloads(st.packet_receiver(format).push(heard)) == [b"x"]


def test_how_the_stream_is_cut_makes_no_difference():
    heard = impaired(air(bursts(packets_of(1, 700, 30, 30)), 14), **RADIO)
    receiver = st.packet_receiver(QAM, 2, "glrt")
    cuts = np.cumsum(np.random.default_rng(4).choice([0, 1, 2, 61, 500], 300))
    pieces = [each for part in np.split(heard, cuts, axis=1) for each in receiver.push(part)]

    def described(found):
        return [(each.payload, each.crc_ok, each.position, each.snr_db) for each in found]

    assert described(pieces) == described(receive(heard)) and len(pieces) == 4


def test_every_burst_is_counted_once():
    transmitter = st.packet_transmitter(QAM)
    sent = [transmitter.modulate(bytes(100), i) for i in (65533, 65534, 65535, 0, 3, 4, 0, 1)]
    sent[1][:, 4 * 155:4 * 255] = 0
    sent[5][:, 4 * 300:4 * 340] = 0
    receiver = st.packet_receiver(QAM)
    receiver.push(air(np.hstack(sent)))
    assert receiver.counts() == dict(detected=8, header_failed=1, wrong_format=0, crc_failed=1,
                                     received=6, lost=3)


@pytest.mark.parametrize("tone", [0, 0.3, 30])
def test_noise_and_tones_raise_no_alarm(tone):
    receiver, background = st.packet_receiver(QAM), noise((2, 100_000), 1)
    for frequency in np.linspace(-0.15, 0.15, 21):
        receiver.push(background + tone * np.exp(2j * np.pi * frequency * np.arange(100_000)))
    assert receiver.counts()["detected"] == 0


@pytest.mark.parametrize("code, size, snr_db, transmit_skew", [
    ("tsc-16qam-16", 60, 14, False), ("tsc-16qam-16", 60, 14, True),
    ("alamouti-bpsk", 12, 5, False)])
def test_all_impairments_at_once_cost_under_a_decibel(code, size, snr_db, transmit_skew):
    link = packet_link(FRAMES[code], 2, "glrt", size, transmit_skew)
    random = np.random.default_rng(5)
    channels = link.draw_channels(random, 1000)
    modem = link.impaired(random, channels, snr_db + 1)
    synchronised = link.synchronised(random, channels, snr_db)
    assert 100 < modem.sum() < synchronised.sum()


def test_the_experiment_takes_measured_channels(tmp_path):
    path = tmp_path / "channels.cf32"
    GAINS[:2, :3].astype(np.complex64).tofile(path)
    st.reproduce("modem", tmp_path, quick=True, channel_file=path)
    assert "Measured channels" in (tmp_path / "summary.txt").read_text()
    path.write_bytes(bytes(50))
    with pytest.raises(ValueError, match="whole 2x3 matrices"):
        st.reproduce("modem", tmp_path, quick=True, channel_file=path)


@pytest.mark.parametrize("make, cause", [
    (lambda: st.packet_format(QAM.frame, 1), "samples_per_symbol is 1"),
    (lambda: st.packet_format(QAM.frame, rolloff=0), "rolloff is 0"),
    (lambda: st.packet_format(QAM.frame, omega0=np.nan), "omega0 is nan"),
    (lambda: st.packet_format(st.frame_format(QAM.frame.code, 1, 1000)), "fewer pilots"),
    (lambda: st.packet_transmitter(QAM, 1.5), "peak is 1.5"),
    (lambda: st.packet_transmitter(QAM).modulate(b""), "length in bytes is 0"),
    (lambda: st.packet_transmitter(QAM).modulate(bytes(4097)), "length in bytes is 4097"),
    (lambda: st.packet_transmitter(QAM).modulate(np.arange(3)), "uint8"),
    (lambda: st.packet_receiver(QAM, 5), "n_rx is 5"),
    (lambda: st.packet_receiver(QAM, 2, "coherent"), "true channel"),
    (lambda: st.packet_receiver(QAM, 2, "glrt", omega0=0.3), "packet format"),
    (lambda: st.packet_receiver(QAM, 2, "glrt", forgeting=1), "forgetting"),
    (lambda: st.packet_receiver(QAM).push(np.zeros((100, 2))), r"shape \(100, 2\)"),
])
def test_wrong_arguments_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
