"""The union bound of a block code: every pair of codewords, weighed by the bits that differ."""

import functools
from typing import Iterator, NamedTuple

import numpy as np

from ..spacetime_python import code
from .error_events import bit_distances, determinant_terms, error_events

MOST_DIFFERENCES = 1 << 23
_CHUNK = 1 << 15
#: Events whose terms agree to one part in so many are counted as one.
_RESOLUTION = 1000

_Chunks = Iterator[tuple[np.ndarray, np.ndarray]]


class _differences(NamedTuple):
    """Between two blocks, in some of their symbols. Reversed, the list is negated."""

    matrices: np.ndarray
    counts: np.ndarray  #: the rivals that differ so, on average over what was sent
    flips: np.ndarray  #: and the sum of their wrong bits

    def joined(self, other: "_differences") -> "_differences":
        matrices = self.matrices[:, np.newaxis] + other.matrices
        flips = np.outer(self.flips, other.counts) + np.outer(self.counts, other.flips)
        return _differences(matrices.reshape(-1, *matrices.shape[2:]),
                            np.outer(self.counts, other.counts).ravel(), flips.ravel())


def _linear_differences(chosen: code, tx_root: np.ndarray) -> _Chunks:
    points = np.array(chosen.constellation)
    gaps, kind = np.unique((points - points[:, np.newaxis]).round(5), return_inverse=True)
    counts, flips = (np.bincount(kind.ravel(), each) / len(points)
                     for each in (None, bit_distances(len(points)).ravel()))
    symbols = [
        _differences(np.multiply.outer(gaps.real, a) + np.multiply.outer(1j * gaps.imag, b),
                     counts, flips)
        for a, b in zip(*(each @ tx_root for each in chosen.dispersion()))
    ]
    if (total := len(gaps) ** len(symbols)) > MOST_DIFFERENCES:
        raise ValueError(f"the codewords of {chosen.name} differ in {total:,} ways, and a union "
                         f"bound sums at most {MOST_DIFFERENCES:,}")
    tail = symbols.pop()
    while symbols and len(tail.counts) < _CHUNK // 16:
        tail = tail.joined(symbols.pop())
    alike = _differences(np.zeros_like(tail.matrices[:1]), np.ones(1), np.zeros(1))
    heads = functools.reduce(_differences.joined, symbols, alike)
    middle = len(heads.counts) // 2
    for index in range(middle + 1):
        whole = _differences(*(each[index:index + 1] for each in heads)).joined(tail)
        yield whole.matrices, whole.flips * (1 if index == middle else 2)


def _listed_differences(chosen: code, tx_root: np.ndarray) -> _Chunks:
    words = chosen.codewords() @ tx_root
    flips = bit_distances(len(words))
    for sent in range(1, len(words)):
        yield words[:sent] - words[sent], flips[sent, :sent] * (2 / len(words))


def _merged(weights: np.ndarray, terms: np.ndarray) -> error_events:
    bins = (np.log(terms + 1e-9) * _RESOLUTION).round().astype(np.int64)
    keys = bins @ (1 << 16) ** np.arange(bins.shape[1])
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return error_events(np.bincount(group, weights), terms[first])


def pairwise_events(chosen: code, tx_root: np.ndarray) -> error_events:
    chunks = (_linear_differences if chosen.is_linear else _listed_differences)(chosen, tx_root)
    parts = [_merged(flips / chosen.block_bits, determinant_terms(matrices))
             for matrices, flips in chunks]
    return _merged(np.concatenate([part.weights for part in parts]),
                   np.concatenate([part.terms for part in parts]))
