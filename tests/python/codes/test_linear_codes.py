"""Linear dispersion codes and listed block codes: what they send, their files and their limits."""

import itertools

import numpy as np
import pytest
from gnuradio import spacetime as st

LINEAR = [name for name in st.code.names() if st.code(name).is_linear]
ALAMOUTI = [[[1, 0], [0, 1]], [[0, 1], [-1, 0]]], [[[1, 0], [0, -1]], [[0, 1], [1, 0]]]
STREAMS = np.eye(4)[:, np.newaxis]
FILE = """spacetime-code: 2
constellation: qpsk
a 0: 1 0; 0 1
b 0: 1 0; 0 -1
a 1: [0 1; -1 0]
b 1: 0 1; 1 0
"""


def sent_by(code, payload=bytes(range(3, 243, 2))):
    return st.encode(st.frame_format(code, len(payload), pilot_blocks=0), payload)[0]


def symbols_of(code, payload=bytes(range(3, 243, 2))):
    bits = np.unpackbits(np.frombuffer(payload, np.uint8)).reshape(-1, 1, code.bit_labels.shape[1])
    return np.array(code.constellation)[(bits == code.bit_labels).all(axis=2).argmax(axis=1)]


@pytest.mark.parametrize("name", LINEAR)
def test_a_code_sends_the_sum_of_its_matrices(name):
    code = st.code(name)
    a, b = code.dispersion()
    symbols = symbols_of(code).reshape(-1, len(a))
    expected = np.tensordot(symbols.real, a, 1) + 1j * np.tensordot(symbols.imag, b, 1)
    assert np.allclose(sent_by(code), expected.reshape(-1, code.n_tx), atol=1e-6)
    assert np.mean(np.abs(code.codewords()) ** 2) * code.n_tx == pytest.approx(1, 1e-5)


def test_the_golden_code_is_the_papers():
    code, theta = st.code("golden-16qam"), (1 + 5**0.5) / 2
    a, b, c, d = symbols_of(code).reshape(-1, 4).T
    alpha, bar = 1 + 1j - 1j * theta, 1 + 1j * theta
    by_antenna = [[alpha * (a + b * theta), alpha * (c + d * theta)],
                  [1j * bar * (c + d * (1 - theta)), bar * (a + b * (1 - theta))]]
    assert np.allclose(sent_by(code), np.transpose(by_antenna).reshape(-1, 2) / 10**0.5, atol=1e-6)


@pytest.mark.parametrize("name", ["qpsk", "8psk", "16qam", "64qam", "256qam"])
def test_neighbouring_points_differ_in_one_bit(name):
    points = np.array(st.code.named_constellation(name))
    gaps = np.abs(points - points[:, np.newaxis]) + 9 * np.eye(len(points))
    neighbours = np.argwhere(gaps < 1.01 * gaps.min())
    assert {bin(one ^ other).count("1") for one, other in neighbours} == {1}
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1, 1e-6)


@pytest.mark.parametrize("name", ["golden-qpsk", "qostbc4-qpsk", "blast2-16qam", "ostbc3-qpsk"])
def test_design_criteria_are_those_of_all_pairs(name):
    code = st.code(name)
    words = code.codewords().astype(complex) * np.sqrt(code.n_tx)
    one, other = np.triu_indices(len(words), 1)
    differences = words[one] - words[other]
    values = np.linalg.eigvalsh(differences.conj().swapaxes(1, 2) @ differences)
    found = st.minimum_distances(code)
    assert found.exhaustive and found.rank == (values > 1e-5).sum(axis=1).min()
    assert found.determinant == pytest.approx(values.prod(axis=1).min(), 1e-4, 1e-6)
    assert found.trace == pytest.approx(values.sum(axis=1).min(), 1e-4)


def test_a_code_too_large_to_analyse_says_so():
    found = st.minimum_distances(st.code.from_dispersion(STREAMS, STREAMS, "64qam"))
    assert (found.rank, found.exhaustive, found.trace) == (1, False, pytest.approx(4 / 42, 1e-5))


@pytest.mark.parametrize("name, count", [
    ("alamouti-64qam", 7), ("blast2-64qam", 2 * 4**2 - 1), ("siso-16qam", 3),
    ("golden-qpsk", None)])
def test_ambiguities_turn_codewords_into_codewords(name, count):
    code = st.code(name)
    found, words = st.ambiguities(code), code.codewords()
    if count is None:
        count = len(st.ambiguities(st.code.from_codewords(words)))
    assert len(found) == count >= 3
    for matrix, word in itertools.product(found, words[::len(words) // 5]):
        assert np.abs(words - word @ matrix).max(axis=(1, 2)).min() < 1e-5


def test_every_way_to_give_alamoutis_code_sends_the_same():
    named = st.code("alamouti-qpsk")
    for code in (st.code.from_dispersion(*np.multiply(ALAMOUTI, 7), "QPSK"),
                 st.code.from_dispersion(*ALAMOUTI, 3 * np.array(named.constellation)),
                 st.code.from_codewords(1e-3 * named.codewords()), st.parse_code(FILE)):
        assert np.allclose(sent_by(code), sent_by(named), atol=1e-6)
        assert code.is_orthogonal == code.is_linear


def test_power_allows_for_a_constellation_with_a_mean():
    code = st.code.from_dispersion([[[1]], [[2]]], [[[1]], [[2]]], [0, 1])
    assert np.allclose(code.codewords().ravel(), np.array([0, 2, 1, 3]) / np.sqrt(3.5))


def test_thirty_bits_a_block_cross():
    streams = np.eye(8).reshape(8, 2, 4)[:5]
    frame = st.frame_format(st.code.from_dispersion(streams, streams, "64qam"), 31)
    payloads = np.random.default_rng(1).integers(0, 256, (3, 31))
    received, channel = st.fade(st.encode(frame, payloads), 6, 60)
    for name in st.decoder_names(frame):
        assert np.array_equal(st.decode(name, frame, received, channel), payloads), name


def test_pilots_read_back_as_sent():
    frame = st.frame_format(st.code("ostbc3-qpsk"), 4, 2, 3.0, pilot_period=4)
    assert len(frame.pilot_positions) == 12
    assert np.array_equal(st.encode(frame, b"abcd")[0, frame.pilot_positions], frame.pilots)


@pytest.mark.parametrize("code", [*map(st.code, LINEAR),
                                  st.code.from_codewords(st.code("golden-qpsk").codewords()[:32])])
def test_an_exported_block_code_reads_back(code):
    text = st.code_text(code)
    assert text.startswith("spacetime-code: 2\n") and st.code_text(st.parse_code(text)) == text
    assert np.allclose(sent_by(st.parse_code(text)), sent_by(code), atol=1e-6)


def test_a_trellis_code_is_still_written_as_version_1():
    assert st.code_text(st.code("tsc-qpsk-4")).startswith("spacetime-code: 1\n")


def test_a_sweep_keeps_a_code_that_only_borrows_a_name():
    mine = st.code.from_dispersion(*ALAMOUTI, "qpsk", name="golden-qpsk")
    rates = [st.sweep(code, 1, "sphere", snr_db=5, max_frames=50).run().curve("sphere").y
             for code in (mine, "alamouti-qpsk")]
    assert np.array_equal(*rates)


@pytest.mark.parametrize("text, message", [
    (FILE.replace("code: 2", "code: 1"), "line 1: a block code needs 'spacetime-code: 2'"),
    (FILE.replace("qpsk", "qspk"), "line 2: .*Did you mean 'qpsk'"),
    (FILE.replace("constellation: qpsk", ""), "line 6: dispersion matrices need"),
    (FILE.replace("0 -1", "0 -x"), "line 4: '-x' is not a number"),
    (FILE.replace("0 -1", "0"), "line 4: every matrix needs 2 rows of 2"),
    (FILE.replace("a 1", "a 2"), "line 6: .*without a line for 'a 1'"),
    (FILE + "generators: 02 20", "line 7: 'generators' does not go with a and b"),
    (FILE + "codeword 0: 1", "line 2: 'constellation' does not go with codewords"),
    ("spacetime-code: 2\ncodeword 0: 1\ncodeword 1: j\ncodeword 2: -1", "line 4: there are 3"),
])
def test_a_wrong_file_is_refused_with_its_line(text, message):
    with pytest.raises(ValueError, match=message):
        st.parse_code(text)


@pytest.mark.parametrize("a, points, message", [
    (STREAMS, "256qam", "4 symbols of 8 bits are 32 bits a block, and the limit is 30"),
    (np.ones((17, 1, 1)), "bpsk", "symbols in a block is 17; it must be from 1 to 16"),
    (np.ones((1, 9, 1)), "bpsk", r"periods \(rows\) is 9"),
    (np.ones((1, 1, 5)), "bpsk", r"antennas \(columns\) is 5"),
    (STREAMS, [1, 2, 3], "there are 3 points"),
    (STREAMS, np.arange(512), "there are 512 points .* 2 to 256"),
    (STREAMS, [1, 1], "same point"),
    (STREAMS, [1, np.nan], "must be finite"),
    (STREAMS * np.nan, "bpsk", "must be finite"),
    (STREAMS * [1, 1, 1, 0], "bpsk", r"a\[3\] and b\[3\] are both zero"),
    (np.eye(2), "bpsk", "a must be matrices"),
    ([[[1, 0], [1]]], "bpsk", "a must be matrices"),
])
def test_a_code_past_the_limits_is_refused_with_its_size(a, points, message):
    with pytest.raises(ValueError, match=message):
        st.code.from_dispersion(a, a, points)


def test_other_refusals_name_their_cause():
    with pytest.raises(ValueError, match="8192 codewords.* 2 to 4096"):
        st.code.from_codewords(np.arange(8192).reshape(-1, 1, 1))
    with pytest.raises(ValueError, match="all the same"):
        st.code.from_codewords(np.ones((2, 2, 2)))
    with pytest.raises(ValueError, match="differential=True needs"):
        st.frame_format(st.code("blast2-qpsk"), differential=True)
    for name in ("glrt", "ewd", "kalman", "tvst"):
        with pytest.raises(ValueError, match="up to 8 bits a block; alamouti-64qam has 12"):
            st.detector(name, st.frame_format(st.code("alamouti-64qam")), 2)
