"""The signals that stand above a recording's noise."""

from dataclasses import dataclass
from typing import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BINS = 1024
#: A median over so many bins removes a tone or DC, and fills OFDM's empty centre tone.
SMOOTHING = 9
#: A short burst is looked for in the loudest part of the segments, too.
LOUD_PART = 1 / 16
#: Of the noise's amplitude. Tuned on 16 segments of noise, with and without a tone.
NOISE_DEVIATIONS = 6.5
LEVEL_STEP = 2.0
#: A band ends 10 dB under its top, or halfway in dB to the noise.
EDGE_LEVEL = 0.1
DYNAMIC_RANGE = 1e7


@dataclass(frozen=True)
class band:
    centre: float  #: in cycles per sample, like the width
    width: float
    level_db: float  #: over the spectrum on either side

    def resembles(self, other: "band") -> bool:
        apart = abs((self.centre - other.centre + 0.5) % 1 - 0.5)
        return max(2 * apart, abs(self.width - other.width)) < 0.15 * self.width


def cleaned(samples: np.ndarray) -> np.ndarray:
    """Without NaN and infinity, and scaled so that sums of powers stay finite."""
    finite = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
    peak = max(np.abs(finite.real).max(initial=0), np.abs(finite.imag).max(initial=0))
    return finite / peak if peak > 1e-30 else np.zeros_like(finite)


def _spectra(samples: np.ndarray) -> np.ndarray:
    """(segments, bins), summed over the antennas."""
    from scipy import fft  # unlike NumPy's, it stays in single precision

    segments = samples[:, : samples.shape[1] // BINS * BINS].reshape(len(samples), -1, BINS)
    taper = np.blackman(BINS).astype(np.float32)
    spectra = fft.fft((segments - segments.mean(axis=2, keepdims=True)) * taper)
    return (spectra.real**2 + spectra.imag**2).sum(axis=0)


def _runs(above: np.ndarray) -> np.ndarray:
    """Rows of first and end."""
    return np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2)


def _bands_of(spectra: np.ndarray) -> Iterator[band]:
    mean = spectra.mean(axis=0)
    power = np.median(sliding_window_view(np.pad(mean, SMOOTHING // 2, "wrap"), SMOOTHING), axis=1)
    if not power.any():
        return
    quietest = int(power.argmin())
    power = np.maximum(np.roll(power, -quietest), power.max() / DYNAMIC_RANGE)
    contrast = (1 + NOISE_DEVIATIONS / np.sqrt(len(spectra) * SMOOTHING)) ** 2
    # A recorder's own filter makes its noise a band too, so the search goes up level by level.
    level = np.quantile(power, 0.05) * np.sqrt(contrast)
    while level < power.max():
        for first, end in _runs(power > level):
            if end - first < SMOOTHING:
                continue
            reach = (end - first) // 2
            sides = np.arange(first - reach, first), np.arange(end, end + reach)
            floor = max(np.quantile(power.take(side, mode="wrap"), 0.25) for side in sides)
            floor = min(floor, level) if end - first < BINS // 2 else np.quantile(power, 0.05)
            top = np.median(power[first:end])
            if top > contrast * floor:
                edge = max(np.sqrt(floor * top), EDGE_LEVEL * top)
                low, high = first + np.flatnonzero(power[first:end] >= edge)[[0, -1]]
                centre = ((quietest + (low + high) / 2) / BINS + 0.5) % 1 - 0.5
                if high - low + 1 >= SMOOTHING:  # else it is what the median left of a tone
                    yield band(centre, (high - low + 1) / BINS, float(10 * np.log10(top / floor)))
        level *= LEVEL_STEP


def bands_in(blocks: Sequence[np.ndarray]) -> list[band]:
    """The most distinct first. Each block is (antennas, samples)."""
    if not any(block.any() and block.shape[1] >= BINS for block in blocks):
        return []
    spectra = _spectra(cleaned(np.concatenate(blocks, axis=1)))
    by_power = np.argsort(spectra.sum(axis=1))
    loud = spectra[by_power[-max(4, int(LOUD_PART * len(spectra))):]]
    found: list[band] = []
    for choice in (spectra, loud):
        for each in sorted(_bands_of(choice), key=lambda each: -each.level_db):
            if not any(each.resembles(other) for other in found):
                found.append(each)
    return found


def loudest_part(blocks: Sequence[np.ndarray], seen: band, count: int) -> np.ndarray:
    """About `count` consecutive samples of each antenna, where the band has most power."""
    samples, segments = cleaned(np.concatenate(blocks, axis=1)), max(count // BINS, 1)
    if samples.shape[1] <= (segments + 1) * BINS:
        return samples
    apart = np.abs((np.fft.fftfreq(BINS, 1.0) - seen.centre + 0.5) % 1 - 0.5)
    power = _spectra(samples)[:, apart <= seen.width / 2].sum(axis=1)
    first = int(np.convolve(power, np.ones(segments), "valid").argmax())
    return samples[:, first * BINS: (first + segments) * BINS]
