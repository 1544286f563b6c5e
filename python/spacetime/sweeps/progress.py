"""A sweep's progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from contextlib import contextmanager
from typing import Iterator

from .engine import Report
from .results import sweep_result

LOG_SECONDS = 10


@contextmanager
def progress_display(result: sweep_result, title: str) -> Iterator[Report]:
    from tqdm import tqdm

    def batches() -> int:
        return sum(each.batches for each in result.points)

    started = logged = time.monotonic()
    resumed = batches()
    layout = "{percentage:3.0f}% |{bar:20}| {desc}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=not sys.stderr.isatty()) as bar:

        def report(fraction: float, workers: int) -> None:
            nonlocal logged
            now = time.monotonic()
            points = f"{sum(each.finished for each in result.points)}/{len(result.points)} points"
            if workers == 0:
                left = "waiting for workers"
            elif batches() > resumed and len(result.counted_points()) == len(result.points):
                seconds = batches() * (1 / fraction - 1) * (now - started) / (batches() - resumed)
                left = f"about {tqdm.format_interval(seconds)} left"
            else:
                left = "starting"
            status = f"{title}: {points}, {left}"
            if not bar.disable:
                bar.n = fraction
                bar.set_description_str(status)
            elif now - logged >= LOG_SECONDS:
                logged = now
                print(f"{fraction:4.0%} {status}", file=sys.stderr)

        yield report
