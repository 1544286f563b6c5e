"""A recording: the antennas of one or more files side by side, read a block at a time."""

import sys
from contextlib import ExitStack
from typing import Callable, Iterator, Optional, Sequence

import numpy as np

from .containers.streams import PIPE
from .datatypes import datatype
from .sample_files import opener
from .settings import Settings

MOST_ANTENNAS = 4


class recording:
    def __init__(
        self,
        names: Sequence[str],
        stored: Optional[datatype] = None,
        channels: Optional[int] = None,
        remark: Callable[[str], None] = lambda text: None,
    ) -> None:
        """`stored` and `channels` describe the raw files; with `stored`, SigMF data is raw.

        `remark` is told of faults that do not keep the samples from being read.
        """
        if list(names).count(PIPE) > 1:
            raise ValueError("- is given twice; interleave the antennas, and give --channels")
        self._remark = remark
        with ExitStack() as self._opened:
            files = opener(self._opened, stored, channels, remark)
            self._files = [files.open(name) for name in names]
            self.paths = files.paths
            self.channels = self._antennas()
            self.settings: Settings = {}
            for each in self._files:
                for name, value in each.described.settings.items():
                    if self.settings.setdefault(name, value) != value:
                        raise ValueError(
                            f"{each.path} has another {name} than the recordings before it"
                        )
            #: Samples per second, and the centre in Hz, if the files say.
            self.sample_rate = self._shared("sample_rate")
            self.frequency = self._shared("frequency")
            self.samples = self._length()
            self._opened = self._opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def finish(self) -> None:
        """Lets the writer of a piped archive end without an error."""
        for each in self._files:
            if each.drain:
                each.stream.seek(sys.maxsize)

    def blocks(self) -> Iterator[np.ndarray]:
        """Each is (channels, samples). A file that ends early goes on as zeros."""
        streams = [each.blocks(self._remark) for each in self._files]
        held = [np.empty((each.described.channels, 0), np.float32) for each in self._files]
        while True:
            held = [rest if rest.size else next(more, rest) for rest, more in zip(held, streams)]
            count = min((rest.shape[1] for rest in held if rest.size), default=0)
            if count == 0:
                return
            rows = [
                rest[:, :count] if rest.size else np.zeros((len(rest), count), np.float32)
                for rest in held
            ]
            held = [rest[:, count:] for rest in held]
            block = rows[0] if len(rows) == 1 else np.concatenate(rows)
            if self._files[0].described.datatype.is_real:
                block = np.ascontiguousarray(block.T).view(np.complex64).T
            yield block

    def _antennas(self) -> int:
        paths = ", ".join(each.path for each in self._files)
        channels = sum(each.described.channels for each in self._files)
        real = [each for each in self._files if each.described.datatype.is_real]
        if real and (len(real) < len(self._files) or channels % 2):
            odd = real[-1].described.channels
            raise ValueError(
                f"{real[-1].path} has {odd} real channel{'s' * (odd > 1)}, and the modem needs "
                "I and Q: two channels for each antenna, or I's file and then Q's"
            )
        antennas = channels // 2 if real else channels
        if antennas > MOST_ANTENNAS:
            raise ValueError(
                f"{paths}: there are {antennas} channels, "
                f"and the receiver takes at most {MOST_ANTENNAS}"
            )
        return antennas

    def _shared(self, name: str) -> Optional[float]:
        stated = [(each.path, getattr(each.described, name)) for each in self._files]
        stated = [(path, value) for path, value in stated if value is not None]
        for path, value in stated:
            if abs(value - stated[0][1]) > 1e-4 * abs(value):
                self._remark(
                    f"{path} has a {name.replace('_', ' ')} of {value:g}, and {stated[0][0]} "
                    f"of {stated[0][1]:g}; the antennas must be recorded alike"
                )
        return stated[0][1] if stated else None

    def _length(self) -> Optional[int]:
        lengths = [each.samples for each in self._files if each.samples is not None]
        for each in self._files:
            for line in each.remarks(each.data_bytes):
                self._remark(line)
            if each.samples is not None and each.samples < max(lengths):
                self._remark(
                    f"{each.path} is truncated: it has {each.samples} samples, and another has "
                    f"{max(lengths)}; its antenna counts as silent from there"
                )
        return max(lengths) if len(lengths) == len(self._files) else None
