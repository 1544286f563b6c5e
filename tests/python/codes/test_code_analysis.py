"""Design criteria and ambiguities, against published tables and closed forms."""

import itertools

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main

QPSK = [1, 1j, -1, -1j]


def criteria(code):
    found = st.minimum_distances(code)
    assert found.exhaustive
    return found.rank, found.determinant, found.trace


@pytest.mark.parametrize(
    "name, determinant, trace",
    [
        ("tsc-qpsk-4", 4, 4),
        ("tsc-qpsk-8", 12, 8),
        ("tsc-qpsk-16", 12, 8),
        ("tsc-qpsk-32", 12, 12),
        ("tsc-8psk-8", 2, 4),
        ("tsc-8psk-16", 3.515, 6),
        ("tsc-8psk-32", 3.515, 8),
        ("tsc-16qam-16", 64 / 10**2, 16 / 10),  # the grid of odd integers has energy 10
    ],
)
def test_published_trellis_codes(name, determinant, trace):
    assert criteria(st.code(name)) == pytest.approx((2, determinant, trace), rel=2e-4)


@pytest.mark.parametrize(
    "name, n_tx, nearest",
    [
        ("alamouti-bpsk", 2, 4),
        ("alamouti-8psk", 2, 2 - np.sqrt(2)),
        ("alamouti-16qam", 2, 0.4),
        ("diff-alamouti-qpsk", 2, 2),
        ("ostbc4-qpsk", 4, 2 * 4 / 3),  # silent for one period in four
    ],
)
def test_an_orthogonal_design_has_a_multiple_of_the_identity(name, n_tx, nearest):
    assert criteria(st.code(name)) == pytest.approx((n_tx, nearest**n_tx, n_tx * nearest), rel=1e-4)


def test_a_cyclic_code_has_its_product_of_sines():
    eigenvalues = 8 * np.sin(np.pi * np.outer(np.arange(1, 16), [1, 7]) / 16) ** 2
    expected = 2, eigenvalues.prod(axis=1).min(), eigenvalues.sum(axis=1).min()
    assert criteria(st.code("cyclic-16")) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "generators, rank",
    [("22 | 11", 1), ("22 22 | 11 11", 1), ("20 | 20", 0), ("200 020 002 | 100 010 001", 3)]
    + [("200 022 | 100 011", 2)],
)
def test_rank(generators, rank):
    code = st.code.from_generators(generators, 4)
    found = st.minimum_distances(code)
    assert found.rank == rank and (found.determinant > 0) == (rank == code.n_tx)


@pytest.mark.parametrize("seed", range(12))
def test_random_trellises_against_every_pair_of_whole_frames(seed):
    random = np.random.default_rng(seed)
    outputs = random.integers(0, 4, (4, 2, 2 + seed % 2))
    next_state = [[(2 * state + bit) % 4 for bit in range(2)] for state in range(4)]
    code = st.code.from_table(QPSK, next_state, outputs.tolist())
    sent = st.encode(st.frame_format(code, 1), np.arange(256)).astype(complex) * np.sqrt(code.n_tx)
    one, other = np.triu_indices(256, 1)
    differences = np.round(sent[one] - sent[other], 5)
    eigenvalues = np.linalg.eigvalsh(differences.conj().swapaxes(1, 2) @ differences)
    found = st.minimum_distances(code)
    assert found.rank == (eigenvalues > 1e-6).sum(axis=1).min()
    assert found.determinant == pytest.approx(eigenvalues.prod(axis=1).min(), abs=1e-3)
    assert found.trace == pytest.approx(eigenvalues.sum(axis=1).min(), abs=1e-3)


def test_a_trellis_too_large_to_search_says_so():
    next_state = [[0] * 256 + [(state + 1) % 128] * 256 for state in range(128)]
    outputs = [[[label] for label in range(512)]] * 128
    points = np.exp(2j * np.pi * np.arange(512) / 512)
    found = st.minimum_distances(st.code.from_table(points, next_state, outputs))
    assert not found.exhaustive
    assert found.trace == pytest.approx(abs(points[1] - 1) ** 2, rel=1e-3)  # parallel branches


def as_set(matrices):
    return {tuple(np.round(matrix, 4).ravel().tolist()) for matrix in matrices}


@pytest.mark.parametrize("name", ["alamouti-qpsk", "alamouti-16qam"])
def test_rad_and_gazors_seven_ambiguities(name):
    phases = [np.diag([turn, np.conj(turn)]) for turn in QPSK[1:]]
    permutations = [np.array([[0, turn], [-np.conj(turn), 0]]) for turn in QPSK]
    assert as_set(st.ambiguities(st.code(name))) == as_set(phases + permutations)


def test_an_ambiguity_decodes_cleanly_to_other_bits():
    frame = st.frame_format(st.code("alamouti-qpsk"), 4)
    sent = st.encode(frame, b"data")
    channel = np.array([[0.8, 0.3j], [-0.5, 1.1]])
    for matrix in st.ambiguities(frame.code):
        slipped = np.linalg.inv(matrix) @ channel
        mistaken = st.decode("coherent", frame, sent @ channel, [slipped])
        assert mistaken.tobytes() != b"data"
        explained = st.encode(frame, mistaken) @ slipped
        assert np.allclose(explained[:, 2:], (sent @ channel)[:, 2:], atol=1e-5)


def test_lams_codes_leave_no_ambiguity():
    cured = [name for name in st.code.names() if name.startswith(("asym-", "sm-"))]
    assert cured and not any(len(st.ambiguities(st.code(name))) for name in cured)
    assert len(st.ambiguities(st.code("asym-alamouti-bpsk"), opening=False)) == 3
    with pytest.raises(ValueError, match="tsc-qpsk-4 is a trellis code"):
        st.ambiguities(st.code("tsc-qpsk-4"))


def test_the_listing_has_every_code_and_no_warning(capsys):
    assert main(["codes"]) == 0
    out, err = capsys.readouterr()
    rows = {row[0]: row[1:] for row in map(str.split, out.splitlines()[2:])}
    assert list(rows) == st.code.names() and err == ""
    assert rows["tsc-qpsk-8"] == ["trellis", "2", "8", "2", "2", "12", "8"]
    assert rows["golden-16qam"] == ["linear", "2", "1", "8", "2", "0.032", "0.4"]
    assert rows["blast4-qpsk"] == ["multiplexing", "4", "1", "8", "1", "0", "2"]
    assert rows["sm-alamouti-qpsk"][0] == "self-matching"


def test_the_command_shows_ambiguities(capsys):
    assert main(["CODES", "Alamouti-QPSK"]) == 0
    lines = capsys.readouterr().out.splitlines()
    kinds = [line.split()[0] for line in lines if line.endswith("]")]
    assert {kind: len(list(group)) for kind, group in itertools.groupby(kinds)} == {
        "permutation": 4,
        "phase": 3,
    }
    assert any(line.endswith("[j 0; 0 -j]") for line in lines)


def test_the_command_warns_of_a_file_without_full_diversity(tmp_path, capsys):
    path = tmp_path / "echo.txt"
    path.write_text("spacetime-code: 1\npsk: 4\ngenerators: 22 22 | 11 11\n")
    assert main(["codes", str(path)]) == 0
    assert "echo lacks full diversity: its rank is 1" in capsys.readouterr().err
