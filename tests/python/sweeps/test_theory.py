"""Closed forms and union bounds, against textbook formulas, literal sums and simulation."""

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime import cli
from gnuradio.spacetime.sweeps import plots
from scipy.integrate import quad
from scipy.special import comb

SNR_DB = np.array([-5, 5, 15, 30])
ONE = [[[1]]]


def combined(branch_snr, branches):
    """Proakis's error rate of BPSK after maximal-ratio combining."""
    wrong = (1 - np.sqrt(branch_snr / (1 + branch_snr))) / 2
    return wrong**branches * sum(comb(branches - 1 + k, k) * (1 - wrong) ** k
                                 for k in range(branches))


def measured(code, n_rx, snr_db, decoder="coherent", **settings):
    result = st.sweep(code, n_rx, decoder, snr_db=snr_db, errors=2000, **settings).run(workers=1)
    return result.curve(decoder).at(snr_db)


@pytest.mark.parametrize("n_rx", [1, 3, 8])
@pytest.mark.parametrize("name, share", [
    ("siso-bpsk", 1), ("siso-qpsk", 1 / 2), ("alamouti-qpsk", 1 / 4), ("ostbc4-bpsk", 1 / 3)])
def test_closed_forms_are_the_textbooks(name, share, n_rx):
    found = st.theoretical_ber(name, n_rx, SNR_DB)
    expected = combined(share * 10 ** (SNR_DB / 10), st.code(name).n_tx * n_rx)
    assert found.exact and np.allclose(found.ber, expected, rtol=1e-4, atol=0)


def test_16qam_is_the_textbooks():
    near, middle, far = (combined(step**2 * 10 ** (SNR_DB / 10) / 20, 4) for step in (1, 3, 5))
    assert np.allclose(st.theoretical_ber("alamouti-16qam", 2, SNR_DB).ber,
                       (3 * near + 2 * middle - far) / 4, rtol=1e-4, atol=0)


@pytest.mark.parametrize("code, n_rx, snr_db, correlation", [
    ("siso-64qam", 3, 14, 0), ("siso-16qam", 1, 10, 0), ("alamouti-64qam", 2, 16, 0),
    ("alamouti-8psk", 1, 3, 0), ("alamouti-8psk", 2, 12, 0.8), ("ostbc3-qpsk", 1, 8, 0),
    ("ostbc4-16qam", 2, 9, 0.7),
    (st.code.from_dispersion(ONE, ONE, [-3, -1, 1, 3]), 2, 5, 0),  # not Gray
])
def test_orthogonal_codes_meet_their_closed_forms(code, n_rx, snr_db, correlation):
    fading = dict(tx_correlation=correlation, rx_correlation=correlation)
    expected = st.theoretical_ber(code, n_rx, snr_db, **fading)
    value, low, high = measured(code, n_rx, snr_db, "sphere:known_channel=true", **fading)
    # Four standard deviations.
    assert expected.exact and abs(value - expected.ber) < high - low < 0.2 * value


@pytest.mark.parametrize("name", ["golden-qpsk", "blast2-16qam", "qostbc4-qpsk"])
def test_the_union_bound_is_the_sum_over_all_pairs(name):
    code, snr = st.code(name), 100
    words = code.codewords().astype(complex)
    one, other = np.triu_indices(len(words), 1)
    values = np.linalg.svd(words[one] - words[other], compute_uv=False) ** 2
    flips = np.unpackbits((one ^ other).astype(np.uint8)[:, np.newaxis], axis=1).sum(axis=1)
    total = quad(lambda angle: flips @ (1 + values * snr / 4 / np.sin(angle) ** 2).prod(1) ** -2.0,
                 0, np.pi / 2)[0]
    for given in (code, st.code.from_codewords(words)):
        found = st.theoretical_ber(given, 2, 20)
        assert not found.exact
        assert found.ber == pytest.approx(2 * total / np.pi / len(words) / code.block_bits, 2e-3)


@pytest.mark.parametrize("name, snr_db, slack", [("blast2-qpsk", 16, 2.5), ("tsc-qpsk-4", 10, 3)])
def test_a_union_bound_lies_a_little_above_the_measured_rate(name, snr_db, slack):
    value, _, high = measured(name, 2, snr_db)
    assert high < st.theoretical_ber(name, 2, snr_db).ber < slack * value


def test_the_commands_print_and_draw_it(tmp_path, capsys):
    assert cli.main(["ber", "--code", "siso-qpsk", "--rx", "1", "--decoder", "zf", "--ebn0", "0,10",
                     "--max-frames", "50", "--theory", "--measure", "ber", "--format", "svg",
                     "--out", str(tmp_path)]) == 0
    assert f"{combined(10, 1):.2e}" in capsys.readouterr().out
    assert cli.main(["plot", str(tmp_path), "--theory", "--out", str(tmp_path / "again.svg")]) == 0
    assert all("closed form" in (tmp_path / name).read_text() for name in ("plot.svg", "again.svg"))
    (line,) = (each for each in plots.overlay([st.load_sweep(tmp_path)], ["ber"], theory=True)
               .axes[0].lines if each.get_label() == "closed form")
    assert np.allclose(line.get_ydata(), combined(10 ** (line.get_xdata() / 10), 1))


@pytest.mark.parametrize("words, reason", [
    ("--code alamouti-qpsk --k-factor 2", "line of sight"),
    ("--code alamouti-qpsk --differential", "differential=True"),
    ("--code alamouti-qpsk --measure fer", "must include ber"),
    ("--code sm-alamouti-qpsk", "blocks differ"), ("--code cyclic-32", "1,024 branches")])
def test_what_has_no_theory_is_refused_before_the_sweep(words, reason, tmp_path, capsys):
    assert cli.main(["ber", *words.split(), "--theory", "--out", str(tmp_path / "sweep")]) != 0
    assert reason in capsys.readouterr().err and not (tmp_path / "sweep").exists()


def test_a_bound_too_long_to_sum_is_refused_with_its_size():
    streams = np.eye(3)[:, np.newaxis]
    with pytest.raises(ValueError, match="11,390,625 ways"):
        st.theoretical_ber(st.code.from_dispersion(streams, streams, "64qam"), 3, 20)
