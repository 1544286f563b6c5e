"""One measure along a sweep: what results give, and what plots draw."""

import math
import os
from dataclasses import dataclass
from typing import Union

import numpy as np

from .intervals import estimate

Path = Union[str, os.PathLike]

RATES = ("ber", "ser", "fer")
MEASURES = {
    "ber": "Bit error rate",
    "ser": "Symbol error rate",
    "fer": "Frame error rate",
    "mse": "Channel mean-square error",
}
PACKET_RATES = ("missed", "per")
PACKET_MEASURES = {
    "per": "Packet error rate",
    "goodput": "Goodput (Mbit/s)",
    "missed": "Packets missed: no sound header",
}
EVERY_MEASURE = {**MEASURES, **PACKET_MEASURES}
PLOT_FORMATS = ("png", "svg", "pdf")
AXES = {
    "snr_db": "SNR (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "doppler": "Doppler fD*Ts",
    "delay_spread": "Delay spread (s)",
}
_PRINTED_POINTS = 6


@dataclass(frozen=True)
class curve:
    """One decoder's rate along a sweep. Where it made no errors, `y` is NaN and `high` a bound."""

    label: str
    axis: str  #: a key of AXES
    measure: str  #: a key of EVERY_MEASURE
    x: np.ndarray
    y: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def __repr__(self) -> str:
        shown = [
            f"{x:g}: " + (f"<{high:.1e}" if math.isnan(y) else f"{y:.3g}")
            for x, y, high in zip(self.x, self.y, self.high)
        ]
        if len(shown) > _PRINTED_POINTS:
            shown[_PRINTED_POINTS // 2: -_PRINTED_POINTS // 2] = ["..."]
        return f"<{self.measure} of {self.label} by {self.axis}: {{{', '.join(shown)}}}>"

    def at(self, x: float) -> estimate:
        """The point at `x`, which must be one of the sweep's."""
        found = np.flatnonzero(np.isclose(self.x, x, rtol=1e-9, atol=1e-12))
        if len(found) == 0:
            raise ValueError(f"{self.label} has no point at {x:g}; it has {self.x.tolist()}")
        return estimate(*(float(values[found[0]]) for values in (self.y, self.low, self.high)))

    def crossing(self, level: float) -> estimate:
        """Where the curve and its interval's edges first pass `level`; NaN if they do not."""

        def first(y: np.ndarray) -> float:
            for x0, x1, y0, y1 in zip(self.x, self.x[1:], y, y[1:]):
                if y0 > 0 and y1 > 0 and y0 != y1 and (y0 - level) * (y1 - level) <= 0:
                    return float(x0 + (x1 - x0) * math.log(level / y0) / math.log(y1 / y0))
            return math.nan

        edges = first(self.low), first(self.high)
        return estimate(first(self.y), *(edges[::-1] if edges[0] > edges[1] else edges))
