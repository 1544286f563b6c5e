"""The Kalman decoder in flowgraphs and on arrays, and its theory."""

import math

import numpy as np
import pytest
from gnuradio import blocks, gr, gr_unittest
from gnuradio import spacetime as st

DOPPLER = 0.00637
FRAME = st.frame_format(st.code("alamouti-qpsk"), 40)


def faded(frames, snr_db, doppler, frame=FRAME, seed=1):
    payloads = np.random.default_rng(seed).integers(0, 256, (frames, frame.payload_bytes), np.uint8)
    return payloads, *st.fade(st.encode(frame, payloads), 2, snr_db, doppler, seed=seed)


def wrong_frames(decoded, payloads):
    return np.count_nonzero((np.reshape(decoded, payloads.shape) != payloads).any(axis=1))


def run_block(decoder, received, sinks=()):
    top = gr.top_block()
    for rx in range(2):
        top.connect(blocks.vector_source_c(received[..., rx].ravel()), (decoder, rx))
    payload = blocks.vector_sink_b()
    for port, sink in enumerate([payload, *sinks]):
        top.connect((decoder, port), sink)
    top.run()
    top.disconnect_all()
    return payload.data()


class KalmanFlowgraphs(gr_unittest.TestCase):
    def test_every_remedy_carries_bytes_through_a_flowgraph(self):
        for name, pilot_blocks, omega0 in [
            ("alamouti-16qam", 1, 0.0),
            ("alamouti-qpsk", 1, 0.3),
            ("ostbc4-qpsk", 1, 0.0),
            ("asym-alamouti-qpsk", 0, 0.0),
            ("asym-cyclic-16", 0, 0.0),
            ("sm-alamouti-qpsk", 0, 0.0),
            ("sm-ostbc4-qpsk", 0, 0.3),
        ]:
            frame = st.frame_format(st.code(name), 21, pilot_blocks)
            sent = np.random.default_rng(1).integers(0, 256, 50 * 21).tolist()
            chain = [
                st.encoder(frame),
                st.tvst_modulator(frame, omega0),
                st.rayleigh_channel(frame.n_tx, 2, 35.0, DOPPLER),
                st.kalman_decoder(frame, 2, omega0=omega0),
            ]
            top, sink = gr.top_block(), blocks.vector_sink_b()
            top.connect(blocks.vector_source_b(sent), chain[0])
            for ports, source, target in zip((frame.n_tx, frame.n_tx, 2), chain, chain[1:]):
                for port in range(ports):
                    top.connect((source, port), (target, port))
            top.connect(chain[-1], sink)
            top.run()
            self.assertEqual(sink.data(), sent, name)

    def test_soft_symbols_channel_and_snr_come_out(self):
        payloads, received, channel = faded(200, 20, DOPPLER)
        soft, gains, snr = blocks.vector_sink_c(), blocks.vector_sink_c(4), blocks.vector_sink_f()
        run_block(st.kalman_decoder(FRAME, 2, DOPPLER, 20), 1000 * received, [soft, gains, snr])
        labels = np.unpackbits(payloads).reshape(-1, 2) @ [2, 1]
        points = np.array(FRAME.code.constellation)[labels]
        # Combining four links leaves 2/3 of the noise power, and prediction adds to it.
        self.assertLess(np.mean(abs(soft.data() - points) ** 2), 0.02)
        error = np.reshape(gains.data(), (-1, 2, 2)) / 1000 - channel[:, -1]
        self.assertLess(np.mean(abs(error) ** 2), 0.01)
        true_snr = 20 + 10 * np.log10(np.mean(abs(channel) ** 2, axis=(1, 2, 3)))
        self.assertAlmostEqual(np.mean(snr.data() - true_snr), 0, delta=0.5)

    def test_doppler_and_snr_can_be_set_and_unset(self):
        payloads, received, _ = faded(40, 30, 0.02)
        decoder = st.kalman_decoder(FRAME, 2, doppler=0.0, snr_db=30)
        for change, value, works in [
            (decoder.set_doppler, 0.0, False),
            (decoder.set_doppler, 0.02, True),
            (decoder.set_snr_db, -20, False),
            (decoder.set_snr_db, None, True),
            (decoder.set_doppler, 0.0, False),
            (decoder.set_doppler, None, True),
        ]:
            change(value)
            wrong = wrong_frames(run_block(decoder, received), payloads)
            self.assertEqual(wrong, 0 if works else 40, (change, value))
        with self.assertRaisesRegex(ValueError, "doppler is 0.5"):
            decoder.set_doppler(0.5)


@pytest.mark.parametrize("doppler, snr_db", [(0, 10), (0.001, 10), (DOPPLER, 12), (0.03, 17)])
def test_estimating_costs_little_at_any_scale(doppler, snr_db):
    payloads, received, _ = faded(2000, snr_db, doppler)
    decoded = st.decode("kalman", FRAME, received, doppler=doppler, snr_db=snr_db)
    told = wrong_frames(decoded, payloads)
    scales = 10 ** np.random.default_rng(2).uniform(-12, 12, (2000, 1, 1))
    estimated = wrong_frames(st.decode("kalman", FRAME, scales * received), payloads)
    assert told > 20
    assert estimated < told + 3 * math.sqrt(told)


@pytest.mark.parametrize("given", [{}, {"doppler": 0.1}, {"snr_db": 30}])
def test_estimates_reach_the_fastest_fading(given):
    frame = st.frame_format(st.code("alamouti-bpsk"), 20)
    payloads = np.random.default_rng(1).integers(0, 256, (100, 20), np.uint8)
    received, _ = st.fade(st.encode(frame, payloads), 4, 30, 0.1)
    assert wrong_frames(st.decode("kalman", frame, received, **given), payloads) <= 1


def test_estimates_follow_a_change_and_outlive_bad_frames():
    decoder = st.detector("kalman", FRAME, 2)
    rng = np.random.default_rng(3)
    for snr_db, doppler in [(30, 0.0), (30, 0.02), (0, 0.0), (30, 0.02), (60, 0.001)]:
        payloads, received, _ = faded(100, snr_db, doppler)
        received[60] = np.nan
        received[61] = rng.normal(size=received[61].shape)
        found = decoder.detect(received)
        assert np.flatnonzero(found.bad).tolist() == [60]
        if snr_db > 0:
            assert wrong_frames(found.payloads[40:], payloads[40:]) == 2


def diversity_error(snr, branches):
    """Proakis's error rate of BPSK with maximal-ratio combining, for `snr` on each branch."""
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


@pytest.mark.parametrize("n_rx", [1, 2, 8])
@pytest.mark.parametrize("mse", [0, 0.1])
def test_equation_8_is_the_diversity_curve_at_the_effective_snr(n_rx, mse):
    snr_db = np.array([5.0, 15, 40, 100])
    snr = (1 - mse) / (10 ** (-snr_db / 10) + mse) / 2
    # Two blocks differ from the sent one in one bit of two, and a third in both.
    expected = diversity_error(snr, 2 * n_rx) + diversity_error(2 * snr, 2 * n_rx)
    found = st.kalman_ber(st.code("alamouti-bpsk"), n_rx, snr_db, mse)
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize("mse", [0.04, 0.38, 1])
def test_equation_8_has_the_papers_lead_for_a_self_matching_code(mse):
    noise = 2 / 10**1.5  # at the paper's scale
    lead = (4 * mse**2 + noise - noise * mse**2) / (noise**2 + 4 * noise * mse) / (1 + mse) ** 2
    lead *= 2  # T N over M N; the paper prints T N / M, which contradicts its equation (16)
    expected = 0
    for distance in (4, 8):  # d_v^2, for one wrong bit and for two
        expected += diversity_error(lead * distance / 4, 4)
    assert st.kalman_ber(st.code("sm-alamouti-bpsk"), 2, 15, mse) == pytest.approx(expected, 1e-3)


def test_the_filters_mse_is_that_of_its_own_model():
    turn = math.pi * DOPPLER
    radius = 1 - 0.2 * turn
    a1, a2 = -2 * radius * math.cos(math.sqrt(2) * turn), radius**2
    beta = ((1 + a2) ** 2 - a1**2) * (1 - a2) / (1 + a2)
    noise = np.random.default_rng(4).normal(size=(2400, 300, 2, 4)).view(complex) / math.sqrt(2)
    gains = np.zeros((2002, 300, 2, 2), complex)
    for k in range(2000):
        gains[k + 2] = -a1 * gains[k + 1] - a2 * gains[k] + math.sqrt(beta) * noise[k]
    frame = st.frame_format(st.code("alamouti-bpsk"), 1, pilot_blocks=196)
    channel = gains[-400:].swapaxes(0, 1)
    received = np.einsum("fkt,fktr->fkr", st.encode(frame, bytes(300)), channel)
    received += math.sqrt(0.1) * noise[2000:, :, 0].swapaxes(0, 1)
    decoder = st.detector("kalman", frame, 2, doppler=DOPPLER, snr_db=10)
    error = decoder.detect(received, channel_track=True).channel_track - channel
    # About 20,000 independent errors.
    expected = st.kalman_mse(frame.code, DOPPLER, 10)
    assert np.mean(abs(error[:, 100:392]) ** 2) == pytest.approx(expected, 0.03)
    assert st.kalman_mse(frame.code, 0, 10) == 0


def test_theory_refuses_what_it_does_not_cover():
    for action, cause in [
        (lambda: st.kalman_ber(st.code("tsc-qpsk-4"), 2, 10, 0), "tsc-qpsk-4 is a trellis code"),
        (lambda: st.kalman_ber(FRAME.code, 0, 10, 0), "n_rx is 0"),
        (lambda: st.kalman_ber(FRAME.code, 2, 10, [0, 2]), "mse is 2"),
        (lambda: st.kalman_mse(FRAME.code, 0.2, 10), "doppler is 0.2"),
        (lambda: st.kalman_mse(FRAME.code, 0.01, math.nan), "snr_db is nan"),
    ]:
        with pytest.raises(ValueError, match=cause):
            action()
