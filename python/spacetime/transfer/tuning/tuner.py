"""Turns a recorder's samples into those that the link's receiver expects."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

STOPBAND_DB = 60
#: Of the lower rate. A filter gets no steeper for a signal that all but fills the recording.
LEAST_TRANSITION = 0.08
#: A fraction then misses a ratio by at most 120 ppm, which the receiver takes as clock offset.
MOST_PHASES = 4096


@dataclass(frozen=True)
class tuning:
    ratio: float = 1.0  #: the recording's sample rate over the link's
    offset: float = 0.0  #: the carrier, in cycles per recorded sample, once I and Q are right
    swapped: bool = False


class _resampler:
    def __init__(self, ratio: Fraction, width: float) -> None:
        from scipy import signal  # a second to import, which most recordings do without

        self._up, self._down = ratio.denominator, ratio.numerator
        lower_rate = min(1.0, float(ratio))  # like `width`, in units of the link's
        transition = max(lower_rate - width, LEAST_TRANSITION * lower_rate)
        taps, beta = signal.kaiserord(STOPBAND_DB, 2 * transition / self._down)
        low_pass = signal.firwin(taps, lower_rate / self._down, window=("kaiser", beta))
        self._taps = (self._up * low_pass).astype(np.float32)
        self._filter = signal.upfirdn
        # Whole periods of the fraction, so that each call starts at the filter's first phase.
        self.history = -(-taps // (self._up * self._down)) * self._down
        self.period = self._down
        self._held: list[np.ndarray] = []

    def push(self, block: np.ndarray) -> np.ndarray:
        held = self._held or [np.zeros((len(block), self.history), np.complex64)]
        samples = np.concatenate([*held, block], axis=1)
        end = samples.shape[1] // self._down * self._down
        self._held = [samples[:, end - self.history:]]
        parts = np.stack([samples.real[:, :end], samples.imag[:, :end]])
        kept = slice(self.history // self._down * self._up, end // self._down * self._up)
        real, imaginary = self._filter(self._taps, parts, self._up, self._down)[..., kept]
        return np.stack([real, imaginary], axis=-1).view(np.complex64)[..., 0]


class tuner:
    def __init__(self, wanted: tuning, width: float) -> None:
        """`width` is the band to keep, in cycles per sample of the link."""
        self._tuning = wanted
        if wanted.ratio >= 1:
            ratio = 1 / Fraction(1 / wanted.ratio).limit_denominator(MOST_PHASES)
        else:
            ratio = Fraction(wanted.ratio).limit_denominator(MOST_PHASES)
        self._resampler = None if ratio == 1 else _resampler(ratio, width)
        self._oscillator = np.empty(0, np.complex64)
        self._cycles = 0.0

    def push(self, block: np.ndarray) -> np.ndarray:
        """Both are (antennas, samples)."""
        if self._tuning.swapped:
            block = block.conj()  # a swap but for a quarter turn, which counts as the channel's
        if self._tuning.offset:
            block = self._shifted(block)
        return block if self._resampler is None else self._resampler.push(block)

    def flush(self, antennas: int) -> np.ndarray:
        """What the filter still holds."""
        count = 0 if self._resampler is None else self._resampler.history + self._resampler.period
        return self.push(np.zeros((antennas, count), np.complex64))

    def _shifted(self, block: np.ndarray) -> np.ndarray:
        count, offset = block.shape[1], self._tuning.offset
        if len(self._oscillator) < count:
            self._oscillator = np.exp(-2j * np.pi * offset * np.arange(count)).astype(np.complex64)
        start = np.complex64(np.exp(-2j * np.pi * self._cycles))
        self._cycles = (self._cycles + offset * count) % 1
        with np.errstate(invalid="ignore", over="ignore"):
            return block * (start * self._oscillator[:count])
