"""zf, mmse, sphere, and the coherent and list decoders on linear codes, against literal ones."""

import numpy as np
import pytest
from gnuradio import spacetime as st
from scipy.special import logsumexp

RANDOM = np.random.default_rng(5).normal(size=(4, 3, 2, 3))
CODES = {name: st.code(name) for name in (
    "golden-qpsk", "golden-16qam", "blast2-64qam", "blast4-16qam", "qostbc4-qpsk", "siso-bpsk",
    "alamouti-64qam", "alamouti-8psk", "ostbc3-qpsk")}
CODES["random-8psk"] = st.code.from_dispersion(
    RANDOM[0] + 1j * RANDOM[1], RANDOM[2] + 1j * RANDOM[3], "8psk")


def link(frame, frames, n_rx, snr_db, doppler=0.0, omega0=0.0):
    payloads = np.random.default_rng(1).integers(0, 256, (frames, frame.payload_bytes), np.uint8)
    return payloads, *st.fade(st.encode(frame, payloads, omega0), n_rx, snr_db, doppler)


def bits_of(payloads):
    return np.unpackbits(payloads, axis=1)


def every_distance(code, received, channel):
    """[block][input], of a frame without pilots."""
    words = code.codewords().astype(complex)
    samples = received.reshape(-1, code.block_symbols, received.shape[-1])
    gains = channel.reshape(-1, code.block_symbols, *channel.shape[-2:])
    return np.array([
        sum((np.abs(y[t] - words[:, t] @ h[t]) ** 2).sum(axis=1) for t in range(len(y)))
        for y, h in zip(samples, gains)])


@pytest.mark.parametrize("n_rx, snr_db, doppler", [(1, 15, 0), (2, 8, 0.05), (4, 18, 0)])
@pytest.mark.parametrize("name", CODES)
def test_sphere_and_coherent_agree_with_exhaustive_search(name, n_rx, snr_db, doppler):
    code, noise = CODES[name], 10 ** (-snr_db / 10)
    size = code.block_bits
    frame = st.frame_format(code, size, pilot_blocks=0)  # eight blocks
    _, received, channel = link(frame, 1 if size > 12 else 12, n_rx, snr_db, doppler)
    metrics = -every_distance(code, received, channel) / noise
    ones = (np.arange(1 << size) >> np.arange(size)[::-1, np.newaxis] & 1).astype(bool)
    for decoder, options, combine, limit in [
            ("sphere", {"max_nodes": 1 << 20}, np.max, 20), ("coherent", {}, logsumexp, 100)]:
        found = st.detector(decoder, frame, n_rx, noise_power=noise, **options).detect(
            received, channel, llrs=True)
        inputs = bits_of(found.payloads).reshape(-1, size) @ (1 << np.arange(size)[::-1])
        assert np.allclose(metrics[np.arange(len(inputs)), inputs], metrics.max(axis=1), atol=1e-3)
        if decoder == "sphere" and code.is_orthogonal and not (doppler and code.n_tx > 1):
            combine = logsumexp  # symbol by symbol, where the exact ratio costs no more
        ratios = [combine(metrics[:, one], axis=1) - combine(metrics[:, ~one], axis=1)
                  for one in ones]
        assert np.allclose(found.llrs.reshape(-1, size), np.clip(ratios, -limit, limit).T,
                           rtol=1e-3, atol=0.02), decoder


def literal_filter(code, y, h, noise, cancels):
    """V-BLAST as Wolniansky et al. give it, with a new filter after each cancellation."""
    points, columns = np.array(code.constellation), h.T / np.sqrt(code.n_tx)
    labels, left = np.zeros(code.n_tx, int), list(range(code.n_tx))
    while left:
        used = columns[:, left] if cancels else columns
        errors = np.linalg.inv(used.conj().T @ used + noise * np.eye(used.shape[1]))
        place = np.diag(errors).real.argmin() if cancels else left[0]
        weights = errors[place] @ used.conj().T
        stream = left.pop(place if cancels else 0)
        labels[stream] = np.abs(weights @ y / (weights @ used[:, place]) - points).argmin()
        y = y - cancels * columns[:, stream] * points[labels[stream]]
    return code.bit_labels[labels].ravel()


@pytest.mark.parametrize("decoder, options", [
    ("zf", {}), ("mmse", {}), ("mmse", {"cancellation": True})])
@pytest.mark.parametrize("points", ["16qam", "8psk"])
def test_the_filters_are_the_textbooks(decoder, options, points):
    streams, noise = np.eye(4)[:, np.newaxis], 10**-1.4
    code = st.code.from_dispersion(streams, streams, points)
    frame = st.frame_format(code, 6)
    payloads, received, channel = link(frame, 100, 4, 14, doppler=0.05)
    found = st.detector(decoder, frame, 4, known_channel=True, noise_power=noise, **options).detect(
        received, channel, llrs=True)
    expected = [literal_filter(code, y, h, noise * (decoder == "mmse"), bool(options))
                for y, h in zip(received[:, 4:].reshape(-1, 4), channel[:, 4:].reshape(-1, 4, 4))]
    decided = bits_of(found.payloads)
    # The loading that keeps single precision sound moves a decision in the deepest fades.
    assert np.mean(decided.ravel() != np.ravel(expected)) < (0.005 if decoder == "zf" else 5e-4)
    assert np.mean(decided != bits_of(payloads)) > 0.03
    # A bit may side against the nearest point only by outnumbering it, with at most four points.
    assert np.abs(found.llrs[(found.llrs > 0) != decided]).max(initial=0) < np.log(4)


@pytest.mark.parametrize("decoder, known", [
    ("zf", True), ("mmse", True), ("sphere", True), ("sphere", False), ("list", False)])
def test_soft_bits_are_wrong_about_as_often_as_they_say(decoder, known):
    frame = st.frame_format(st.code("blast2-64qam"), 96)
    payloads, received, channel = link(frame, 150, 3, 21)
    options = {"known_channel": True} if known else {}
    llrs = st.detector(decoder, frame, 3, **options).detect(received, channel, llrs=True).llrs
    wrong = ((llrs > 0) != bits_of(payloads)).sum()
    assert wrong > 1000 and 0.6 < (1 / (1 + np.exp(np.abs(llrs, dtype=float)))).sum() / wrong < 1.6


@pytest.mark.parametrize("name, snr_db, expected", [
    ("golden-qpsk", 14, 3.1e-3), ("golden-qpsk", 18, 2.7e-4),
    ("blast2-qpsk", 14, 7.0e-3), ("blast2-qpsk", 18, 1.3e-3)])
def test_error_rates_match_an_independent_simulation(name, snr_db, expected):
    result = st.sweep(name, 2, "sphere", snr_db=snr_db, payload_bytes=1, pilot_blocks=0,
                      errors=1000).run()
    # That simulation is good to a fifth.
    assert result.curve("sphere").y[0] == pytest.approx(expected, 0.2)


def test_the_list_decoder_is_within_1_5_db_of_the_known_channel_on_the_golden_code():
    frame = st.frame_format(st.code("golden-qpsk"))
    payloads, received, channel = link(frame, 3000, 2, 14)
    known = bits_of(payloads ^ st.decode("coherent", frame, received, channel)).sum(axis=1)
    _, received, _ = link(frame, 3000, 2, 15.5)  # the same fades and noise
    excess = bits_of(payloads ^ st.decode("list", frame, received)).sum(axis=1) - known.astype(int)
    assert 2e-3 < known.mean() / 128 < 4e-3
    assert excess.mean() + excess.std() / np.sqrt(len(excess)) < 0


@pytest.mark.parametrize("name", ["golden-16qam", "blast4-16qam", "random-8psk"])
def test_soft_symbols_and_tvst(name):
    frame = st.frame_format(CODES[name], 18, pilot_period=3)
    payloads, received, channel = link(frame, 10, 6, 45, omega0=0.4)
    labels = bits_of(payloads).reshape(10, -1, 1, frame.code.bit_labels.shape[1])
    sent = np.array(frame.code.constellation)[(labels == frame.code.bit_labels).all(3).argmax(2)]
    for decoder in st.decoder_names(frame):
        found = st.detector(decoder, frame, 6, omega0=0.4).detect(
            received, channel, soft_symbols=True)
        assert np.array_equal(found.payloads, payloads), decoder
        assert 1e-3 < np.abs(found.soft_symbols - sent).max() < 0.06, decoder


def test_the_node_limit_cuts_the_search_short():
    frame = st.frame_format(st.code("blast4-16qam"), 200, pilot_blocks=0)
    _, received, channel = link(frame, 4, 4, -20)

    def residual(decoder, **options):
        sent = st.encode(frame, st.decode(decoder, frame, received, channel, **options))
        return (np.abs(received - (sent[:, :, np.newaxis] @ channel)[:, :, 0]) ** 2).sum()

    first_leaf, more, default = (residual("sphere", **each) for each in (
        {"max_nodes": 1}, {"max_nodes": 100}, {}))
    assert first_leaf > more > default >= residual("coherent")


def test_a_filter_with_too_few_antennas_cautions():
    frame = st.frame_format(st.code("blast4-qpsk"))
    with pytest.warns(Warning, match="needs 4 receive antennas .* there are 2"):
        st.detector("mmse", frame, 2)


@pytest.mark.parametrize("code, options, reason", [
    ("tsc-qpsk-4", {}, "needs a linear code"), ("asym-alamouti-qpsk", {}, "needs a linear code"),
    ("alamouti-qpsk", {"differential": True}, "does not take differential")])
def test_other_frames_are_refused(code, options, reason):
    with pytest.raises(ValueError, match=f"the sphere decoder {reason}"):
        st.detector("sphere", st.frame_format(st.code(code), **options), 2)
