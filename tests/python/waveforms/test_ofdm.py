"""The OFDM receiver without a flowgraph: what it gets through, and what it reports."""

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.experiments import _disturbances as scenes
from modem_rig import impaired, noise, packets_of, payloads

RATE = 20e6
QPSK = st.ofdm_format(st.code("alamouti-qpsk"))
QAM = st.ofdm_format(st.code("alamouti-16qam"))
UNCODED = st.ofdm_format(QPSK.code, fec="none")
RADIO = dict(clock_offset_ppm=50, delay=7.3, skew=1.0, frequency_offset=2.3 / 64, dc=0.1 - 0.05j,
             gain_db=-12, bits=12)


def bursts(packets, format=QAM):
    transmitter = st.packet_transmitter(format)
    return np.hstack([transmitter.modulate(each, i) for i, each in enumerate(packets)])


def air(packets, snr_db=25, format=QAM, n_rx=2, **channel):
    """Packets of one length each meet a new channel. Others share one."""
    sizes = set(map(len, packets))
    channel = {"profile": "exponential", "hold": len(sizes) == 1 and format.burst_samples(*sizes),
               **channel}
    fading = st.multipath_fading(format.n_tx, n_rx, RATE, snr_db=format.channel_snr_db(snr_db),
                                 **channel)
    return fading.apply(np.pad(bursts(packets, format), ((0, 0), (0, fading.latency()))))


def receive(samples, format=QAM, decoder="list", **options):
    receiver = st.packet_receiver(format, len(samples), decoder, **options)
    return receiver.push(samples) + receiver.flush()


def share_lost(packets, heard, format):
    return 1 - len(set(payloads(receive(heard, format))) & set(packets)) / len(packets)


@pytest.mark.parametrize("name", st.code.names())
def test_every_code_crosses_with_every_decoder(name):
    format, packets = st.ofdm_format(st.code(name)), packets_of(1, 300)
    heard = impaired(air(packets, 35, format, max(format.n_tx, 2)), **RADIO)
    for decoder in st.decoder_names(format.frame):
        assert payloads(receive(heard, format, decoder)) == packets, decoder


@pytest.mark.parametrize("fec", st.packet_format.fec_names())
@pytest.mark.parametrize("name", ["alamouti-16qam", "tsc-qpsk-8", "diff-alamouti-qpsk"])
def test_every_outer_code_crosses_untold(name, fec):
    packets = packets_of(1, 1000, 52)
    heard = air(packets, 30, st.ofdm_format(st.code(name), fec=fec))
    found = receive(impaired(heard, **RADIO), st.ofdm_format(st.code(name)))
    assert payloads(found) == packets and {each.fec for each in found} == {fec}


@pytest.mark.parametrize("size, prefix, n_rx, spread", [
    (64, 0, 2, 0), (64, 64, 3, 300e-9), (128, 9, 1, 50e-9), (256, 32, 4, 200e-9),
    (512, 128, 2, 1e-6), (1024, 72, 2, 500e-9)])
def test_any_size_prefix_and_number_of_antennas(size, prefix, n_rx, spread):
    format, packets = st.ofdm_format(QAM.code, size, prefix), packets_of(1, 4096, 1)
    heard = air(packets, 25, format, n_rx, delay_spread=spread)
    radio = {**RADIO, "frequency_offset": -3.9 / size, "clock_offset_ppm": 20}
    assert payloads(receive(impaired(heard, **radio), format)) == packets


@pytest.mark.parametrize("settings", [
    *({"frequency_offset": tones / 64} for tones in (4, -4, 0.5, 2 / 3, -2)),
    {"clock_offset_ppm": 400}, {"clock_offset_ppm": -400}, {"skew": 4}, {"skew": -4},
    {"dc": 100}, {"dc": 1, "frequency_offset": 1 / 64}, {"gain_db": 180}, {"gain_db": -180},
    {"linewidth": 4e-6}, {"linewidth": 3e-5},
    {"iq_gain_db": 1, "iq_phase_deg": 5}, {"iq_gain_db": -1, "iq_phase_deg": 5, **RADIO}], ids=str)
def test_each_impairment_at_its_documented_limit(settings):
    format, packets = st.ofdm_format(QAM.code, fec="ldpc-3/4"), packets_of(4096, 1, 500)
    assert payloads(receive(impaired(air(packets, 22, format), **settings))) == packets


# The limits are -0.7 and 4.2 dB. About 3% are lost here, and 10% is 5 deviations more.
@pytest.mark.parametrize("format, snr_db", [(QPSK, 1.0), (QAM, 6.2)], ids=["qpsk", "16qam"])
def test_under_a_tenth_are_lost_within_2_db_of_the_outage_limit(format, snr_db):
    packets = packets_of(*[500] * 200)
    assert share_lost(packets, impaired(air(packets, snr_db, format), **RADIO), format) < 0.1


def test_two_streams_of_64qam_carry_over_90_mbit_s():
    format = st.ofdm_format(st.code("blast2-64qam"), fec="ldpc-3/4")
    heard = air(packets_of(*[4096] * 40), 35, format)
    delivered = 8 * sum(map(len, payloads(receive(impaired(heard, **RADIO), format))))
    assert delivered / (heard.shape[1] / RATE) > 90e6


@pytest.mark.parametrize("name, snr_db", [("blast2-16qam", 13), ("golden-qpsk", 7)])
def test_iterating_with_the_outer_code_beats_a_sphere_decoder_that_does_not(name, snr_db):
    format, packets = st.ofdm_format(st.code(name)), packets_of(*[500] * 60)
    heard = air(packets, snr_db - 1.5, format)
    usual, sphere = (len(payloads(receive(heard, format, each))) for each in ("list", "sphere"))
    assert usual > sphere > 0


def test_a_users_linear_codes_cross():
    random, packets = np.random.default_rng(1), packets_of(1, 400)
    a, b = random.normal(size=(2, 3, 2, 2, 2)) @ [1, 1j]
    turn = np.linalg.qr(a[0])[0]
    alamouti = np.array([[[[1, 0], [0, 1]], [[0, 1], [-1, 0]]],
                         [[[1, 0], [0, -1]], [[0, 1], [1, 0]]]])
    for parts, points in [((a, b), "8psk"), ((a, b), "bpsk"), (alamouti @ turn, "16qam"),
                          (alamouti, "256qam")]:
        constellation = st.code.named_constellation(points)
        format = st.ofdm_format(st.code.from_dispersion(*parts, constellation))
        assert payloads(receive(air(packets, 30, format), format)) == packets, points


def test_a_users_list_of_codewords_crosses():
    codewords = np.random.default_rng(1).normal(size=(8, 3, 2, 2)) @ [1, 1j]
    format, packets = st.ofdm_format(st.code.from_codewords(codewords)), packets_of(1, 400)
    assert payloads(receive(air(packets, 20, format), format)) == packets


def test_doppler_at_a_hundredth_of_the_symbol_rate():
    packets = packets_of(*[1000] * 100)
    heard = air(packets, 15, QPSK, doppler_hz=0.01 * RATE / 80)
    assert share_lost(packets, impaired(heard, **RADIO), QPSK) < 0.05


@pytest.mark.parametrize("format, spread", [(QPSK, 0), (QPSK, 100e-9), (UNCODED, 0)])
def test_a_wideband_interferer_10_db_over_the_signal_is_nulled(format, spread):
    packets = packets_of(*[500] * 100)
    heard = air(packets, 25, format)
    path = st.multipath_fading(1, 2, RATE, "exponential", spread, snr_db=np.inf, seed=7,
                               hold=10 * format.burst_samples(500))
    heard += path.apply(noise((1, heard.shape[1]), 10 * format.mean_power()))
    found = receive(heard, format)
    assert len(set(payloads(found)) & set(packets)) > 0.95 * len(packets)
    if spread == 0:
        assert np.median([each.interference_db for each in found]) == pytest.approx(33, abs=4)


@pytest.mark.parametrize("profile, size, prefix", [("eva", 256, 64), ("etu", 512, 128)])
def test_long_echoes_need_only_a_longer_prefix(profile, size, prefix):
    def lost(*symbols):
        format = st.ofdm_format(st.code("alamouti-64qam"), *symbols, fec="none")
        packets = packets_of(*[500] * 20)
        return share_lost(packets, air(packets, 32, format, profile=profile, doppler_hz=70), format)

    assert lost(size, prefix) <= 0.1 and lost(64, 16) > 0.5


def disturbed(kind, heard, power):
    count, random = heard.shape[1], np.random.default_rng(3)
    times = np.arange(count)
    if kind == "clicks":
        heard[:, random.integers(count, size=count // 1500)] += 100
    elif kind == "pulses":
        heard += noise(heard.shape, 100 * power) * (times % 3001 < 30)
    elif kind == "carrier":
        heard += np.array([[1], [0.7j]]) * np.sqrt(10 * power) * np.exp(0.7j * times)
    elif kind == "neighbour":
        band = np.abs(np.fft.fftfreq(count)) > 0.48
        heard += np.fft.ifft(np.fft.fft(noise(heard.shape, 25 * 100 * power)) * band)
    elif kind == "gain steps":
        heard *= np.where(times // 2777 % 2, 1.6, 1)
    elif kind == "one antenna is hit":
        heard[0] += noise((count,), 100 * power) * (times % 5003 < 1500)
    elif kind == "compression":
        heard /= (1 + (np.abs(heard) ** 2 / (4 * power)) ** 2) ** 0.25
    return heard


@pytest.mark.parametrize("kind", [
    "clicks", "pulses", "carrier", "neighbour", "gain steps", "one antenna is hit", "compression"])
def test_a_disturbance_costs_few_packets(kind):
    packets = packets_of(*[500] * 60)
    heard = disturbed(kind, air(packets, 20), QAM.mean_power())
    assert share_lost(packets, heard, QAM) < 0.07


def carrier(random, signal, noise):
    turning = np.exp(2j * np.pi * random.uniform(-0.4, 0.4) * np.arange(signal.shape[1]))
    return signal + noise + 10 * np.exp(2j * np.pi * random.random((2, 1))) * turning


@pytest.fixture(scope="module")
def lone_packets():
    return scenes.disturbed_link(QPSK, 25, 40)


@pytest.mark.parametrize("scene", [
    scenes.pulses(5, 1, 40), scenes.pulses(1, 3000, 20, first_antenna=1), scenes.last_antenna_dies,
    scenes.last_antenna_drifts, scenes.interferer(30), scenes.interferer(10, starts_late=True),
    scenes.gain_step(6), carrier],
    ids="clicks one-hit dies drifts interferer late-interferer gain-step carrier".split())
def test_it_bears_the_single_carriers_disturbances(lone_packets, scene):
    assert lone_packets.lost(scene).sum() <= 1


@pytest.mark.parametrize("n_tx, n_rx", [(2, 1), (2, 2), (4, 4)])
def test_any_single_link_is_enough(n_tx, n_rx):
    format = st.ofdm_format(st.code("alamouti-qpsk" if n_tx == 2 else "ostbc4-qpsk"))
    packets = packets_of(30)
    for link in np.eye(n_tx * n_rx):
        heard = link.reshape(n_tx, n_rx).T @ bursts(packets, format)
        heard = heard + noise(heard.shape, 10 ** (-format.channel_snr_db(20) / 10))
        assert payloads(receive(impaired(heard, **RADIO), format)) == packets, link


@pytest.mark.parametrize("other", [0, np.nan, 1000])
def test_an_antenna_that_is_dead_or_only_loud_does_no_harm(other):
    packets = packets_of(100, 100)
    heard = air(packets)
    heard[0] = other * noise(heard[0].shape, 1)
    assert payloads(receive(heard)) == packets


def test_what_is_reported_is_what_was_done():
    packets, gains = packets_of(4096, 4096), np.array([[0.9 + 0.3j, -0.4j], [0.5 - 0.6j, 1.1]])
    heard = gains.T @ bursts(packets)
    heard += noise(heard.shape, 10 ** (-QAM.channel_snr_db(20) / 10))
    radio = dict(clock_offset_ppm=-40, delay=100.4, frequency_offset=-0.0123, gain_db=-20, dc=0.3)
    found = receive(impaired(heard, **radio), soft_symbols=True)
    for i, packet in enumerate(found):
        assert (packet.crc_ok, packet.sequence) == (True, i)
        assert packet.snr_db == pytest.approx(20 + 10 * np.log10(np.mean(abs(gains) ** 2)), abs=0.5)
        assert packet.interference_db == -np.inf
        assert packet.frequency_offset == pytest.approx(-0.0123, abs=1e-6)
        assert packet.clock_offset_ppm == pytest.approx(-40, abs=2)
        start = (i * QAM.burst_samples(4096) + 100.4) / (1 - 40e-6)
        assert packet.position == pytest.approx(start, abs=0.3)
        turn = np.exp(1j * np.angle(np.vdot(gains, packet.channel)))
        assert np.allclose(10 * packet.channel / turn / QAM.mean_power() ** 0.5, gains, atol=0.25)
        errors = np.abs(packet.soft_symbols[:, np.newaxis] - QAM.code.constellation).min(axis=1)
        assert len(errors) == 2 * QAM.body_bytes(4096)
        assert 0.005 < np.mean(errors**2) < 0.01
    assert len(found) == 2


def test_bursts_back_to_back_from_unrelated_radios_are_all_received():
    random = np.random.default_rng(2)
    packets = packets_of(*random.integers(1, 200, 150))
    parts = [impaired(air([packet], 20, QPSK, seed=seed), gain_db=random.uniform(-60, 0),
                      delay=random.random(), frequency_offset=random.uniform(-4, 4) / 64)
             for seed, packet in enumerate(packets)]
    assert payloads(receive(np.hstack(parts), QPSK)) == packets


@pytest.mark.parametrize("interval, length", [(20011, 1), (17919, 364), (22007, 5000)])
def test_dropped_samples_cost_only_the_packets_that_they_touch(interval, length):
    packets = packets_of(*np.random.default_rng(3).choice([2, 40, 300, 1500], 100))
    edges = np.cumsum([11] + [QAM.burst_samples(len(each)) for each in packets])
    drops = np.arange(interval, edges[-1], interval + length)
    untouched = {packet for packet, start, end in zip(packets, edges, edges[1:])
                 if not np.any((drops < end) & (drops + length > start))}
    heard = impaired(air(packets), frequency_offset=0.02, dc=0.1, drop_interval=interval,
                     drop_length=length)
    assert 15 < len(untouched) < len(set(packets))
    assert untouched <= set(payloads(receive(heard))) <= set(packets)


def test_a_glitch_costs_at_most_its_own_packet():
    packets = packets_of(*[50] * 6)
    heard, length = air(packets), QAM.burst_samples(50)
    heard[:, 300:320] = np.nan
    heard[0, 2 * length + 1200], heard[1, 4 * length + 1300] = np.inf, 1e14
    assert set(packets[1::2]) <= set(payloads(receive(heard))) <= set(packets)


@pytest.mark.parametrize("name, snr_db", [("alamouti-16qam", 5), ("blast2-qpsk", 5)])
def test_threads_make_no_difference(name, snr_db):
    format = st.ofdm_format(st.code(name))
    heard = impaired(air(packets_of(*[300] * 30), snr_db, format), **RADIO)
    alone, shared = ([(each.payload, each.crc_ok, each.snr_db)
                      for each in receive(heard, format, threads=threads)] for threads in (1, 3))
    assert alone == shared and len(alone) == 30


def test_how_the_stream_is_cut_makes_no_difference():
    heard = impaired(air(packets_of(1, 700, 30, 30), 9), **RADIO)
    receiver = st.packet_receiver(QAM)
    cuts = np.cumsum(np.random.default_rng(4).choice([0, 1, 2, 61, 500], 300))
    pieces = [each for part in np.split(heard, cuts, axis=1) for each in receiver.push(part)]

    def described(found):
        return [(each.payload, each.crc_ok, each.position, each.snr_db) for each in found]

    assert described(pieces) == described(receive(heard)) and len(pieces) == 4


@pytest.mark.parametrize("tone", [0, 0.3, 30])
def test_noise_and_tones_give_no_header(tone):
    receiver, background = st.packet_receiver(QAM), noise((2, 100_000), 1)
    for frequency in np.linspace(-0.45, 0.45, 21):
        receiver.push(background + tone * np.exp(2j * np.pi * frequency * np.arange(100_000)))
    counts = receiver.counts()
    assert counts["detected"] == counts["header_failed"] <= 1


@pytest.mark.parametrize("make, cause", [
    (lambda: st.ofdm_format(QAM.code, 96), "fft_size is 96"),
    (lambda: st.ofdm_format(QAM.code, 2048), "fft_size is 2048"),
    (lambda: st.ofdm_format(QAM.code, prefix=65), "prefix is 65"),
    (lambda: st.ofdm_format(QAM.code, fec="ldpc"), "ldpc-1/2"),
    (lambda: st.ofdm_format(QAM.code, training_period=2), "training_period is 2"),
    (lambda: st.packet_transmitter(QAM, 1.5), "peak is 1.5"),
    (lambda: st.packet_transmitter(QAM).modulate(bytes(4097)), "length in bytes is 4097"),
    (lambda: st.packet_receiver(QAM, 5), "n_rx is 5"),
    (lambda: st.packet_receiver(QAM, 2, "blp"), "differential"),
    (lambda: st.packet_receiver(QAM, 2, "glrt", forgeting=1), "forgetting"),
])
def test_wrong_arguments_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
