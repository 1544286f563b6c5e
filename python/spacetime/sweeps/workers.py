"""Where batches run: on this machine's threads, or on a Dask cluster."""

import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Callable, Iterator, NamedTuple, Optional

from ..channel_files import digest
from ..spacetime_python import __version__
from .batches import BatchCounts, Settings, count_frames, unit_of
from .packet_batches import count_packets

CONNECT_SECONDS = 10


class worker_pool(NamedTuple):
    submit: Callable[[Settings, float, range], Future]  #: calls run_batches
    size: Callable[[], int]  #: how many calls run at once


def run_batches(
    settings: Settings, value: float, batches: range
) -> tuple[list[BatchCounts], float]:
    """The counts of these batches of one point, and the seconds that they took."""
    started = time.perf_counter()
    count = count_packets if unit_of(settings) == "packets" else count_frames
    return count(settings, value, batches), time.perf_counter() - started


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def local_pool(workers: Optional[int]) -> Iterator[worker_pool]:
    """Threads suffice, because a batch runs without the GIL; and a kill leaves none behind."""
    size = workers or available_cores()
    threads = ThreadPoolExecutor(size)
    try:
        yield worker_pool(lambda *work: threads.submit(run_batches, *work), lambda: size)
    finally:
        threads.shutdown(cancel_futures=True)


def _run_remotely(
    version: str, settings: Settings, value: float, batches: range
) -> tuple[list[BatchCounts], float]:
    if version != __version__:
        raise ValueError(f"a Dask worker has gr-spacetime {__version__}, and this is {version}")
    path = settings["channel_file"]
    if path is not None and digest(path) != settings["channel_file_sha256"]:
        raise ValueError(f"{path} on a Dask worker differs from the file here")
    return run_batches(settings, value, batches)


def _dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise ValueError(
            "a scheduler needs Dask distributed; on Debian, install python3-distributed"
        ) from None
    return distributed


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None


@contextmanager
def dask_pool(address: str) -> Iterator[worker_pool]:
    """The scheduler gives a lost worker's batches to another, and workers may join at any time."""
    distributed = _dask()
    with _connect(distributed, address) as client:
        executor = client.get_executor(pure=False)

        def submit(*work: Any) -> Future:
            return executor.submit(_run_remotely, __version__, *work)

        def size() -> int:
            if client.status != "running":
                raise ConnectionError(f"the Dask scheduler at {address} is gone")
            return sum(client.nthreads().values())

        try:
            yield worker_pool(submit, size)
        except ModuleNotFoundError as error:
            raise ValueError(f"{error}; install gr-spacetime on every Dask worker") from None
        except distributed.KilledWorker as error:
            raise ConnectionError(f"Dask gave up, as its workers keep dying: {error}") from None
