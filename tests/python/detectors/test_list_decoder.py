"""The list decoder as users meet it: error rates, settling, soft bits and the block."""

import numpy as np
import pytest
from bit_errors import assert_honest, deviation, link, wrong_bits
from gnuradio import blocks, gr
from gnuradio import spacetime as st

QAM = st.frame_format(st.code("tsc-16qam-16"), 16)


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


@pytest.mark.parametrize("name, size, n_rx, snr_db, doppler, symbols", [
    ("tsc-16qam-16", 16, 2, 14, 0.0, 200_000),
    ("tsc-16qam-16", 16, 1, 22, 0.0, 200_000),
    ("tsc-16qam-16", 16, 4, 9, 0.0, 200_000),
    ("alamouti-qpsk", 40, 2, 9, 0.00637, 200_000),
    ("alamouti-bpsk", 16, 1, 5, 0.005, 80_000),
    ("alamouti-16qam", 16, 1, 18, 0.005, 40_000),
    ("ostbc4-qpsk", 16, 1, 8, 0.0, 80_000),
    ("diff-alamouti-qpsk", 32, 1, 15, 0.02, 200_000),
])
def test_bits_are_wrong_as_often_as_their_ratios_say(name, size, n_rx, snr_db, doppler, symbols):
    frame = st.frame_format(st.code(name), size)
    payloads, received, _ = link(frame, symbols // frame.symbols, n_rx, snr_db, doppler)
    found = st.detector("list", frame, n_rx).detect(received, llrs=True)
    assert np.array_equal(found.llrs > 0, np.unpackbits(found.payloads, axis=1))
    assert_honest(found.llrs, payloads)


@pytest.mark.parametrize("name, n_rx, snr_db, doppler, frames", [
    ("blast2-qpsk", 2, 15, 0.002, 20_000),
    ("siso-qpsk", 1, 15, 0.005, 8000),
])
def test_a_doubtful_rotation_does_not_become_sure_in_the_next_frame(
        name, n_rx, snr_db, doppler, frames):
    frame = st.frame_format(st.code(name), 16)
    payloads, received, _ = link(frame, frames, n_rx, snr_db, doppler)
    assert_honest(st.detector("list", frame, n_rx).detect(received, llrs=True).llrs, payloads)


@pytest.mark.parametrize("name, n_rx, snr_db, frames", [
    ("siso-16qam", 1, 20, 8000),
    ("blast2-qpsk", 2, 14, 10_000),
    ("ostbc4-16qam", 2, 13, 10_000),
])
def test_block_codes_are_not_doubted_like_a_trellis(name, n_rx, snr_db, frames):
    frame = st.frame_format(st.code(name), 16)
    payloads, received, _ = link(frame, frames, n_rx, snr_db)
    llrs = st.detector("list", frame, n_rx).detect(received, llrs=True).llrs
    assert_honest(llrs, payloads)
    claimed = 1 / (1 + np.exp(np.abs(llrs)))
    chosen = (0.01 < claimed) & (claimed <= 0.05)
    wrong = (llrs > 0) != np.unpackbits(payloads, axis=1)
    assert wrong[chosen].sum() > claimed[chosen].sum() / 1.5


@pytest.mark.parametrize("name, n_rx, snr_db, doppler, frames, runs", [
    ("tsc-16qam-16", 2, 15, 0.0, 6000, 1),
    ("tsc-16qam-16", 2, 17, 0.0015, 4000, 10),  # single runs differ by up to 20% either way
    ("tsc-qpsk-4", 1, 16, 0.0002, 2000, 1),
    ("alamouti-16qam", 2, 18, 0.0, 2000, 1),
])
def test_the_first_pass_adds_no_errors(name, n_rx, snr_db, doppler, frames, runs):
    frame = st.frame_format(st.code(name), 16)
    links = [link(frame, frames, n_rx, snr_db, doppler, seed=1 + run) for run in range(runs)]

    def errors(**options):
        return np.concatenate([wrong_bits(payloads, st.decode("list", frame, received, **options))
                               for payloads, received, _ in links])

    # With TVST every frame is searched, and this rate turns nothing.
    searched = errors(omega0=1e-12)
    excess = errors() - searched
    assert searched.sum() > 100
    assert excess.sum() <= 2 * deviation(excess) < 0.3 * searched.sum()


@pytest.mark.parametrize("name, pilot_period", [("tsc-16qam-16", 0), ("alamouti-qpsk", 4)])
def test_batching_changes_nothing_as_the_stages_take_turns(name, pilot_period):
    frame = st.frame_format(st.code(name), 16, pilot_period=pilot_period)
    stretches = [(25, 0.0, 0.0), (3, 0.0, 0.0), (25, 0.01, 0.0), (25, 0.001, 0.7), (16, 0.0, 0.0)]
    received = np.concatenate([link(frame, 40, 2, *each)[1] for each in stretches])
    received[[5, 50]] = np.nan

    def outputs(cuts):
        detector = st.detector("list", frame, 2)
        parts = [detector.detect(part, snr_db=True, llrs=True) for part in np.split(received, cuts)]
        return [np.concatenate([getattr(part, output) for part in parts]).tobytes()
                for output in ("payloads", "snr_db", "llrs")]

    assert outputs([]) == outputs(range(1, 200)) == outputs([3, 20, 21, 90])


@pytest.mark.parametrize("doppler, omega0", [(0.0, 0.0), (0.005, 0.0), (0.005, 0.8)])
def test_its_estimates_can_be_read(doppler, omega0):
    frame = st.frame_format(st.code("alamouti-qpsk"), 40)
    detector = st.detector("list", frame, 2)
    assert detector.estimates().noise_power is None
    detector.decode(10 * link(frame, 200, 2, 20, doppler, omega0)[1])
    found = detector.estimates()
    assert found.noise_power == pytest.approx(1, rel=0.15)  # a mean of about 1,000 samples
    assert doppler / 2 <= found.doppler <= doppler * 2
    assert found.omega0 == pytest.approx(omega0, abs=4 * np.pi * doppler)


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
    assert decoder.estimates().noise_power == pytest.approx(10**-1.4, rel=0.15)
