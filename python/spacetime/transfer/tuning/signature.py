"""What a link's bursts look like from outside: their width, and the rhythm of their symbols."""

import random
from functools import cached_property
from typing import Any, Iterator

import numpy as np

from ... import spacetime_python as native
from .spectrum import bands_in, cleaned

#: A band's width tells the ratio of two sample rates to within this factor, at any SNR.
WIDTH_DOUBT = 1.35
#: OFDM's sync repeats after this part of the FFT length.
_SYNC_PERIOD = 0.75
#: Small enough to tell those two lengths apart.
_OFDM_DOUBT = 1.15
_SPECIMEN_SAMPLES = 1 << 16
#: A spectral line stands so far over the median around it.
_LEAST_LINE = 5


def _around(place: float, doubt: float = WIDTH_DOUBT) -> slice:
    return slice(int(place / doubt), int(place * doubt))


class signature:
    def __init__(self, link: Any) -> None:
        self._link = link
        self._is_ofdm = isinstance(link, native.ofdm_format)
        #: Samples from one symbol to the next.
        self._period = link.fft_size + link.prefix if self._is_ofdm else link.samples_per_symbol
        #: Cycles per sample of carrier offset that the receiver follows with ease.
        self.pull_in = 2 / link.fft_size if self._is_ofdm else 0.05 / self._period

    @cached_property
    def width(self) -> float:
        """As `bands_in` measures it, in cycles per sample."""
        if self._is_ofdm:
            return float(np.ptp(self._link.tones) + 1) / self._link.fft_size
        transmitter = native.packet_transmitter(self._link)
        count = -(-_SPECIMEN_SAMPLES // self._link.burst_samples(500))
        bursts = [transmitter.modulate(random.Random(n).randbytes(500), n) for n in range(count)]
        return max((each.width for each in bands_in(bursts)[:1]), default=1.0)

    @property
    def occupied(self) -> float:
        """With its skirts, and room for the carrier offset that is left after tuning."""
        return self.width * (1.04 if self._is_ofdm else 1.25)

    def stretches_of(self, samples: np.ndarray, oversampling: int) -> Iterator[float]:
        """How much slower than the link's the symbols in (antennas, samples) may be.

        A single carrier's power pulses at its symbol rate, as does the product of OFDM with itself
        one FFT length later. When symbols are long and few, the lags at which OFDM repeats itself
        are the better measure.
        """
        from scipy import fft

        samples = cleaned(samples)
        count = samples.shape[1]
        period = oversampling * self._period
        if count < 8 * period:
            return
        lag, by_lag = 0, []
        if self._is_ofdm:
            correlation = np.abs(fft.ifft((np.abs(fft.fft(samples)) ** 2).sum(axis=0)))
            for repeat in (_SYNC_PERIOD, 1):
                expected = repeat * oversampling * self._link.fft_size
                near = _around(expected, _OFDM_DOUBT)
                lag = near.start + int(correlation[near].argmax())
                before, peak, after = correlation[lag - 1: lag + 2]
                if peak > max(before, after):
                    vertex = lag + (after - before) / (4 * peak - 2 * before - 2 * after)
                    by_lag.append(float(vertex / expected))
        product = (samples[:, lag:] * samples[:, : count - lag].conj()).sum(axis=0)
        size = fft.next_fast_len(4 * count)
        near = _around(size / period)
        lines = np.abs(fft.fft(product - product.mean(), size)[near])
        if lines.max() > _LEAST_LINE * np.median(lines):
            yield float(size / period / (near.start + lines.argmax()))
        yield from by_lag
