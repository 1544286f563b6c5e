"""Confidence intervals for errors that come in clusters.

A cluster is a frame or a batch: whichever is independent of the next. The spread of errors among
clusters gives an effective number of trials, for which Clopper and Pearson's interval is taken
(Korn and Graubard's method).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2
# After about so many fades with errors, the worst seen is a fair guide to the worst there is.
_TELLING_FADES = 50


class estimate(NamedTuple):
    """A rate and its interval. Without errors `value` is NaN, and `high` is the bound."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class tally:
    """Errors of one kind, summed over clusters."""

    errors: int = 0
    squares: int = 0  #: each cluster's errors, squared
    worst: int = 0  #: the most in one cluster

    def plus(self, errors: int, squares: int, worst: int) -> "tally":
        return tally(self.errors + errors, self.squares + squares, max(self.worst, worst))


def _effective_counts(
    errors: float, squares: float, clusters: int, trials: float
) -> tuple[float, float]:
    """The errors and trials that, were they independent, would be as uncertain as these."""
    from scipy.special import ndtri, stdtrit

    rate = errors / trials
    variance = (squares * clusters - errors**2) / max(clusters - 1, 1) / trials**2
    variance *= (stdtrit(max(clusters - 1, 1), _TAIL) / ndtri(_TAIL)) ** 2
    effective = rate * (1 - rate) / variance if variance > 0 else trials
    # No worse than clusters that are wholly right or wholly wrong, and no better than no clusters.
    effective = min(max(effective, clusters), trials)
    return rate * effective, effective


def _unseen_cluster(worst: int, trials_per_fade: float, wrong_fades: float) -> float:
    """The errors of a cluster that may just have been missed.

    A decoder that slips in a fade gets half of it wrong, and a few mild errors say nothing of
    that. So this starts at half a fade, and comes down to the worst cluster as evidence grows.
    """
    return worst * max(trials_per_fade / 2 / worst, 1) ** math.exp(-wrong_fades / _TELLING_FADES)


@lru_cache(maxsize=4096)  # each checkpoint asks for every point, and few have changed
def error_rate(
    count: tally, trials: int, clusters: int, fades: float, wrong_fades: float
) -> estimate:
    """The rate of `count.errors` in `trials`, which fall into equal independent `clusters`.

    Where nothing went wrong (or everything did), the counts cannot tell how errors cluster. The
    bound then takes each of the independent `fades` for one trial; `wrong_fades` had errors.
    """
    from scipy.special import betaincinv

    unseen = 1 - _TAIL ** (1 / fades)
    if count.errors == 0:
        return estimate(float("nan"), 0.0, unseen)
    if count.errors == trials:
        return estimate(1.0, 1 - unseen, 1.0)
    if clusters == 1:
        return estimate(count.errors / trials, 0.0, 1.0)

    wrong, total = _effective_counts(count.errors, count.squares, clusters, trials)
    low = betaincinv(wrong, total - wrong + 1, _TAIL)
    # Clopper and Pearson's upper limit imagines one more error. Here it is one more bad cluster,
    # after Fay and Feuer, because a few clusters understate a heavy tail.
    missed = _unseen_cluster(count.worst, trials / fades, wrong_fades)
    wrong, total = _effective_counts(
        count.errors + missed, count.squares + missed**2, clusters + 1, trials + trials / clusters
    )
    high = betaincinv(wrong, total - wrong, 1 - _TAIL)
    return estimate(count.errors / trials, float(low), float(high))


def batch_mean(total: float, squares: float, batches: int, frames: int) -> estimate:
    """Student's interval for a positive mean per frame, from its sums over equal batches."""
    from scipy.special import stdtrit

    mean = total / frames
    if batches == 1:
        return estimate(mean, 0.0, float("inf"))
    deviation = (max(squares * batches - total**2, 0) / (batches - 1)) ** 0.5 / frames
    margin = float(stdtrit(batches - 1, 1 - _TAIL)) * deviation
    return estimate(mean, max(mean - margin, 0.0), mean + margin)
