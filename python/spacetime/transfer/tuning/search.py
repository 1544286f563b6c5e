"""A packet receiver that retunes itself while it hears nothing that it can read.

The spectrum only suggests tunings. One is taken when more headers or packets pass their CRCs with
it than with the present one, so a wrong guess costs time and nothing else.
"""

from collections import deque
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Callable, Iterator, Optional

import numpy as np

from .signature import WIDTH_DOUBT, signature
from .spectrum import band, bands_in, loudest_part
from .tuner import tuner, tuning

USUAL_RATE = 1e6
LEAST_RATIO, MOST_RATIO = 1 / 32, 1000.0
#: Samples between searches at the link's own rate. Half as many again are kept from before.
WINDOW_SAMPLES = 1 << 17
MOST_WINDOW_SAMPLES = 1 << 21
MOST_BANDS = 6
#: Two rates that are this near count as one, because the receiver follows the difference.
CLOCK_TOLERANCE = 2e-4
#: A measured rate within this of a round one is tried as that too.
ROUNDING = 1e-3
#: A symbol rate is measured on the loudest stretch of so many samples, at twice the link's rate.
MEASURED_SAMPLES = 1 << 17


@dataclass
class _chain:
    """A tuner and the receiver behind it."""

    tuned: tuning
    front: Optional[tuner]
    receiver: Any

    def push(self, block: np.ndarray) -> list[Any]:
        return list(self.receiver.push(self.front.push(block) if self.front else block))

    def flush(self, antennas: int) -> list[Any]:
        last = self.receiver.push(self.front.flush(antennas)) if self.front else []
        return [*last, *self.receiver.flush()]

    def score(self) -> tuple[int, int]:
        """Sound packets, then sound headers."""
        counts = self.receiver.counts()
        return counts["received"], counts["crc_failed"] + counts["wrong_format"]


@dataclass
class _sighting:
    band: Optional[band]
    times: int = 0


class searching_receiver:
    """Has the calls of `packet_receiver`."""

    def __init__(
        self,
        link: Any,
        make_receiver: Callable[[], Any],
        antennas: int,
        told: tuning,
        recorded_rate: Optional[float],
        retuned: Callable[[tuning], None],
    ) -> None:
        self.signature = signature(link)
        #: The most distinct signal in which no burst was read.
        self.unread: Optional[band] = None
        self._make_receiver = make_receiver
        self._antennas = antennas
        self._told = told
        self.recorded_rate = recorded_rate
        self._retuned = retuned
        self._chain = self._chain_for(told, make_receiver())
        self._ratios = [told.ratio, *([recorded_rate / USUAL_RATE] if recorded_rate else [])]
        likely = max(ratio for ratio in [1, *self._ratios] if ratio <= MOST_RATIO)
        self._window_samples = min(int(WINDOW_SAMPLES * likely), MOST_WINDOW_SAMPLES)
        self._window: deque[np.ndarray] = deque()
        self._unsearched = 0
        self._counts_at_search = self.counts()
        self._sightings: list[_sighting] = []

    @property
    def tuned(self) -> tuning:
        return self._chain.tuned

    def counts(self) -> dict[str, int]:
        return dict(self._chain.receiver.counts())

    def format_problem(self) -> str:
        return str(self._chain.receiver.format_problem())

    def push(self, block: np.ndarray) -> list[Any]:
        packets = self._chain.push(block)
        self._window.append(block)
        self._unsearched += block.shape[1]
        if self._unsearched >= self._window_samples:
            packets += self._search()
        return packets

    def flush(self) -> list[Any]:
        ended = self._chain
        packets = ended.flush(self._antennas) + self._search()
        return packets if self._chain is ended else packets + self._chain.flush(self._antennas)

    def _chain_for(self, tuned: tuning, receiver: Any) -> _chain:
        front = None if tuned == tuning() else tuner(tuned, self.signature.occupied)
        return _chain(tuned, front, receiver)

    def _search(self) -> list[Any]:
        now, packets = self.counts(), []
        new = {name: count - self._counts_at_search[name] for name, count in now.items()}
        # At the edge of its range of carriers, the receiver reads some bursts and loses others.
        if now["received"] == 0 or new["header_failed"] > new["received"]:
            if better := self._better_tuning(heard=new["detected"] > 0):
                self._chain = self._chain_for(better, self._make_receiver())
                self._retuned(better)
                packets = [packet for block in self._window for packet in self._chain.push(block)]
        self._counts_at_search, self._unsearched = self.counts(), 0
        while sum(block.shape[1] for block in self._window) > self._window_samples // 2:
            self._window.popleft()
        return packets

    def _is_due(self, seen: Optional[band]) -> bool:
        """Someone else's signal is tried at its 1st, 2nd, 4th, 8th... sighting."""
        for sighting in self._sightings:
            if sighting.band is seen or (seen and sighting.band and seen.resembles(sighting.band)):
                break
        else:
            self._sightings.append(sighting := _sighting(seen))
        sighting.times += 1
        return sighting.times & (sighting.times - 1) == 0

    def _better_tuning(self, heard: bool) -> Optional[tuning]:
        bands = bands_in(self._window)[:MOST_BANDS]
        if bands and (self.unread is None or bands[0].level_db > self.unread.level_db):
            self.unread = bands[0]
        due = [each for each in [*bands, *[None] * heard] if self._is_due(each)]
        if not due:
            return None
        tried, best, most = [self.tuned], None, self._trial(self.tuned).score()
        # What has worked is given up only for more packets, not for more headers.
        most = (most[0], most[1] if self.counts()["received"] == 0 else 2**62)
        for candidate in self._suggested_by(due):
            if any(self._alike(candidate, other) for other in tried):
                continue
            tried.append(candidate)
            if (trial := self._trial(candidate)).score() > most:
                best, most = candidate, trial.score()
                # A rate that is nearly right lets a few packets through.
                if 2 * most[0] > trial.receiver.counts()["detected"]:
                    break
        return best

    def _trial(self, tuned: tuning) -> _chain:
        chain = self._chain_for(tuned, self._make_receiver())
        for block in self._window:
            chain.push(block)
        chain.flush(self._antennas)
        return chain

    def _alike(self, one: tuning, other: tuning) -> bool:
        return (
            one.swapped == other.swapped
            and abs(one.ratio / other.ratio - 1) < CLOCK_TOLERANCE
            and abs(one.offset - other.offset) * one.ratio < self.signature.pull_in
        )

    def _suggested_by(self, sighted: list[Optional[band]]) -> Iterator[tuning]:
        if None in sighted:  # bursts are detected, and may be too weak to show in the spectrum
            yield replace(self.tuned, offset=-self.tuned.offset, swapped=not self.tuned.swapped)
        # Measuring a rate is slow, so the likely ones come first for every band.
        for ratios_for in (self._likely_ratios, self._measured_ratios):
            for seen in filter(None, sighted):
                for ratio in ratios_for(seen):
                    yield from self._either_way(seen, ratio)

    def _either_way(self, seen: band, ratio: float) -> Iterator[tuning]:
        # Echoes may have faded one edge of the band, and then the other tells where it lies.
        shift = max(self.signature.width / ratio - seen.width, 0) / 2
        centres = seen.centre, seen.centre - shift, seen.centre + shift
        for centre, swapped in product(centres, (self._told.swapped, not self._told.swapped)):
            found = tuning(ratio, -centre if swapped else centre, swapped)
            centred = replace(found, offset=0.0)
            yield centred if self._alike(found, centred) else found

    def _likely_ratios(self, seen: band) -> Iterator[float]:
        rough = self.signature.width / seen.width
        yield from (each for each in self._ratios if 1 / WIDTH_DOUBT < each / rough < WIDTH_DOUBT)

    def _measured_ratios(self, seen: band) -> Iterator[float]:
        rough = self.signature.width / seen.width
        if not LEAST_RATIO <= rough <= MOST_RATIO:
            return
        # Oversampled, so that the symbol rate of a link at two samples a symbol does not alias.
        front = tuner(tuning(rough / 2, seen.centre), self.signature.occupied / 2)
        samples = front.push(loudest_part(self._window, seen, int(MEASURED_SAMPLES * rough / 2)))
        for stretch in self.signature.stretches_of(samples, 2):
            yield from self._rounded(rough * stretch, CLOCK_TOLERANCE)
            yield rough * stretch
            yield from self._rounded(rough * stretch, ROUNDING)

    def _rounded(self, ratio: float, tolerance: float) -> Iterator[float]:
        for digits in (2, 3, 4):
            if self.recorded_rate:
                near = self.recorded_rate / float(f"{self.recorded_rate / ratio:.{digits}g}")
            else:
                near = float(f"{ratio:.{digits}g}")
            if abs(near / ratio - 1) < tolerance:
                yield near
                return
