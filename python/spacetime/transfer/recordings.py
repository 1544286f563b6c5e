"""Recordings on disk, read and written a block at a time: SigMF, its archives, and raw files."""

import os
import stat
import tarfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Iterable, Iterator, Optional, Sequence

import numpy as np

from .datatypes import datatype, datatype_named
from .outputs import pending_file
from .settings import Settings
from .sigmf import metadata, parse_metadata

META = ".sigmf-meta"
DATA = ".sigmf-data"
ARCHIVE = ".sigmf"
MOST_ANTENNAS = 4
BLOCK_SAMPLES = 1 << 16
LARGEST_METADATA = 1 << 26


def sigmf_names(name: str) -> tuple[str, str]:
    """The metadata's and the data's, from either or from their common stem."""
    stem = name[: -len(META)] if name.lower().endswith((META, DATA)) else name
    return name if name.lower().endswith(META) else stem + META, stem + DATA


def write_recording(
    name: str, text: str, stored: datatype, bursts: Iterable[np.ndarray], replace: bool
) -> None:
    """Leaves both files, or neither."""
    with ExitStack() as undo:
        outputs = []
        for each in reversed(sigmf_names(name)):
            outputs.append(pending_file(each))
            undo.callback(outputs[-1].discard)
        data, meta = outputs
        try:
            for burst in bursts:
                data.file.write(stored.encode(burst))
            meta.file.write(text.encode())
            data.file.flush()
            meta.file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, error.filename or data.name) from None
        for output in outputs:
            if not replace and os.path.exists(output.name):
                raise ValueError(f"{output.name} appeared meanwhile, and is left as it is")
        for output in outputs:
            output.publish(replace=True)
        undo.pop_all()


@dataclass
class sample_file:
    """One file's channels."""

    path: str
    described: metadata
    file: BinaryIO
    size: Optional[int]  # None for a pipe
    start: int = 0

    @property
    def _row_bytes(self) -> int:
        return self.described.channels * self.described.datatype.sample_bytes

    def _stretches(self) -> Iterator[tuple[int, int]]:
        """Offset and length in bytes of each stretch of samples."""
        assert self.size is not None
        end = self.size - self.described.trailing_bytes
        offset = sample = 0
        for next_sample, header_bytes in self.described.headers:
            length = (next_sample - sample) * self._row_bytes
            yield offset, min(length, end - offset)
            offset, sample = offset + length + header_bytes, next_sample
        yield offset, end - offset

    def _data_bytes(self) -> int:
        return sum(max(length, 0) for _, length in self._stretches())

    @property
    def samples(self) -> Optional[int]:
        return None if self.size is None else self._data_bytes() // self._row_bytes

    def remarks(self) -> list[str]:
        samples, least = self.samples, self.described.least_samples
        if samples is None:
            return []
        if samples < least:
            return [f"{self.path} is truncated: it has {samples} of {least} samples per channel"]
        if self._data_bytes() % self._row_bytes:
            kind = f"{self.described.channels}-channel {self.described.datatype.name}"
            return [f"{self.path} is truncated, or is not {kind}: it ends within a sample"]
        return [f"{self.path} has no samples"] if samples == 0 else []

    def _chunks(self) -> Iterator[bytes]:
        most = BLOCK_SAMPLES * self._row_bytes
        if self.size is None:
            yield from iter(lambda: self.file.read(most), b"")
            return
        for offset, length in self._stretches():
            if length > 0:
                self.file.seek(self.start + offset)
            while length > 0 and (data := self.file.read(min(length, most))):
                length -= len(data)
                yield data

    def blocks(self) -> Iterator[np.ndarray]:
        try:
            for data in self._chunks():
                block = self.described.datatype.decode(data, self.described.channels)
                if block.size:
                    yield block
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.path) from None


class recording:
    """The channels of one or more files, side by side."""

    def __init__(
        self,
        names: Sequence[str],
        stored: Optional[datatype] = None,
        channels: Optional[int] = None,
    ) -> None:
        """`stored` and `channels` describe the raw files; with `stored`, SigMF data is raw."""
        self.paths: list[str] = []
        self.remarks: list[str] = []
        self.settings: Settings = {}
        with ExitStack() as self._opened:
            self._files = [self._open(name, stored, channels) for name in names]
            self.channels = sum(each.described.channels for each in self._files)
            if self.channels > MOST_ANTENNAS:
                raise ValueError(
                    f"{', '.join(names)}: there are {self.channels} channels, "
                    f"and the receiver takes at most {MOST_ANTENNAS}"
                )
            for each in self._files:
                self._take_in(each)
            lengths = [each.samples for each in self._files if each.samples is not None]
            self.samples = max(lengths) if len(lengths) == len(self._files) else None
            self.remarks += [
                f"{each.path} is truncated: it has {each.samples} samples, and another has "
                f"{max(lengths)}; its antenna counts as silent from there"
                for each in self._files
                if each.samples is not None and each.samples < max(lengths)
            ]
            self._opened = self._opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def blocks(self) -> Iterator[np.ndarray]:
        """Each is (channels, samples). A file that ends early goes on as zeros."""
        streams = [each.blocks() for each in self._files]
        held = [np.empty((each.described.channels, 0), np.complex64) for each in self._files]
        while True:
            held = [rest if rest.size else next(more, rest) for rest, more in zip(held, streams)]
            count = min((rest.shape[1] for rest in held if rest.size), default=0)
            if count == 0:
                return
            rows = [
                rest[:, :count] if rest.size else np.zeros((len(rest), count), np.complex64)
                for rest in held
            ]
            held = [rest[:, count:] for rest in held]
            yield rows[0] if len(rows) == 1 else np.concatenate(rows)

    def _take_in(self, file: sample_file) -> None:
        self.remarks += file.remarks()
        for name, value in file.described.settings.items():
            if self.settings.setdefault(name, value) != value:
                raise ValueError(f"{file.path} has another {name} than the recordings before it")

    def _open(self, name: str, stored: Optional[datatype], channels: Optional[int]) -> sample_file:
        suffix = Path(name).suffix.lower()
        if suffix == ".sigmf-collection":
            raise ValueError(f"{name} is a collection; name its {META} files instead")
        is_stem = not os.path.exists(name) and os.path.exists(name + META)
        if suffix in (META, ARCHIVE) or is_stem or (suffix == DATA and stored is None):
            if stored or channels:
                raise ValueError(
                    f"{name} describes its own samples. To overrule it, name the {DATA} file "
                    "and give --datatype and --channels"
                )
            return self._open_archive(name) if suffix == ARCHIVE else self._open_sigmf(name)
        file, size = self._open_data(name)
        try:
            stored = stored or datatype_named(suffix[1:])
        except ValueError:
            raise ValueError(
                f"{name}: its name does not tell its datatype; give --datatype, "
                "as in cf32, ci16, ci8 or cu8"
            ) from None
        return sample_file(name, metadata(stored, channels or 1), file, size)

    def _open_data(self, path: str) -> tuple[BinaryIO, Optional[int]]:
        file = self._opened.enter_context(open(path, "rb"))
        self.paths.append(path)
        status = os.fstat(file.fileno())
        return file, status.st_size if stat.S_ISREG(status.st_mode) else None

    def _parsed(self, name: str, text: bytes) -> metadata:
        try:
            if len(text) > LARGEST_METADATA:
                raise ValueError(f"it is over {LARGEST_METADATA >> 20} MiB: too large for metadata")
            described = parse_metadata(text)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        self.remarks += [f"{name}: {remark}" for remark in described.remarks]
        return described

    def _open_sigmf(self, name: str) -> sample_file:
        meta, data = sigmf_names(name)
        try:
            file, size = self._open_data(meta)
            text = file.read(min(size or LARGEST_METADATA, LARGEST_METADATA) + 1)
            described = self._parsed(meta, text)
        except (ValueError, FileNotFoundError) as error:
            if not os.path.exists(data):
                raise
            cause = error if isinstance(error, ValueError) else f"{meta} is missing"
            raise ValueError(
                f"{cause}\nTo read the samples without it, name {data} and say what it holds, "
                "as in --datatype cf32 --channels 2"
            ) from None
        if described.dataset:
            data = os.path.join(os.path.dirname(meta), described.dataset)
        file, size = self._open_data(data)
        if size is None and (described.headers or described.trailing_bytes):
            raise ValueError(f"{data} has headers or trailing bytes, so it cannot be a pipe")
        return sample_file(data, described, file, size)

    def _open_archive(self, name: str) -> sample_file:
        file, size = self._open_data(name)
        members: dict[str, tarfile.TarInfo] = {}
        try:
            for member in tarfile.open(fileobj=file, mode="r:"):
                if member.isreg() and not member.issparse():
                    members[member.name] = member
        except tarfile.TarError as error:
            if not members:
                raise ValueError(f"{name} is not an uncompressed tar archive: {error}") from None
        metas = [each for each in members if each.endswith(META)]
        data = members.get(sigmf_names(metas[0])[1]) if len(metas) == 1 else None
        if data is None or size is None:
            raise ValueError(f"{name} does not hold exactly one recording; unpack it with tar")
        meta = members[metas[0]]
        file.seek(meta.offset_data)
        described = self._parsed(name, file.read(min(meta.size, LARGEST_METADATA + 1)))
        present = min(data.size, size - data.offset_data)
        return sample_file(name, described, file, present, data.offset_data)
