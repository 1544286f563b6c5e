"""The BLP and TVST blocks, and their error rates. tests/detectors checks their arithmetic."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st

TVST_DOPPLER = 0.01 / (4 * np.pi)


def frame_of(name, payload_bytes=16, *arguments, **keywords):
    return st.frame_format(st.code(name), payload_bytes, *arguments, **keywords)


def payloads_for(frame, frames):
    return np.random.default_rng(1).integers(0, 256, (frames, frame.payload_bytes), np.uint8)


def frame_tag(offset, length):
    return gr.tag_utils.python_to_tag((offset, pmt.intern("packet_len"), pmt.from_long(length)))


def run_link(frame, payloads, decoder, n_rx, doppler, omega0=0.0, snr_db=60.0, cut=100000):
    """Returns the decoder's payloads and its three further outputs."""
    top = gr.top_block()
    encoder, modulator = st.encoder(frame), st.tvst_modulator(frame, omega0)
    channel = st.rayleigh_channel(frame.n_tx, n_rx, snr_db, doppler)
    top.connect(blocks.vector_source_b(payloads.ravel()), encoder)
    for tx in range(frame.n_tx):
        top.connect((encoder, tx), (modulator, tx), (channel, tx))
    for rx in range(n_rx):
        top.connect((channel, rx), (decoder, rx))
    sinks = [blocks.vector_sink_b(), blocks.vector_sink_c(),
             blocks.vector_sink_c(frame.n_tx * n_rx), blocks.vector_sink_f()]
    for port, sink in enumerate(sinks):
        top.connect((decoder, port), sink)
    top.run(cut)
    return [np.reshape(sink.data(), (len(payloads), -1)) for sink in sinks]


def modulate(modulator, n_tx, symbols, tags=(), cut=100000):
    """What becomes of a stream of ones, (n_tx, symbols), and the sinks that hold it."""
    top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(n_tx)]
    for tx, sink in enumerate(sinks):
        top.connect(blocks.vector_source_c([1] * symbols, tags=list(tags)), (modulator, tx), sink)
    top.run(cut)
    return np.array([sink.data() for sink in sinks]), sinks


def faded(frame, frames, snr_db, doppler, omega0=0.0, n_rx=1):
    payloads = payloads_for(frame, frames)
    return payloads, *st.fade(st.encode(frame, payloads, omega0), n_rx, snr_db, doppler)


def wrong_bits(payloads, decoded):
    return np.unpackbits(payloads ^ np.asarray(decoded, np.uint8), axis=1)


def rate_and_margin(errors, batches=40):
    """Errors come in bursts, so the margin is four standard errors over long batches."""
    rates = errors.reshape(batches, -1).mean(axis=1)
    return rates.mean(), 4 * rates.std(ddof=1) / np.sqrt(batches)


@pytest.mark.parametrize("name, peak", [("diff-alamouti-bpsk", 0.5**0.5),
                                        ("diff-alamouti-qpsk", 1.0), ("cyclic-16", 0.5**0.5)])
def test_the_peak_amplitude_on_an_antenna(name, peak):
    frame = frame_of(name, 400)
    assert abs(st.encode(frame, payloads_for(frame, 1))).max() == pytest.approx(peak)


@pytest.mark.parametrize("name, pilot_blocks, omega0, options", [
    ("diff-alamouti-bpsk", 1, 0, dict(order=4, degree=2)),
    ("diff-alamouti-qpsk", 1, 0, {}),
    ("diff-alamouti-qpsk", 1, 0.3, {}),
    ("diff-alamouti-qpsk", 1, 0, dict(taps="yule-walker", doppler=0.002, snr_db=60)),
    ("diff-alamouti-qpsk", 6, 0, dict(taps="rls", forgetting=0.9)),
    ("cyclic-16", 1, 0, dict(order=1)),
    ("cyclic-32", 1, 0, dict(taps="two-block")),
])
def test_the_blp_block_decodes_a_fading_link(name, pilot_blocks, omega0, options):
    frame = frame_of(name, 15, pilot_blocks)
    sent = payloads_for(frame, 30)
    decoder = st.blp_decoder(frame, 2, omega0=omega0, **options)
    payloads, soft, _, _ = run_link(frame, sent, decoder, 2, 0.002, omega0, cut=17)
    assert np.array_equal(payloads, sent)
    assert abs(soft[..., np.newaxis] - frame.code.constellation).min(axis=-1).mean() < 0.05


@pytest.mark.parametrize("name, differential", [
    ("alamouti-bpsk", True), ("alamouti-qpsk", True), ("alamouti-8psk", True),
    ("alamouti-16qam", False), ("ostbc4-qpsk", True)])
@pytest.mark.parametrize("velocity", [False, True])
def test_the_tvst_blocks_carry_a_fading_link(name, differential, velocity):
    frame = frame_of(name, 48, differential=differential, pilot_period=40)
    sent = payloads_for(frame, 20)
    decoder = st.tvst_decoder(frame, 2, 0.3, 0.0008, 60, velocity=velocity)
    payloads, soft, _, _ = run_link(frame, sent, decoder, 2, 0.0008, 0.3, cut=17)
    assert np.array_equal(payloads, sent)
    assert abs(soft[..., np.newaxis] - frame.code.constellation).min(axis=-1).mean() < 0.05


@pytest.mark.parametrize("name, code, omega0", [("blp", "diff-alamouti-qpsk", 0.0),
                                                ("tvst", "alamouti-qpsk", 0.3)])
class TestBothDetectors:
    def frame(self, name, code, pilot_blocks=1):
        return frame_of(code, 32, pilot_blocks, differential=name == "tvst")

    def test_without_a_reference_only_the_first_block_is_lost(self, name, code, omega0):
        frame = self.frame(name, code, 0)
        sent, received, _ = faded(frame, 40, 35, 0.0008, omega0, n_rx=2)
        wrong = wrong_bits(sent, st.decode(name, frame, received, omega0=omega0))
        assert not wrong[1:, 4:].any()  # the tracker has the first frame to find the antennas

    @pytest.mark.parametrize("scale", [2.0**-100, 2.0**-12, 2.0**15, 2.0**100])
    def test_the_input_may_have_any_scale(self, name, code, omega0, scale):
        frame = self.frame(name, code)
        _, received, _ = faded(frame, 50, 10, 0.0008, omega0)
        plain, scaled = (st.detector(name, frame, 1, omega0=omega0)
                         .detect(received * gain, channel_estimate=True) for gain in (1, scale))
        assert np.array_equal(plain.payloads, scaled.payloads)
        assert np.allclose(plain.channel_estimate, scaled.channel_estimate / scale)

    def test_a_bad_frame_or_a_jump_in_gain_costs_no_other_frame(self, name, code, omega0):
        frame = self.frame(name, code)
        sent, received, _ = faded(frame, 60, 30, 0.0008, omega0, n_rx=2)
        received[5, 9], received[10:14] = np.nan, 0
        for first, gain in [(20, 30), (30, 1e-2), (40, 1e9), (50, -1e-20)]:
            received[first:] *= gain
        found = st.detector(name, frame, 2, omega0=omega0).detect(received)
        assert np.flatnonzero(found.bad).tolist() == [5, 10, 11, 12, 13]
        assert np.array_equal(found.payloads[~found.bad], sent[~found.bad])

    def test_the_snr_and_channel_outputs_are_near_the_truth(self, name, code, omega0):
        frame = self.frame(name, code)
        _, received, channel = faded(frame, 200, 20, 0.0008, omega0, n_rx=2)
        found = st.detector(name, frame, 2, omega0=omega0).detect(
            received, snr_db=True, channel_estimate=True)
        truth = 20 + 10 * np.log10((abs(channel) ** 2).mean(axis=(1, 2, 3)))
        assert abs(np.mean(found.snr_db - truth)) < 0.5
        # The taps (2, -1) pass five times the noise.
        assert np.mean(abs(found.channel_estimate - channel[:, -1]) ** 2) < 0.06

    def test_a_reset_repeats_the_result(self, name, code, omega0):
        frame = self.frame(name, code, 0)
        _, received, _ = faded(frame, 20, 8, 0.0008, omega0)
        detector = st.detector(name, frame, 1, omega0=omega0)
        first = detector.decode(received)
        detector.reset()
        assert np.array_equal(detector.decode(received), first)


def test_two_block_detection_lies_on_its_closed_form():
    # Differential Alamouti BPSK errs as Gray-coded 4-phase DPSK does over two Rayleigh branches.
    frame = frame_of("diff-alamouti-bpsk", 2)
    sent, received, _ = faded(frame, 40000, 10, 0.0)
    rate, margin = rate_and_margin(
        wrong_bits(sent, st.decode("blp", frame, received, taps="two-block")))
    correlation = 10 / 11  # of successive blocks, at 10 dB
    mu = correlation / np.sqrt(2 - correlation**2)
    assert rate == pytest.approx((1 - mu) ** 2 * (2 + mu) / 4, abs=margin)


# From an independent simulation, good to 20%: 2x1, fD Ts = 0.02, 128 symbols a frame.
@pytest.mark.parametrize("points, ebn0_db, expected", [
    ("bpsk", 10, [2.4e-2, 5.0e-2, 2.2e-2, 3.0e-2]),
    ("bpsk", 20, [2.1e-3, 1.7e-3, 1.5e-3, 7.3e-4]),
    ("bpsk", 30, [1.1e-3, 1.2e-4, 1.2e-4, 5.1e-5]),
    ("qpsk", 10, [2.8e-2, 4.8e-2]),
    ("qpsk", 20, [5.2e-3, 2.8e-3]),
    ("qpsk", 30, [3.6e-3, 4.8e-4]),
])
def test_blp_error_rates_in_fast_fading(points, ebn0_db, expected):
    bits = {"bpsk": 1, "qpsk": 2}[points]
    frame = frame_of(f"diff-alamouti-{points}", 16 * bits)
    snr_db = ebn0_db + 10 * np.log10(bits)
    sent, received, _ = faded(frame, 200 * ebn0_db, snr_db, 0.02)
    choices = [dict(taps="two-block"), dict(order=2, degree=1),
               dict(taps="yule-walker", doppler=0.02, snr_db=snr_db), dict(order=3, degree=1)]
    for options, figure in zip(choices, expected):
        rate, margin = rate_and_margin(
            wrong_bits(sent, st.decode("blp", frame, received, **options)))
        assert rate == pytest.approx(figure, abs=0.2 * figure + margin), options


def tvst_symbol_error_rate(omega0, **options):
    frame = frame_of("alamouti-qpsk", 4995, 10, differential=True)
    sent, received, _ = faded(frame, 80, 20, TVST_DOPPLER, omega0)
    decoded = st.decode("tvst", frame, received, omega0=omega0, doppler=TVST_DOPPLER, **options)
    return rate_and_margin(wrong_bits(sent, decoded).reshape(-1, 2).any(axis=1))


def test_tvst_cures_the_error_floor():
    # An independent simulation gives 0.15 without TVST, and 7e-3 with it and eta = 3e-3.
    rate, margin = tvst_symbol_error_rate(0.0)
    assert rate == pytest.approx(0.15, abs=0.03 + margin) and rate > 0.03
    rate, margin = tvst_symbol_error_rate(0.3, eta=3e-3, unswap=False)
    assert rate == pytest.approx(7e-3, abs=1.4e-3 + margin)
    default, margin = tvst_symbol_error_rate(0.3)
    assert default + margin < 7e-3
    assert tvst_symbol_error_rate(0.3, velocity=True)[0] < default


@pytest.mark.parametrize("omega0, unswap, recovers", [(0, 1, False), (0.3, 0, False),
                                                      (0.3, 1, True)])
def test_a_forced_swap_ends_only_with_tvst_and_unswap(omega0, unswap, recovers):
    frame = frame_of("alamouti-qpsk", 200, differential=True)
    payloads = payloads_for(frame, 1)
    sent = st.encode(frame, payloads, omega0)[0]
    turn = np.exp(1j * omega0 * 100)  # TVST's at block 100, where the channel changes
    received = np.concatenate([sent[:200] @ [1, 0.5j], sent[200:] @ [0.5j * turn, -1 / turn]])
    decoded = st.decode("tvst", frame, received[np.newaxis, :, np.newaxis], omega0=omega0,
                        unswap=unswap, eta=2e-4)
    wrong = wrong_bits(payloads, decoded).reshape(-1, 4)
    assert not wrong[:99].any()
    assert not wrong[150:].any() if recovers else wrong[150:].mean() > 0.3


def test_a_drop_in_gain_does_not_bias_16qam():
    frame = frame_of("alamouti-16qam", 32)
    sent, received, _ = faded(frame, 20, 25, 0.0008, n_rx=2)
    received[10:] *= 0.01
    assert np.array_equal(st.decode("tvst", frame, received, snr_db=25), sent)


def test_the_tracker_follows_options_that_change():
    frame = frame_of("alamouti-qpsk", 32, differential=True)
    sent, received, _ = faded(frame, 40, 30, 0.004, 0.5, n_rx=2)
    detector = st.detector("tvst", frame, 2, doppler=0)
    assert wrong_bits(sent[:20], detector.decode(received[:20])).mean() > 0.1
    for name, value in dict(omega0=0.5, doppler=0.004, snr_db=30, velocity=1).items():
        detector.set_option(name, value)
    assert np.array_equal(detector.decode(received[20:]), sent[20:])


@pytest.mark.parametrize("n_tx", [1, 2, 3, 4])
@pytest.mark.parametrize("cut", [7, 100000])
def test_the_modulator_turns_antenna_m_of_block_k_by_m_k_omega0(n_tx, cut):
    frame = st.frame_format(st.code.from_cyclic_group(4, [1] * n_tx), 3)
    turned, _ = modulate(st.tvst_modulator(frame, -0.37), n_tx, 500, cut=cut)
    expected = np.exp(-0.37j * np.outer(range(n_tx), np.arange(500) // n_tx))
    assert np.allclose(turned, expected, atol=1e-6)


def test_the_modulator_agrees_with_the_numpy_encoder_on_a_trellis_code():
    frame = frame_of("tsc-qpsk-8", 5, 2)
    payloads = payloads_for(frame, 4)
    turns, _ = modulate(st.tvst_modulator(frame, 0.2), 2, 4 * frame.symbols)
    assert np.allclose(st.encode(frame, payloads).reshape(-1, 2) * turns.T,
                       st.encode(frame, payloads, 0.2).reshape(-1, 2), atol=1e-6)


def test_the_modulators_phase_does_not_drift():
    # Single precision would be 0.1 rad off by now. An error that grew to 2e-7 here would be
    # 1e-3 after a day at a million symbols a second.
    frame, symbols = frame_of("alamouti-qpsk"), 20_000_000
    top, modulator, sink = gr.top_block(), st.tvst_modulator(frame, 0.3), blocks.vector_sink_c()
    source, head = blocks.vector_source_c([1] * 4096, True), blocks.head(8, symbols)
    top.connect(source, head, modulator, blocks.null_sink(8))
    top.connect(head, (modulator, 1), blocks.skiphead(8, symbols - 200), sink)
    top.run()
    expected = np.exp(0.3j * (np.arange(symbols - 200, symbols) // 2))
    assert abs(np.array(sink.data()) - expected).max() < 2e-7


def test_the_modulator_realigns_on_a_tag_and_passes_it_on():
    frame = frame_of("alamouti-qpsk", 2)
    tags = [frame_tag(offset, frame.symbols) for offset in (0, 10, 15)]
    turned, sinks = modulate(st.tvst_modulator(frame, 0.1), 2, 35, tags, cut=4)
    blocks_before = [*(np.arange(15) // 2), *(5 + np.arange(20) // 2)]  # the cut frame is left out
    assert np.allclose(turned[1], np.exp(0.1j * np.array(blocks_before)), atol=1e-6)
    assert [[tag.offset for tag in sink.tags()] for sink in sinks] == [[0, 10, 15]] * 2


def test_a_new_rate_starts_with_a_frame_and_without_a_jump():
    modulator = st.tvst_modulator(frame_of("alamouti-qpsk", 2), 0.1)
    before, _ = modulate(modulator, 2, 14)
    modulator.set_omega0(0.5)
    after, _ = modulate(modulator, 2, 12)
    steps = np.diff(np.unwrap(np.angle(np.concatenate([before[1], after[1]])[::2])))
    assert modulator.omega0() == 0.5 and np.allclose(steps, [0.1] * 10 + [0.5] * 2, atol=1e-5)


def test_the_modulator_checks_its_rate():
    frame = frame_of("alamouti-qpsk")
    assert st.tvst_omega0_range(frame, TVST_DOPPLER) == pytest.approx((0.02, (np.pi - 0.01) / 2))
    for omega0 in (np.nan, 3.2):
        with pytest.raises(ValueError, match="omega0 is"):
            st.tvst_modulator(frame, omega0)
    modulator = st.tvst_modulator(frame, 0.3, TVST_DOPPLER)
    with pytest.raises(ValueError, match="from 0.02 to 1.5658"):
        modulator.set_omega0(0.01)
    assert modulator.omega0() == 0.3


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("omega0", [0.0, 0.3])
def test_blp_takes_a_code_too_small_for_volk(order, omega0):
    frame = st.frame_format(st.code.from_cyclic_group(2, [1, 1]))
    payloads = np.random.default_rng(1).integers(0, 256, (20, 16), np.uint8)
    received, _ = st.fade(st.encode(frame, payloads, omega0), 3, 30.0)
    found = st.decode("blp", frame, received, order=order, omega0=omega0, kernel="volk")
    assert (found == payloads).all()
