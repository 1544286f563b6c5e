"""The receiver in weak signals, motion and interference."""

import functools

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.experiments import _disturbances as air
from gnuradio.spacetime.experiments._moving_link import lost_by_modem


def format_of(code, fec="none"):
    return st.packet_format(st.frame_format(st.code(code)), fec=fec)


@functools.cache
def link(code="alamouti-qpsk", snr_db=25, fec="none", decoder="list", packets=40):
    return air.disturbed_link(format_of(code, fec), snr_db, packets, decoder)


@pytest.mark.parametrize("code, snr_db", [("alamouti-qpsk", 3.3), ("alamouti-16qam", 8.3)])
def test_coded_packets_arrive_within_2_5_db_of_the_outage_limit(code, snr_db):
    # The limit itself loses 1.5% there.
    assert 0 < air.disturbed_link(format_of(code, "ldpc-1/2"), snr_db, 300).lost().mean() < 0.1


@pytest.mark.parametrize("doppler, most", [(0.01, 0.03), (0.02, 0.1)])
def test_bursts_are_found_and_read_through_fast_fading(doppler, most):
    assert lost_by_modem(doppler, 20, 100) < most * 100


def test_corrected_bits_show_the_link_though_its_gains_drift():
    format = format_of("alamouti-16qam", "ldpc-1/2")
    burst = st.packet_transmitter(format).modulate(bytes(1000))
    turn = np.exp(0.35j * np.linspace(0, 1, burst.shape[1]))
    heard = np.fft.fft(burst * [turn, turn.conj()], axis=0)
    heard += air.gaussian(np.random.default_rng(1), heard.shape,
                          10 ** (-format.channel_snr_db(25) / 10))
    (packet,) = st.packet_receiver(format).push(heard)
    assert packet.crc_ok and packet.corrected_bits == 0


@pytest.mark.parametrize("decoder", ["list", "glrt"])
@pytest.mark.parametrize("disturbance", [
    air.pulses(1, 300, 10, first_antenna=1), air.pulses(1, 3000, 30, first_antenna=1),
    air.last_antenna_dies, air.last_antenna_drifts], ids=["hit", "drowned", "dies", "drifts"])
def test_a_second_antenna_does_no_harm(disturbance, decoder):
    tested = link(decoder=decoder)
    assert tested.lost(disturbance).sum() <= tested.lost(antenna=0).sum() <= 2


@pytest.mark.parametrize("level_db", [10, 30])
def test_two_antennas_null_one_interferer(level_db):
    assert link(packets=100).lost(air.interferer(level_db)).mean() < 0.05


def test_an_interferer_that_starts_within_the_burst_is_nulled_too():
    assert link().lost(air.interferer(10, starts_late=True)).mean() < 0.15


@pytest.mark.parametrize("level_db", [-np.inf, 15, 35])
def test_the_interferers_level_is_reported(level_db):
    format, random = format_of("alamouti-qpsk"), np.random.default_rng(1)
    burst = np.pad(st.packet_transmitter(format).modulate(b"level"), [(0, 0), (500, 500)])
    noise_power = 10 ** (-format.channel_snr_db(25) / 10)
    radio = st.impaired_radio(interferer_amplitude=np.sqrt(noise_power * 10 ** (level_db / 10)))
    heard = np.tile(np.fft.fft(burst, axis=0), 16)
    found = st.packet_receiver(format).push(
        radio.apply(heard + air.gaussian(random, heard.shape, noise_power)))
    # Each is a ratio of powers that a burst's 248 known symbols give to within 0.4 dB.
    assert [each.crc_ok for each in found] == [True] * 16
    assert np.mean([each.interference_db for each in found]) == pytest.approx(level_db, abs=0.5)
    assert np.mean([each.snr_db for each in found]) == pytest.approx(25, abs=0.5)


@pytest.mark.parametrize("disturbance", [air.pulses(5, 1, 30), air.gain_step(5)],
                         ids=["clicks", "gain step"])
def test_uncoded_16qam_survives(disturbance):
    tested = link("alamouti-16qam", 30)
    assert tested.lost(disturbance).sum() <= tested.lost().sum() + 1 <= 2


def test_a_neighbour_may_fill_the_converter():
    # Its rounding then leaves an Es/N0 of 20 dB.
    assert link().lost(air.neighbour(48)).sum() == 0


def test_the_outer_code_makes_up_for_what_pulses_hit():
    assert link(snr_db=12, fec="ldpc-1/2").lost(air.pulses(4, 40, 30)).sum() <= 1


@pytest.mark.parametrize("faults", [
    dict(interferer_amplitude=30), dict(interferer_amplitude=30, interferer_bandwidth=0.02),
    dict(click_rate=1e-3, click_amplitude=100), dict(click_rate=1e-3, click_length=300)], ids=str)
def test_interference_alone_gives_no_packet(faults):
    noise = air.gaussian(np.random.default_rng(1), (2, 300_000), 0.01)
    receiver = st.packet_receiver(format_of("alamouti-qpsk"))
    assert receiver.push(st.impaired_radio(**faults).apply(noise)) == []
    # A narrow band of noise can pass for a preamble, but not for a header.
    assert receiver.counts()["detected"] == receiver.counts()["header_failed"]
