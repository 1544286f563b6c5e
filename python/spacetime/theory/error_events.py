"""Error events of a block code, and their mean probability in Rayleigh fading."""

from typing import NamedTuple, Union

import numpy as np

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(48)


def determinant_terms(differences: np.ndarray) -> np.ndarray:
    """For each D of (count, periods, n_tx), the coefficients of x, x^2... in det(I + x D^H D)."""
    rows = np.ascontiguousarray(np.moveaxis(differences, 0, -1), complex)
    if rows.shape[0] > rows.shape[1]:
        rows = rows.swapaxes(0, 1)
    gram = np.einsum("ikn,jkn->ijn", rows, rows.conj())
    # Faddeev and LeVerrier's recursion: millions of calls to LAPACK would take far longer.
    product, terms = gram, [np.trace(gram).real]
    for order in range(2, len(gram) + 1):
        product = terms[-1] * gram - np.einsum("ikn,kjn->ijn", gram, product)
        terms.append(np.trace(product).real / order)
    return np.maximum(np.transpose(terms), 0)


class error_events(NamedTuple):
    """Each is noise that crosses the boundary halfway to a codeword which differs by D."""

    weights: np.ndarray  #: what each adds to the bit error rate, should it happen
    terms: np.ndarray  #: (event, order), from `determinant_terms`
    #: Where Craig's integral ends: pi/2 for a straight boundary, and elsewhere for a wedge's side.
    angles: Union[np.ndarray, float] = np.pi / 2

    def error_rate(self, snrs: np.ndarray, rx_powers: np.ndarray) -> np.ndarray:
        """`rx_powers` are the eigenvalues of the receive antennas' correlation."""
        rates = np.zeros(len(snrs))
        powers, counts = np.unique(rx_powers.round(12), return_counts=True)
        for node, node_weight in zip(_NODES, _NODE_WEIGHTS):
            scale = np.outer(snrs, 0.25 / np.sin(self.angles * (node + 1) / 2) ** 2)
            chances = np.ones((len(snrs), len(self.weights)))
            for power, count in zip(powers, counts):
                growth = np.zeros_like(chances)
                for term in self.terms.T[::-1]:
                    growth = (growth + term) * (power * scale)
                chances *= (1 / (1 + growth)) ** count
            rates += chances @ (self.weights * self.angles) * node_weight / (2 * np.pi)
        return rates


def bit_distances(labels: int) -> np.ndarray:
    """How many bits differ between each two labels."""
    ones = np.array([bin(label).count("1") for label in range(labels)], np.uint8)
    every = np.arange(labels, dtype=np.uint16)
    return ones[every ^ every[:, np.newaxis]]
