"""What a receiver that is not told the channel cannot tell apart."""

from typing import Union

import numpy as np

from . import spacetime_python as native
from .spacetime_python import code

__all__ = ["ambiguities"]

_TOLERANCE = 1e-4
_MOST_CANDIDATES = 1 << 17


def _holds(codewords: np.ndarray, block: np.ndarray) -> bool:
    return bool((np.abs(codewords - block).max(axis=(1, 2)) < _TOLERANCE).any())


def _rank(matrix: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(matrix, _TOLERANCE)) if len(matrix) else 0


def _symmetries(codewords: np.ndarray) -> list[np.ndarray]:
    """Any of them takes the first codeword to some other, which leaves few to try."""
    others = np.roll(codewords, len(codewords) // 3, axis=0)  # far from the first: fails sooner
    candidates = np.linalg.pinv(codewords[0]) @ codewords[1:]
    return [
        matrix
        for matrix in candidates
        if np.abs(matrix - np.eye(len(matrix))).max() > _TOLERANCE
        and all(_holds(codewords, block @ matrix) for block in others)
    ]


def _symbol_symmetries(linear: code) -> list[np.ndarray]:
    """Those that take each symbol's share of a codeword to another's, with no list of codewords.

    A few shares together have full rank, and where they go settles the matrix.
    """
    a, b = (each[:, np.newaxis].astype(complex) for each in linear.dispersion())
    points = np.array(linear.constellation)[:, np.newaxis, np.newaxis]
    shares = points.real * a + 1j * points.imag * b  # [symbol][label][period][antenna]
    corners = shares[:, np.abs(points).ravel() > np.abs(points).max() - _TOLERANCE]
    basis = np.zeros((0, linear.n_tx))
    for share in corners[:, 0]:
        if _rank(np.vstack([basis, share])) > _rank(basis):
            basis = np.vstack([basis, share])
    images, count = corners.reshape(-1, *a.shape[2:]), len(basis) // linear.block_symbols
    if _rank(basis) < linear.n_tx or len(images) ** count > _MOST_CANDIDATES:
        raise ValueError(f"the ambiguities of {linear.name} are too many to search")
    choices = np.indices([len(images)] * count).reshape(count, -1).T
    matrices = np.linalg.pinv(basis) @ images[choices].reshape(len(choices), *basis.shape)
    matrices = matrices[np.abs(np.abs(np.linalg.det(matrices)) - 1) < 10 * _TOLERANCE]
    known = shares.reshape(-1, a[0].size)
    for share in shares.reshape(-1, *a.shape[2:]):
        moved = (share @ matrices).reshape(len(matrices), -1)
        gaps = (np.abs(moved) ** 2).sum(axis=1, keepdims=True) + (np.abs(known) ** 2).sum(axis=1)
        matrices = matrices[(gaps - 2 * (moved @ known.conj().T).real).min(axis=1) < _TOLERANCE**2]
    return [each for each in matrices if np.abs(each - np.eye(linear.n_tx)).max() > _TOLERANCE]


def _block_symmetries(block_code: code) -> list[np.ndarray]:
    if block_code.is_linear and (block_code.block_bits > 8 or not block_code.is_orthogonal):
        return _symbol_symmetries(block_code)
    codewords = block_code.codewords().astype(complex)
    full = np.flatnonzero(np.linalg.matrix_rank(codewords, _TOLERANCE) == block_code.n_tx)
    if len(full) == 0:
        raise ValueError(f"no codeword of {block_code.name} has full rank, which the search for "
                         "ambiguities needs")
    return _symmetries(np.roll(codewords, -full[0], axis=0))


def ambiguities(block_code: Union[code, str], opening: bool = True) -> np.ndarray:
    """Every matrix W, other than I, that turns each codeword S into a codeword S W.

    S W over the channel inv(W) H is received exactly as S over H, so a tracker that slips there
    stays there. The result is (count, n_tx, n_tx). With `opening`, it leaves out the matrices that
    an asymmetric code's first block rules out, by turning none of its codewords into another.
    """
    block_code = code(block_code)
    if block_code.family != "block":
        raise ValueError(
            f"ambiguity matrices are listed for block codes, and {block_code.name} is a "
            f"{block_code.family} code"
        )
    found = _block_symmetries(block_code)
    if opening and block_code.is_asymmetric:
        first = native._opening(block_code)[1][0]
        found = [each for each in found if any(_holds(first, block @ each) for block in first)]
    matrices = np.array(found, complex).reshape(-1, block_code.n_tx, block_code.n_tx)
    return np.where(np.abs(matrices) < _TOLERANCE, 0, matrices)


def ambiguity_kind(matrix: np.ndarray) -> str:
    """Rad and Gazor's two kinds, "phase" and "permutation", or else "mixing"."""
    if np.count_nonzero(matrix) > len(matrix):
        return "mixing"
    return "phase" if np.diagonal(matrix).all() else "permutation"
