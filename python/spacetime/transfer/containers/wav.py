"""The header of a WAV or RF64 file.

SciPy's reader takes all the samples at once, and Python's `wave` takes no floats.
"""

import struct
from typing import Optional

from ..datatypes import datatype, datatype_named
from ..sigmf import metadata
from .streams import byte_stream

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "u8",
    (_PCM, 2): "i16",
    (_PCM, 3): "i24",
    (_PCM, 4): "i32",
    (_FLOAT, 4): "f32",
    (_FLOAT, 8): "f64",
}
_LARGEST_SIZE = 0xFFFFFFFF
_FORMAT_BYTES = 40


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def _described(chunk: bytes, order: str) -> metadata:
    if len(chunk) < 16:
        raise ValueError("its WAV header is cut short")
    coding, channels, rate, _, row_bytes = struct.unpack_from(f"{order}HHIIH", chunk)
    if coding == _EXTENSIBLE and len(chunk) >= 28:
        (coding,) = struct.unpack_from(f"{order}I", chunk, 24)
    if channels == 0 or row_bytes % channels:
        raise ValueError(f"its WAV header gives {channels} channels in {row_bytes} bytes")
    if (kind := _TYPES.get((coding, row_bytes // channels))) is None:
        raise ValueError(f"its WAV coding, {coding:#x}, is lossy or rare; save it as PCM or float")
    stored = datatype_named(f"r{kind}{'_be' if order == '>' else ''}")
    return metadata(stored, channels, sample_rate=rate or None)


def read_header(stream: byte_stream) -> tuple[metadata, Optional[int]]:
    """Moves to the first sample. Also gives the bytes of samples; None for all that follow."""
    order = ">" if stream.read(12).startswith(b"RIFX") else "<"
    described, long_size = None, 0
    while len(heading := stream.read(8)) == 8:
        name, size = struct.unpack(f"{order}4sI", heading)
        if name == b"data":
            break
        end = stream.tell() + size + size % 2
        chunk = stream.read(min(size, _FORMAT_BYTES))
        if name == b"fmt ":
            described = _described(chunk, order)
        elif name == b"ds64":
            long_size = int.from_bytes(chunk[8:16], "little")
        stream.seek(end)
    else:
        raise ValueError("its WAV header is cut short")
    if described is None:
        raise ValueError("its WAV header does not say how the samples are stored")
    size = long_size if size == _LARGEST_SIZE else size
    # A recorder fills the size in when it closes a file, and 32 bits of it may not suffice.
    if size == 0 or stream.size is None or stream.size - stream.tell() - size > _LARGEST_SIZE:
        return described, None
    described.least_samples = size // (described.channels * described.datatype.sample_bytes)
    return described, min(size, stream.size - stream.tell())


def header(stored: datatype, antennas: int, samples: int, sample_rate: float) -> bytes:
    """I and Q of each antenna are two channels."""
    codings = {datatype_named(f"c{kind}"): coding for (coding, _), kind in _TYPES.items()}
    if stored not in codings:
        raise ValueError(f"a WAV file cannot hold {stored.name}; use cf32, ci16 or cu8")
    row_bytes, rate = antennas * stored.sample_bytes, round(sample_rate)
    size = samples * row_bytes
    if max(size + 36, rate * row_bytes) > _LARGEST_SIZE:
        raise ValueError("a WAV file holds at most 4 GB, and 4 GB a second; use .sigmf-meta")
    fields = codings[stored], 2 * antennas, rate, rate * row_bytes, row_bytes
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, *fields, 4 * stored.sample_bytes)
    return struct.pack("<4sI4s24s4sI", b"RIFF", size + 36, b"WAVE", layout, b"data", size)
