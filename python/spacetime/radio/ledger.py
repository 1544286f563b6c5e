"""What became of each timed burst, from the times of the radio's reports.

Counting reports would not do. A radio gives one for every channel and every late frame, and it
acknowledges a burst of which it sent only the end.
"""

from collections import Counter, deque
from typing import Optional

LEFT, LATE, UNDERFLOWED, UNCONFIRMED = "left", "late", "underflowed", "unconfirmed"
OUTCOMES = LEFT, LATE, UNDERFLOWED, UNCONFIRMED

# An acknowledgement later than this after a burst's end, in seconds, is another burst's.
LATEST_ACKNOWLEDGEMENT = 0.05


class burst_ledger:
    """Times are the radio's. One thread may add bursts and reports while another settles them."""

    def __init__(self, sample_rate: float) -> None:
        self.counts = Counter(dict.fromkeys(OUTCOMES, 0))
        self.last_end = 0.0
        self.is_acknowledged = False  # not every radio does so
        self._slack = 16 / sample_rate  # well within the gap that packet_tx leaves
        self._bursts: deque[tuple[float, float]] = deque()
        self._reports: deque[tuple[float, str]] = deque()

    @property
    def settled(self) -> int:
        return sum(self.counts.values())

    @property
    def failed(self) -> int:
        return self.settled - self.counts[LEFT]

    def summary(self) -> str:
        shown = [name for name in OUTCOMES if name != UNCONFIRMED or self.counts[name]]
        return ", ".join(f"{self.counts[name]} {name}" for name in shown)

    def add_burst(self, start: float, end: float) -> None:
        self._bursts.append((start, end))
        self.last_end = end

    def add_report(self, time: float, outcome: str) -> None:
        self._reports.append((time, outcome))
        self.is_acknowledged |= outcome == LEFT

    def settle(self, now: float, reported_until: float) -> None:
        """No report is still to come for a time before `reported_until`."""
        while self._bursts and self._bursts[0][1] <= now:
            start, end = self._bursts[0]
            outcome = self._outcome(start, end)
            if outcome is None and end >= reported_until:
                return
            self.counts[outcome or (UNCONFIRMED if self.is_acknowledged else LEFT)] += 1
            self._bursts.popleft()

    def _outcome(self, start: float, end: float) -> Optional[str]:
        while self._reports and self._reports[0][0] < start - self._slack:
            self._reports.popleft()
        if not self._reports:
            return None
        # Bursts leave in order, so a fault strikes all that were due and are not yet acknowledged.
        time, outcome = self._reports[0]
        return UNCONFIRMED if outcome == LEFT and time > end + LATEST_ACKNOWLEDGEMENT else outcome
