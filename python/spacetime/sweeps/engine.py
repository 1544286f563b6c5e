"""Hands out batches and adds up what comes back.

How batches are grouped, and where and when they run, is free. They are added strictly in order,
and the stopping rule is applied after each, so none of that can change the counts.
"""

import math
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Callable, Optional

from .batches import BatchCounts, Settings, batch_count, budget_of, frames_in, unit_of
from .results import point, sweep_result
from .workers import worker_pool

#: An interval from the spread among batches needs about this many, with errors in them.
FEWEST_BATCHES = 10
#: Long enough to hide the cost of handing work out, short enough to lose without regret.
TASK_SECONDS = 0.4

#: Is told the fraction done, by the present estimate, and the number of workers.
Report = Callable[[float, int], None]


class _point_run:
    def __init__(self, settings: Settings, counted: point) -> None:
        most, size = budget_of(settings)
        # An earlier, smaller budget may have cut a batch short. Later ones make up for it.
        shortfall = counted.batches * size - counted.frames
        self.settings = {**settings, f"max_{unit_of(settings)}": most + shortfall}
        self.point = counted
        self.submitted = counted.batches
        self.arrived: dict[int, BatchCounts] = {}

    def _fraction_counted(self) -> float:
        """Of what the stopping rule asks of the decoder with the fewest errors."""
        fractions = []
        for counts in self.point.decoders.values():
            fractions.append(counts.failures / self.settings["errors"])
            if self.point.cluster == "batch":
                fractions.append(counts.batches_with_errors / FEWEST_BATCHES)
        if self.settings.get("channel_error"):
            fractions.append(self.point.batches / FEWEST_BATCHES)
        return min(fractions)

    def apply_stopping_rule(self) -> None:
        spent = self.point.batches >= batch_count(self.settings)
        self.point.finished = spent or self._fraction_counted() >= 1

    def expected_batches(self) -> int:
        if self.point.finished:
            return self.point.batches
        if self.point.batches == 0:
            return 1
        budget = batch_count(self.settings)
        fraction = self._fraction_counted()
        expected = math.ceil(self.point.batches / fraction) if fraction > 0 else budget
        return min(max(expected, self.point.batches + 1), budget)

    def unsubmitted(self) -> int:
        return self.expected_batches() - self.submitted

    def take(self, batches: range, counts: list[BatchCounts]) -> None:
        self.arrived.update(zip(batches, counts))
        while not self.point.finished and (batch := self.point.batches) in self.arrived:
            self.point.add_batch(frames_in(self.settings, batch), self.arrived.pop(batch))
            self.apply_stopping_rule()
        if self.point.finished:
            self.arrived.clear()


def reassess(result: sweep_result) -> None:
    """Marks which points are finished by these settings, whatever they were counted with."""
    for each in result.points:
        _point_run(result.settings, each).apply_stopping_rule()


def _outcome(task: Future) -> tuple[list[BatchCounts], float]:
    if task.cancelled():
        raise ConnectionError("the scheduler dropped the sweep's work, or is gone")
    return task.result()


def complete(
    result: sweep_result, pool: worker_pool, checkpoint: Callable[[], None], report: Report
) -> None:
    """Counts until every point of `result` is finished, calling `checkpoint` as it grows."""
    runs = [_point_run(result.settings, each) for each in result.points]
    tasks: dict[Future, tuple[_point_run, range]] = {}
    batch_seconds: Optional[float] = None

    def hand_out(workers: int) -> None:
        # Two tasks a worker, so that none idles. Points advance together: the whole curve shows
        # early, and so does the time that it will take.
        while len(tasks) < 2 * workers:
            wanting = [run for run in runs if run.unsubmitted() > 0]
            if not wanting:
                return
            run = min(wanting, key=lambda each: each.submitted)
            affordable = 1 if batch_seconds is None else TASK_SECONDS / batch_seconds
            # Tasks shrink towards the end, so that the workers finish together.
            share = max(run.unsubmitted() / workers, affordable / 16)
            size = math.ceil(min(affordable, share, run.unsubmitted()))
            batches = range(run.submitted, run.submitted + size)
            tasks[pool.submit(run.settings, run.point.value, batches)] = run, batches
            run.submitted = batches.stop

    while not result.finished:
        workers = pool.size()
        hand_out(max(workers, 1))
        done, _ = wait(tasks, timeout=1, return_when=FIRST_COMPLETED)
        for task in done:
            run, batches = tasks.pop(task)
            counts, seconds = _outcome(task)
            batch_seconds = seconds / len(batches)
            run.take(batches, counts)
        if done:
            checkpoint()
        counted = sum(each.batches for each in result.points)
        report(counted / sum(run.expected_batches() for run in runs), workers)
