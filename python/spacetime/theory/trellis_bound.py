"""The union bound of a trellis code over a channel that holds for the frame.

In a deep fade the sum over error events diverges, so it is limited to 1/2 for each channel before
the channels are averaged. A channel is a shape, which is drawn, times a strength, which is
integrated.
"""

import numpy as np

from .. import spacetime_python as native
from .error_events import bit_distances

MOST_BRANCHES = 512
_SHAPES = 128
#: A sum that has not settled over events of this length is taken to diverge.
_LONGEST_EVENT = 100
#: Strength times SNR: where the sum is taken, and where it is interpolated.
_SUMMED_LEVELS = 10 ** (np.arange(-10, 81) / 10)
_LEVELS = 10 ** (np.arange(-10, 80, 0.1) / 10)
_NEGLIGIBLE = 1e-30
_SINES = np.sin((np.arange(16) + 0.5) * np.pi / 32)


class _path_pairs:
    """The trellis of a sent path and a rival, whose states are pairs of the code's."""

    def __init__(self, next_state: np.ndarray) -> None:
        from scipy.sparse import csr_matrix  # takes a quarter of a second to load

        self._states, self._inputs = states, inputs = next_state.shape
        targets = next_state[:, None, :, None] * states + next_state[None, :, None, :]
        self._met = np.arange(states) * (states + 1)
        self._flips = np.tile(bit_distances(inputs).ravel(), states**2)
        self._rival = np.ones((states**2, inputs, inputs))
        self._rival[self._met] -= np.eye(inputs)
        layout = targets.ravel(), np.arange(states**2 + 1) * inputs**2
        self._chances, self._errors = (
            csr_matrix((np.ones(targets.size), *layout), (states**2,) * 2) for _ in range(2))

    def distances(self, received: np.ndarray) -> np.ndarray:
        """Of each pair of branches, from what each (state, input) would be received as."""
        rows = received.reshape(self._states, self._inputs, -1)
        return (np.abs(rows[:, None, :, None] - rows[None, :, None, :]) ** 2).sum(axis=-1).ravel()

    def wrong_bits(self, distances: np.ndarray, level: float) -> float:
        """Chernoff's bound on those of the error events that start at one step."""
        exponents = np.minimum(distances * (level / 4), 200)
        self._chances.data = np.exp(-exponents) * self._rival.ravel() / self._inputs
        self._errors.data = self._chances.data * self._flips
        # From each pair of states: the chance to meet again, and that times the bits lost.
        chance, errors = sums = np.zeros((2, self._states**2))
        for _ in range(_LONGEST_EVENT):
            before = sums.copy()
            chance[self._met], errors[self._met] = 1, 0
            errors[:] = self._chances @ errors + self._errors @ chance
            chance[:] = self._chances @ chance
            if errors[self._met].mean() > 1e3:
                break
            if (sums - before <= 1e-3 * sums).all():
                return float(errors[self._met].mean())
        return np.inf


def _bound_by_level(pairs: _path_pairs, distances: np.ndarray, bits: int) -> np.ndarray:
    sums = np.full(len(_SUMMED_LEVELS), _NEGLIGIBLE)
    for index, level in enumerate(_SUMMED_LEVELS):
        sums[index] = np.clip(pairs.wrong_bits(distances, level) / bits, _NEGLIGIBLE, 1e300)
        if sums[index] == _NEGLIGIBLE:
            break
    # Craig's integral turns Chernoff's bound into each event's true probability. The logarithm is
    # convex, so interpolation errs upwards.
    chernoff = np.exp(np.interp(np.outer(_LEVELS, _SINES**-2), _SUMMED_LEVELS, np.log(sums)))
    return np.minimum(chernoff.mean(axis=1) / 2, 0.5)


def trellis_bound(chosen: native.code, tx_root: np.ndarray, rx_root: np.ndarray,
                  snrs: np.ndarray) -> np.ndarray:
    from scipy.special import gammainc

    next_state, codewords = native._section(chosen)
    if next_state.size > MOST_BRANCHES:
        raise ValueError(f"{chosen.name} has {next_state.size:,} branches, and the union bound of "
                         f"a trellis takes at most {MOST_BRANCHES}")
    pairs = _path_pairs(next_state)
    parts = np.random.default_rng(0).standard_normal((_SHAPES, len(tx_root), len(rx_root), 2))
    bound = np.zeros(len(_LEVELS))
    for shape in parts.view(complex)[..., 0]:
        received = codewords @ (tx_root @ shape @ rx_root.T) / np.linalg.norm(shape)
        bound += _bound_by_level(pairs, pairs.distances(received), chosen.block_bits) / _SHAPES
    weaker = gammainc(len(tx_root) * len(rx_root), np.outer(1 / snrs, _LEVELS))
    return 0.5 * weaker[:, 0] + np.diff(weaker, append=1) @ bound
