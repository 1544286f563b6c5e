"""What a receiver that is not told the channel cannot tell apart."""

import numpy as np

from . import spacetime_python as native
from .spacetime_python import code

__all__ = ["ambiguities"]

_TOLERANCE = 1e-4


def _holds(codewords: np.ndarray, block: np.ndarray) -> bool:
    return bool((np.abs(codewords - block).max(axis=(1, 2)) < _TOLERANCE).any())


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


def ambiguities(block_code: code, opening: bool = True) -> np.ndarray:
    """Every matrix W, other than I, that turns each codeword S into a codeword S W.

    S W over the channel inv(W) H is received exactly as S over H, so a tracker that slips there
    stays there. The result is (count, n_tx, n_tx). With `opening`, it leaves out the matrices that
    an asymmetric code's first block rules out, by turning none of its codewords into another.
    """
    if block_code.family != "block":
        raise ValueError(
            f"ambiguity matrices are listed for block codes, and {block_code.name} is a "
            f"{block_code.family} code"
        )
    found = _symmetries(native._section(block_code)[1][0].astype(complex))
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
