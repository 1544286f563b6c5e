"""What GNU Radio's File Meta Sink writes: segments of samples, each under a header.

A header is a serialised PMT dictionary. Its few fields are picked out by name, because
`pmt.deserialize_str` allocates whatever length a damaged file asks for.
"""

import math
import struct
from typing import Any, Callable, Iterator, Optional

from ..datatypes import datatype_named
from ..sigmf import metadata
from .streams import byte_stream

DETACHED = ".hdr"
_FIXED_BYTES = 149
_LARGEST_HEADER = 1 << 20
# By blocks.gr_file_types. A long is as wide as an int there.
_TYPES = {0: "i8", 1: "i16", 2: "i32", 3: "i32", 5: "f32", 6: "f64"}
_NUMBER_TAGS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_TRUTH_TAGS = {b"\x00": True, b"\x01": False}


def _field(header: bytes, key: str) -> Any:
    """None if it is absent, or neither a number nor a truth value."""
    value = header.partition(b"\x02" + struct.pack(">H", len(key)) + key.encode())[2]
    if value[:1] in _NUMBER_TAGS and len(value) > struct.calcsize(_NUMBER_TAGS[value[:1]]):
        (number,) = struct.unpack_from(_NUMBER_TAGS[value[:1]], value, 1)
        return number if math.isfinite(number) else None
    return _TRUTH_TAGS.get(value[:1])


def _count(header: bytes, key: str) -> int:
    value = _field(header, key)
    if type(value) is not int or value < 0:
        raise ValueError(f"its File Meta header has no valid '{key}'")
    return value


def is_file_meta(start: bytes) -> bool:
    return start[:1] in (b"\x07", b"\x09") and b"\x02\x00\x04strt" in start[:_FIXED_BYTES]


def _header(stream: byte_stream) -> bytes:
    length = _count(stream.peek(_FIXED_BYTES), "strt")
    if not _FIXED_BYTES <= length <= _LARGEST_HEADER or len(stream.peek(length)) < length:
        raise ValueError("its File Meta header is cut short")
    return stream.peek(length)


def described_by(stream: byte_stream) -> metadata:
    """What the next header says. The stream stays where it is."""
    header = _header(stream)
    if version := _count(header, "version"):
        raise ValueError(f"its File Meta header is version {version}; this release reads 0")
    if (kind := _TYPES.get(_count(header, "type"))) is None:
        raise ValueError(f"its File Meta header gives type {_count(header, 'type')}, not samples")
    stored = datatype_named(("c" if _field(header, "cplx") else "r") + kind)
    channels, rest = divmod(_count(header, "size"), stored.sample_bytes)
    if rest or not channels:
        raise ValueError(
            f"its File Meta header gives items of {_count(header, 'size')} bytes, "
            f"which cannot be {stored.name}"
        )
    rate = _field(header, "rx_rate")
    rate = rate if rate and rate > 0 else None
    return metadata(stored, channels, sample_rate=rate, frequency=_field(header, "rx_freq"))


def segments(stream: byte_stream, remark: Callable[[str], None]) -> Iterator[Optional[int]]:
    """Steps over each header, and gives the bytes that follow it; None for all of them."""
    rate = _field(stream.peek(_FIXED_BYTES), "rx_rate")
    while stream.peek(1):
        try:
            header = _header(stream)
            length = _count(header, "bytes")
        except ValueError as error:
            remark(f"{stream.name}: at byte {stream.tell()}, {error}; the rest counts as samples")
            yield None
            return
        if rate != (rate := _field(header, "rx_rate")):
            remark(f"{stream.name}: at byte {stream.tell()}, the sample rate changes to {rate}")
        stream.read(len(header))
        # The length is filled in afterwards, so not in the last header of a flowgraph that died.
        yield length if length or is_file_meta(stream.peek(_FIXED_BYTES)) else None
