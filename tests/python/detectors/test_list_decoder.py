"""The list decoder as users meet it: error rates, settling, soft bits and the block."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st

QAM = st.frame_format(st.code("tsc-16qam-16"), 16)


def link(frame, frames, n_rx, snr_db, doppler=0.0, omega0=0.0, seed=1, **channel):
    payloads = np.random.default_rng(seed).integers(0, 256, (frames, frame.payload_bytes), np.uint8)
    sent = st.encode(frame, payloads, omega0)
    return payloads, *st.fade(sent, n_rx, snr_db, doppler, seed=seed, **channel)


def wrong_bits(payloads, decoded):
    return np.unpackbits(payloads ^ decoded, axis=1).sum(axis=1).astype(float)


def deviation(per_frame):
    """Of the sum, from batches that are long enough to fade independently."""
    batches = [part.sum() for part in np.array_split(per_frame, 30)]
    return np.std(batches, ddof=1) * np.sqrt(len(batches))


@pytest.mark.parametrize("name", st.code.names())
def test_every_code_decodes_told_nothing(name):
    frame = st.frame_format(st.code(name), 12)
    payloads, received, _ = link(frame, 12, 3, 40, doppler=0.004)
    assert np.array_equal(st.decode("list", frame, 1e-4 * received), payloads)


@pytest.mark.parametrize("pilot_gain_db, gap_db", [(0, 0.8), (-7, 2.0)])
def test_gap_to_the_known_channel(pilot_gain_db, gap_db):
    frame = st.frame_format(QAM.code, 16, pilot_gain_db=pilot_gain_db)
    payloads, received, channel = link(frame, 20_000, 2, 16.8)
    known = wrong_bits(payloads, st.decode("coherent", frame, received, channel))
    _, received, _ = link(frame, 20_000, 2, 16.8 + gap_db)  # the same fades and noise
    excess = wrong_bits(payloads, st.decode("list", frame, received)) - known
    assert excess.sum() < 2 * deviation(excess) < 0.4 * known.sum()


@pytest.mark.parametrize("name, size, n_rx, snr_db, doppler, frames, most", [
    ("alamouti-qpsk", 40, 2, 10, 0.00637, 1000, 6e-3),
    ("diff-alamouti-bpsk", 16, 1, 20, 0.02, 5000, 4e-4),
    ("diff-alamouti-bpsk", 16, 1, 30, 0.02, 8000, 1.5e-5),
])
def test_bit_error_rate_in_fast_fading(name, size, n_rx, snr_db, doppler, frames, most):
    frame = st.frame_format(st.code(name), size)
    payloads, received, _ = link(frame, frames, n_rx, snr_db, doppler)
    errors = wrong_bits(payloads, st.decode("list", frame, received))
    assert errors.sum() + deviation(errors) < most * 8 * payloads.size


def test_follows_fading_too_slow_to_show_within_a_noisy_frame():
    frame = st.frame_format(st.code("ostbc4-qpsk"), 16)
    payloads, received, _ = link(frame, 1500, 1, 5, 0.001)
    told = st.decode("kalman", frame, received, doppler=0.001, snr_db=5)
    excess = wrong_bits(payloads, st.decode("list", frame, received)) - wrong_bits(payloads, told)
    assert excess.sum() < -deviation(excess)


@pytest.mark.parametrize("before_db, after_db, gain_db", [
    (30, 15, 0), (15, 30, 0), (15, 15, 15), (15, 15, -15), (30, 15, -15), (15, 30, 15),
])
@pytest.mark.parametrize("doppler", [0.0, 0.01])
def test_settles_within_twenty_frames_of_a_step(before_db, after_db, gain_db, doppler):
    """Its soft bits then match those of a decoder that has seen the new link all along."""
    ratios, excess = [], []
    for seed in range(30):
        _, earlier, _ = link(QAM, 30, 2, before_db, doppler, seed=100 + seed)
        payloads, later, _ = link(QAM, 90, 2, after_db, doppler, seed=seed)
        later *= 10 ** (gain_db / 20)
        stepped, steady = (
            st.detector("list", QAM, 2).detect(frames, llrs=True)
            for frames in (np.concatenate([earlier, later[-30:]]), later)
        )
        ratios.append(np.abs(stepped.llrs[-10:]).mean() / np.abs(steady.llrs[-10:]).mean())
        errors = [wrong_bits(payloads[-10:], each.payloads[-10:]) for each in (stepped, steady)]
        excess.append(np.sum(errors[0] - errors[1]))
    assert np.mean(ratios) == pytest.approx(1, abs=0.02)
    assert np.mean(excess) <= 3 * np.std(excess) / np.sqrt(len(excess))


def test_every_frame_may_have_a_gain_of_its_own():
    payloads, received, _ = link(QAM, 3000, 2, 15)
    gains = 10 ** np.random.default_rng(2).uniform(-3, 0, (len(payloads), 1, 1))
    errors = wrong_bits(payloads, st.decode("list", QAM, gains * received))
    assert errors.sum() < wrong_bits(payloads, st.decode("glrt", QAM, received)).sum()


@pytest.mark.parametrize("name, size, n_rx, snr_db, doppler", [
    ("tsc-16qam-16", 16, 2, 14, 0.0),
    ("alamouti-qpsk", 40, 2, 9, 0.00637),
    ("diff-alamouti-qpsk", 32, 1, 15, 0.02),
])
def test_bits_are_wrong_as_often_as_their_ratios_say(name, size, n_rx, snr_db, doppler):
    frame = st.frame_format(st.code(name), size)
    payloads, received, _ = link(frame, 200_000 // frame.symbols, n_rx, snr_db, doppler)
    found = st.detector("list", frame, n_rx).detect(received, llrs=True)
    assert np.array_equal(found.llrs > 0, np.unpackbits(found.payloads, axis=1))
    wrong = (found.llrs > 0) != np.unpackbits(payloads, axis=1)
    claimed = 1 / (1 + np.exp(np.abs(found.llrs)))
    for low, high in [(0.2, 0.5), (0.05, 0.2), (0.01, 0.05), (0, 0.01)]:
        chosen = (low < claimed) & (claimed <= high)
        seen, expected = (wrong * chosen).sum(axis=1), (claimed * chosen).sum()
        slack = 2 * deviation(seen)
        # Within a factor of 1.5 where it matters; the surest bits may be better than claimed.
        assert (expected / 1.5 - slack if low else 0) <= seen.sum() < 1.5 * expected + slack
        assert expected > 20


@pytest.mark.parametrize("doppler", [0.0, 0.01])
def test_snr_and_channel_outputs(doppler):
    payloads, received, channel = link(QAM, 300, 2, 25, doppler)
    found = st.detector("list", QAM, 2).detect(3 * received, snr_db=True, channel_track=True)
    truth_db = 25 + 10 * np.log10(np.mean(np.abs(channel) ** 2, axis=(1, 2, 3)))
    assert np.mean(found.snr_db - truth_db) == pytest.approx(0, abs=0.7)
    assert np.mean(np.abs(found.channel_track / 3 - channel) ** 2) < 0.5 * 10**-2.5


def test_finds_tvst_when_it_is_switched_on():
    frame = st.frame_format(st.code("alamouti-qpsk"), 40)
    _, plain, _ = link(frame, 30, 2, 22, 0.001)
    payloads, turning, _ = link(frame, 60, 2, 22, 0.001, omega0=0.8, seed=2)
    decoded = st.decode("list", frame, np.concatenate([plain, turning]))
    assert np.array_equal(decoded[-50:], payloads[-50:])


@pytest.mark.parametrize("seed", range(8))
def test_finds_tvst_that_looks_like_noise(seed):
    frame = st.frame_format(st.code("alamouti-qpsk"), 50, differential=True)
    payloads, received, _ = link(frame, 40, 1, 40, omega0=0.6, seed=seed)
    assert np.array_equal(st.decode("list", frame, received)[20:], payloads[20:])


def test_block_gives_what_the_detector_gives():
    _, received, _ = link(QAM, 200, 2, 14, 0.003)
    expected = st.detector("list", QAM, 2, survivors=16).detect(received, llrs=True)
    graph, decoder = gr.top_block(), st.list_decoder(QAM, n_rx=2, survivors=16)
    decoder.set_omega0(None)
    sinks = [blocks.vector_sink_b(), blocks.vector_sink_c(), blocks.vector_sink_c(4),
             blocks.vector_sink_f(), blocks.vector_sink_f()]
    for antenna in range(2):
        graph.connect(blocks.vector_source_c(received[..., antenna].ravel()), (decoder, antenna))
    for port, sink in enumerate(sinks):
        graph.connect((decoder, port), sink)
    graph.run()
    assert np.array_equal(sinks[0].data(), expected.payloads.ravel())
    assert np.array_equal(np.float32(sinks[4].data()), expected.llrs.ravel())
