"""One file of a recording: what kind it is, and its samples a block at a time."""

import os
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterable, Iterator, Optional

import numpy as np

from .containers import archives, file_meta, wav
from .containers.streams import PIPE, START_BYTES, byte_stream, decompressed, open_stream
from .datatypes import datatype, datatype_named
from .sigmf import ARCHIVE, DATA, LARGEST_METADATA, META, metadata, parse_metadata, sigmf_names

BLOCK_SAMPLES = 1 << 16
COMPRESSED = (".gz", ".xz", ".bz2")
_UNREAD = {
    b"\x28\xb5\x2f\xfd": "compressed by Zstandard; use zstd -dc NAME | spacetime receive -",
    b"7z\xbc\xaf\x27\x1c": "a 7-Zip archive; unpack it",
    b"fLaC": "a FLAC file; convert it to WAV, as with flac -d",
    b"OggS": "an Ogg file, whose lossy coding keeps too little of a signal; record WAV",
    b"riff\x2e\x91": "a Wave64 file; convert it to WAV or RF64",
    b"\x93NUMPY": "a NumPy file; write the samples with astype('c8').tofile('NAME.cf32')",
    b"MATLAB": "a MAT file; write the samples as interleaved float32, to NAME.cf32",
    b"\x89HDF": "an HDF5 file; write the samples as interleaved float32, to NAME.cf32",
}


@dataclass
class sample_file:
    """One file's channels. They are complex, but for a lone real one: half of an antenna's."""

    stream: byte_stream
    described: metadata
    #: The bytes in each stretch of samples, None for all the rest. Getting one moves there.
    stretches: Iterable[Optional[int]]
    data_bytes: Optional[int]  # if known beforehand
    #: Read a pipe to its end, as the program that fills it must be able to finish.
    drain: bool = False

    @property
    def path(self) -> str:
        return self.stream.name

    @property
    def _row_bytes(self) -> int:
        return self.described.channels * self.described.datatype.sample_bytes

    @property
    def samples(self) -> Optional[int]:
        return None if self.data_bytes is None else self.data_bytes // self._row_bytes

    def remarks(self, data_bytes: Optional[int]) -> list[str]:
        if data_bytes is None:
            return []
        samples, least = data_bytes // self._row_bytes, self.described.least_samples
        if samples < least:
            return [f"{self.path} is truncated: it has {samples} of {least} samples per channel"]
        if data_bytes % self._row_bytes:
            kind = f"{self.described.channels}-channel {self.described.datatype.name}"
            return [f"{self.path} is truncated, or is not {kind}: it ends within a sample"]
        return [f"{self.path} has no samples"] if samples == 0 else []

    def _chunks(self) -> Iterator[bytes]:
        """Whole blocks, however short the stretches are."""
        most, held = BLOCK_SAMPLES * self._row_bytes, b""
        for length in self.stretches:
            left = np.inf if length is None else length
            while left > 0 and (data := self.stream.read(int(min(left, most - len(held))))):
                left -= len(data)
                held += data
                if len(held) == most:
                    yield held
                    held = b""
        yield held

    def blocks(self, remark: Callable[[str], None]) -> Iterator[np.ndarray]:
        found = 0
        for data in self._chunks():
            found += len(data)
            if len(data) >= self._row_bytes:
                yield self.described.datatype.decode(data, self.described.channels)
        if self.stream.damage:
            remark(f"{self.path} {self.stream.damage}")
        elif found != self.data_bytes:
            for line in self.remarks(found):
                remark(line)


def _laid_out(stream: byte_stream, described: metadata, size: Optional[int]) -> sample_file:
    """The next `size` bytes, without the headers and trailing bytes that `described` lists."""
    if size is None and described.trailing_bytes:
        raise ValueError(f"{stream.name} has trailing bytes, so it must be an ordinary file")
    start, end = stream.tell(), None if size is None else size - described.trailing_bytes
    row_bytes = described.channels * described.datatype.sample_bytes
    places: list[tuple[int, Optional[int]]] = []
    offset = sample = 0
    for next_sample, header_bytes in described.headers:
        length = (next_sample - sample) * row_bytes
        places.append((offset, length if end is None else max(0, min(length, end - offset))))
        offset, sample = offset + length + header_bytes, next_sample
    places.append((offset, None if end is None else max(0, end - offset)))

    def stretches() -> Iterator[Optional[int]]:
        for offset, length in places:
            if length != 0:
                stream.seek(start + offset)
                yield length

    total = None if size is None else sum(length or 0 for _, length in places)
    return sample_file(stream, described, stretches(), total)


def _paired(stored: datatype, channels: int) -> tuple[datatype, int]:
    """Two real channels are the I and Q of one antenna."""
    if stored.is_real and channels % 2 == 0:
        return datatype_named("c" + stored.name[1:]), channels // 2
    return stored, channels


def type_in_name(name: str) -> Optional[datatype]:
    path = Path(name)
    ending = Path(path.stem).suffix if path.suffix.lower() in COMPRESSED else path.suffix
    try:
        return datatype_named(ending[1:])
    except ValueError:
        return None


class opener:
    """Opens files by what they hold. `stored` and `channels` describe those that do not say."""

    def __init__(
        self,
        opened: ExitStack,
        stored: Optional[datatype],
        channels: Optional[int],
        remark: Callable[[str], None],
    ) -> None:
        self.paths: list[str] = []
        self._opened = opened
        self._stored = stored
        self._channels = channels
        self._remark = remark

    def open(self, name: str) -> sample_file:
        suffix = Path(name).suffix.lower()
        if suffix == ".sigmf-collection":
            raise ValueError(f"{name} is a collection; name its {META} files instead")
        if suffix == META or (suffix == DATA and self._stored is None) or self._is_stem(name):
            file = self._as_described(name, self._open_sigmf(name))
        else:
            file = self._open_by_content(name)
        described = file.described
        described.datatype, described.channels = _paired(described.datatype, described.channels)
        return file

    def _is_stem(self, name: str) -> bool:
        if name == PIPE or not os.path.isfile(name + META):
            return False
        if not os.path.isfile(name):
            return True
        if self._stored or self._channels:
            return False
        with open(name + META, "rb") as file:
            try:
                dataset = parse_metadata(file.read(LARGEST_METADATA)).dataset
            except ValueError:
                return False
        if dataset is not None:
            return dataset == os.path.basename(name)
        return type_in_name(name) is None and not name.lower().endswith((ARCHIVE, ".wav"))

    def _stream(self, path: str) -> byte_stream:
        stream = open_stream(path, self._opened)
        self.paths += [path] * (path != PIPE)
        return stream

    def _as_described(self, name: str, file: sample_file) -> sample_file:
        own = _paired(file.described.datatype, file.described.channels)
        if _paired(self._stored or own[0], self._channels or own[1]) != own:
            raise ValueError(
                f"{name} describes its own samples. To overrule it, name the {DATA} file "
                "and give --datatype and --channels"
            )
        return file

    def _overruled(self, name: str, described: metadata) -> metadata:
        own = _paired(described.datatype, described.channels)
        stored, channels = _paired(self._stored or own[0], self._channels or own[1])
        if (stored, channels) == own:
            return described
        self._remark(
            f"{name} says that it is {own[1]}-channel {own[0].name}, "
            f"and is read as {channels}-channel {stored.name}"
        )
        return replace(described, datatype=stored, channels=channels, least_samples=0)

    def _parsed(self, name: str, text: bytes) -> metadata:
        try:
            if len(text) > LARGEST_METADATA:
                raise ValueError(f"it is over {LARGEST_METADATA >> 20} MiB: too large for metadata")
            described = parse_metadata(text)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        for remark in described.remarks:
            self._remark(f"{name}: {remark}")
        return described

    def _open_sigmf(self, name: str) -> sample_file:
        meta, data = sigmf_names(name)
        try:
            described = self._parsed(meta, self._stream(meta).read(LARGEST_METADATA + 1))
        except (ValueError, FileNotFoundError) as error:
            if not os.path.exists(data):
                raise
            cause = error if isinstance(error, ValueError) else f"{meta} is missing"
            raise ValueError(
                f"{cause}\nTo read the samples without it, name {data} and say what it holds, "
                "as in --datatype cf32 --channels 2"
            ) from None
        if described.dataset:
            data = os.path.join(os.path.dirname(meta) or os.curdir, described.dataset)
        packed = [data + each for each in COMPRESSED if os.path.exists(data + each)]
        if packed and not os.path.exists(data):
            stream = decompressed(self._stream(packed[0]))
        else:
            stream = self._stream(data)
        return _laid_out(stream, described, stream.size)

    def _open_by_content(self, name: str) -> sample_file:
        if name.endswith(file_meta.DETACHED) and os.path.exists(name[: -len(file_meta.DETACHED)]):
            name = name[: -len(file_meta.DETACHED)]
        stream = decompressed(self._stream(name))
        start = stream.peek(START_BYTES)
        if stream.damage and not start:
            raise ValueError(f"{stream.name} {stream.damage}")
        if archives.is_zip(start) or archives.is_tar(start) or name.lower().endswith(ARCHIVE):
            unpack = archives.open_zip if archives.is_zip(start) else archives.open_tar
            text, data, size = unpack(stream, self._opened)
            file = _laid_out(data, self._parsed(stream.name, text), size)
            file.drain = not stream.rewinds and data is stream
            return self._as_described(stream.name, file)
        try:
            return self._open_headed(name, stream, start) or self._open_raw(name, stream, start)
        except ValueError as error:
            raise ValueError(f"{stream.name}: {error}") from None

    def _open_headed(self, name: str, stream: byte_stream, start: bytes) -> Optional[sample_file]:
        if wav.is_wav(start):
            described, size = wav.read_header(stream)
            return sample_file(stream, self._overruled(stream.name, described), [size], size)
        if file_meta.is_file_meta(start):
            described = self._overruled(stream.name, file_meta.described_by(stream))
            return sample_file(stream, described, file_meta.segments(stream, self._remark), None)
        if name != PIPE and os.path.isfile(name + file_meta.DETACHED):
            headers = self._stream(name + file_meta.DETACHED)
            if file_meta.is_file_meta(headers.peek(START_BYTES)):
                described = self._overruled(name, file_meta.described_by(headers))
                return _laid_out(stream, described, stream.size)
        return None

    def _open_raw(self, name: str, stream: byte_stream, start: bytes) -> sample_file:
        for magic, kind in _UNREAD.items():
            # The header of a .npy file is as long as a whole number of samples.
            if start.startswith(magic) and not (self._stored and magic == b"\x93NUMPY"):
                raise ValueError(f"it is {kind}")
        if (stored := self._stored or type_in_name(name)) is None:
            raise ValueError(
                "neither its name nor a header tells its datatype; give --datatype, "
                "as in cf32, ci16, ci8 or cu8"
            )
        return _laid_out(stream, metadata(stored, self._channels or 1), stream.size)
