"""Bit error rates in theory, for a receiver that knows a Rayleigh channel which holds still."""

from typing import NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike

from ..code_files import code_named
from ..spacetime_python import code
from .closed_forms import exact_events
from .trellis_bound import trellis_bound
from .union_bound import pairwise_events

__all__ = ["theoretical_ber", "theory_curve"]

MOST_RECEIVE_ANTENNAS = 8


class theory_curve(NamedTuple):
    ber: np.ndarray  #: at each SNR
    exact: bool  #: otherwise an upper bound

    @property
    def label(self) -> str:
        return "closed form" if self.exact else "union bound"


def _correlation_root(what: str, neighbours: float, antennas: int) -> np.ndarray:
    if not -1 <= neighbours <= 1:
        raise ValueError(f"{what} is {neighbours}; it must be from -1 to 1")
    places = np.arange(antennas)
    powers, vectors = np.linalg.eigh(float(neighbours) ** np.abs(places - places[:, np.newaxis]))
    return vectors * np.sqrt(np.maximum(powers, 0))


def theoretical_ber(
    chosen: Union[code, str],
    n_rx: int,
    snr_db: ArrayLike,
    tx_correlation: float = 0.0,
    rx_correlation: float = 0.0,
) -> theory_curve:
    """The bit error rate of maximum likelihood, for a code, its name or its file.

    It is exact for orthogonal codes and one antenna with PSK or QAM, and otherwise a union bound.
    """
    chosen = chosen if isinstance(chosen, code) else code_named(chosen)
    if chosen.is_asymmetric or chosen.is_self_matching:
        raise ValueError(f"there is no theory for {chosen.name}, whose blocks differ along a frame")
    if n_rx not in range(1, MOST_RECEIVE_ANTENNAS + 1):
        raise ValueError(f"n_rx is {n_rx}; it must be from 1 to {MOST_RECEIVE_ANTENNAS}")
    snr = 10 ** (np.asarray(snr_db, float) / 10)
    if not np.isfinite(snr).all():
        raise ValueError("snr_db must be finite")
    tx_root = _correlation_root("tx_correlation", tx_correlation, chosen.n_tx)
    rx_root = _correlation_root("rx_correlation", rx_correlation, int(n_rx))
    if chosen.family != "block":
        ber = trellis_bound(chosen, tx_root, rx_root, snr.ravel())
        return theory_curve(ber.reshape(snr.shape), False)
    exact = exact_events(chosen, tx_root)
    events = pairwise_events(chosen, tx_root) if exact is None else exact
    ber = events.error_rate(snr.ravel(), (rx_root**2).sum(axis=0))
    return theory_curve(np.minimum(ber, 0.5).reshape(snr.shape), exact is not None)
