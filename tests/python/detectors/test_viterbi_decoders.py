"""Error rates of the coherent, pilot, GLRT and EWD decoders, against theory and known figures."""

from math import comb

import numpy as np
import pytest
from gnuradio import spacetime as st

DECODERS = ("coherent", "pilot", "glrt", "ewd")


def transmit(code, frames, snr_db, n_rx=2, doppler=0.0, hold=None, seed=1, omega0=0.0, **layout):
    frame = st.frame_format(st.code(code), **layout)
    payloads = np.random.default_rng(seed).integers(0, 256, (frames, frame.payload_bytes), np.uint8)
    return frame, payloads, *st.fade(st.encode(frame, payloads, omega0), n_rx, snr_db,
                                     doppler=doppler, hold=hold, seed=seed)


def bit_errors(decoded, payloads):
    """The rate in each frame."""
    return np.unpackbits(decoded ^ payloads, axis=1).mean(axis=1)


def standard_error(per_frame):
    return per_frame.std() / np.sqrt(len(per_frame))


# The SNR at which an independent simulation of 60,000 frames reached a symbol error rate of 1e-3.
@pytest.mark.parametrize("name, pilot_gain_db, snr_db", [
    ("coherent", 0, 16.8), ("pilot", 0, 20.1), ("glrt", 0, 18.3), ("ewd", 0, 18.5),
    ("coherent", -7, 16.8), ("pilot", -7, 25.4), ("glrt", -7, 24.0), ("ewd", -7, 23.3)])
def test_the_16qam_code_reaches_its_known_error_rates(name, pilot_gain_db, snr_db):
    frame, payloads, received, channel = transmit("tsc-16qam-16", 60_000, snr_db,
                                                  pilot_gain_db=pilot_gain_db)
    wrong = st.decode(name, frame, received, channel) ^ payloads
    rates = (((wrong >> 4) > 0).mean(axis=1) + ((wrong & 15) > 0).mean(axis=1)) / 2
    # Both simulations have this sampling error.
    assert rates.mean() == pytest.approx(1e-3, abs=3 * np.sqrt(2) * standard_error(rates))


@pytest.mark.parametrize("code, bits, n_rx, snr_db", [
    ("alamouti-bpsk", 1, 1, 5), ("alamouti-bpsk", 1, 1, 15), ("alamouti-qpsk", 2, 2, 3),
    ("alamouti-qpsk", 2, 2, 10), ("alamouti-qpsk", 2, 4, 3), ("ostbc4-qpsk", 1.5, 1, 10)])
def test_coherent_block_codes_lie_on_the_diversity_curve(code, bits, n_rx, snr_db):
    frame, payloads, received, channel = transmit(code, 40_000, snr_db, n_rx, payload_bytes=3)
    branches = frame.n_tx * n_rx
    per_branch = 10 ** (snr_db / 10) / bits / frame.n_tx
    single = (1 - np.sqrt(per_branch / (1 + per_branch))) / 2
    theory = single ** branches * sum(comb(branches - 1 + k, k) * (1 - single) ** k
                                      for k in range(branches))
    rates = bit_errors(st.decode("coherent", frame, received, channel), payloads)
    assert rates.mean() == pytest.approx(theory, abs=4 * standard_error(rates))


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("code, snr_db", [("tsc-qpsk-8", 3), ("alamouti-16qam", 9),
                                          ("diff-alamouti-bpsk", -1)])
def test_coherent_llrs_are_calibrated(code, snr_db, told):
    frame, payloads, received, channel = transmit(code, 500, snr_db, payload_bytes=32)
    decoder = st.detector("coherent", frame, 2, noise_power=told * 1e-8 * 10 ** (-snr_db / 10))
    llrs = decoder.detect(1e-4 * received, channel=1e-4 * channel, llrs=True).llrs
    wrong = (llrs > 0) != np.unpackbits(payloads, axis=1)
    promised = 1 / (1 + np.exp(np.abs(llrs, dtype=float)))
    for low, high in [(0, 1), (1, 2), (2, 4), (4, 7)]:
        chosen = (low <= np.abs(llrs)) & (np.abs(llrs) < high)
        assert (wrong & chosen).sum() > 50
        excess = ((wrong - promised) * chosen).sum(axis=1)
        assert abs(excess.mean()) < 4 * standard_error(excess)


@pytest.mark.parametrize("name", DECODERS)
def test_results_do_not_depend_on_scale(name):
    frame, _, received, channel = transmit("tsc-16qam-16", 50, 12)

    def detect(scale):
        return st.detector(name, frame, 2).detect(
            scale * received, channel=scale * channel, soft_symbols=True, channel_estimate=True,
            snr_db=True)

    usual = detect(1.0)
    for scale in (2.0 ** -100, 1e-4, 32768.0, 2.0 ** 100):
        scaled = detect(scale)
        assert (scaled.payloads == usual.payloads).all()
        assert np.allclose(scaled.soft_symbols, usual.soft_symbols, atol=1e-3)
        assert np.allclose(scaled.channel_estimate / scale, usual.channel_estimate, atol=1e-4)
        assert np.allclose(scaled.snr_db, usual.snr_db, atol=1e-2)


@pytest.mark.parametrize("code, layout", [
    ("alamouti-qpsk", {}), ("alamouti-qpsk", {"differential": True}), ("ostbc4-qpsk", {}),
    ("diff-alamouti-qpsk", {}), ("cyclic-16", {}), ("tsc-8psk-16", {"pilot_period": 5})])
def test_soft_symbols_without_noise_are_constellation_points(code, layout):
    frame, _, received, channel = transmit(code, 5, np.inf, omega0=0.3, **layout)
    soft = st.detector("coherent", frame, 2, omega0=0.3).detect(
        received, channel=channel, soft_symbols=True).soft_symbols
    assert np.abs(soft[..., None] - frame.code.constellation).min(axis=-1).max() < 1e-4


@pytest.mark.parametrize("name", ["glrt", "ewd"])
def test_forgetting_follows_doppler_and_can_be_set_later(name):
    frame, payloads, received, channel = transmit("tsc-qpsk-8", 100, 20, doppler=0.002,
                                                  payload_bytes=64)
    decoder = st.detector(name, frame, 2)
    assert bit_errors(decoder.decode(received), payloads).mean() > 0.02
    decoder.set_option("forgetting", 0.85)
    found = decoder.detect(received, channel_track=True)
    assert bit_errors(found.payloads, payloads).mean() < 1e-3
    assert np.mean(np.abs(found.channel_track - channel) ** 2) < 0.01


def test_forgetting_survives_a_long_run_of_zeros():
    frame = st.frame_format(st.code("tsc-16qam-16"), payload_bytes=4000)
    payloads = np.zeros((1, 4000), np.uint8)
    payloads[0, -50:] = range(50)
    received, _ = st.fade(st.encode(frame, payloads), 2, 50.0)
    assert (st.decode("glrt", frame, received, forgetting=0.5) == payloads).all()


def test_periodic_pilots_are_combined_as_asked():
    def channel_error(doppler, snr_db, rule):
        frame, _, received, channel = transmit("alamouti-qpsk", 300, snr_db, doppler=doppler,
                                               pilot_period=4)
        track = st.detector("pilot", frame, 2, interpolation=rule).detect(
            received, channel_track=True).channel_track
        return np.mean(np.abs(track - channel) ** 2)

    # One pilot block leaves an error as large as the noise, and the frame has eight.
    assert channel_error(0, 10, "hold") == pytest.approx(0.1, rel=0.05)
    assert channel_error(0, 10, "average") == pytest.approx(0.1 / 8, rel=0.12)
    assert channel_error(0.005, 40, "linear") < channel_error(0.005, 40, "hold") / 4


@pytest.mark.parametrize("code", ["tsc-16qam-16", "tsc-qpsk-4", "asym-alamouti-qpsk"])
def test_without_pilots_the_first_frame_is_found_blindly(code):
    frame, payloads, received, _ = transmit(code, 12, 25, pilot_blocks=0)
    for index in range(12):
        assert (st.decode("glrt", frame, received[index:index + 1]) == payloads[index]).all()


@pytest.mark.parametrize("omega0", [0.0, 0.3])
def test_without_pilots_the_estimate_carries_over_and_recovers_from_a_jump(omega0):
    frame, payloads, received, _ = transmit("tsc-16qam-16", 200, 24, doppler=2e-4, pilot_blocks=0,
                                            omega0=omega0)
    received[100:] = 1j * received[100:, :, ::-1]
    received[150] = np.nan
    found = st.detector("ewd", frame, 2, omega0=omega0).detect(received)
    assert np.delete(bit_errors(found.payloads, payloads), 150).mean() < 1e-3


def test_a_plain_block_code_without_pilots_starts_from_the_initial_channel():
    frame, payloads, received, channel = transmit("alamouti-qpsk", 50, 20, doppler=1e-4,
                                                  pilot_blocks=0)
    for turn in (1, -1):
        gains = str((turn * 1e-4 * channel[0, 0]).ravel().tolist())
        decoded = st.decode("glrt", frame, 1e-4 * received, initial_channel=gains)
        assert (decoded == (payloads if turn == 1 else ~payloads)).all()


def test_a_carried_estimate_makes_up_for_weak_pilots():
    frame, payloads, received, _ = transmit("tsc-16qam-16", 1000, 18, doppler=2e-4,
                                            pilot_gain_db=-10)
    alone, carried = (bit_errors(st.decode("glrt", frame, received, carry_weight=weight), payloads)
                      for weight in (0, 8))
    assert carried.mean() < alone.mean() / 10


def test_glrt_without_pilots_finds_a_new_channel_in_most_frames_from_a_few_openings():
    frame = st.frame_format(st.code("tsc-16qam-16"), pilot_blocks=0)
    payloads = np.random.default_rng(1).integers(0, 256, (400, 16), np.uint8)
    received, _ = st.fade(st.encode(frame, payloads), 2, 25.0)
    assert (st.decode("glrt", frame, received) != payloads).any(axis=1).mean() < 0.2


@pytest.mark.parametrize("snr_db, doppler", [(5, 0), (18, 0.01), (35, 0)])
@pytest.mark.parametrize("code", ["tsc-16qam-16", "tsc-qpsk-4", "tsc-8psk-8"])
def test_every_kernel_gives_the_llrs_of_the_general_path(code, snr_db, doppler):
    frame = st.frame_format(st.code(code))
    payloads = np.random.default_rng(1).integers(0, 256, (20, 16))
    received, channel = st.fade(st.encode(frame, payloads), 2, snr_db, doppler)
    llrs = {kernel: st.detector("coherent", frame, 2, kernel=kernel).detect(
        received, channel, llrs=True).llrs for kernel in st.kernel_names()}
    for kernel, own in llrs.items():
        assert np.allclose(own, llrs["volk"], rtol=2e-3, atol=2e-3), kernel
