"""SigMF archives: one recording in a tar or a zip file."""

import posixpath
import shutil
import tarfile
import tempfile
import zipfile
from contextlib import ExitStack
from typing import Any, BinaryIO, Iterable, Iterator, NamedTuple

from ..sigmf import DATA, LARGEST_METADATA, META
from .streams import byte_stream

_TAR_BLOCK = tarfile.BLOCKSIZE
_ZIP_FAULTS = (zipfile.BadZipFile, RuntimeError, ValueError, OSError, OverflowError)


class archived(NamedTuple):
    metadata_text: bytes
    data: byte_stream  # at the first byte of the data
    data_bytes: int


def is_tar(start: bytes) -> bool:
    return start[257:262] == b"ustar"


def is_zip(start: bytes) -> bool:
    return start.startswith(b"PK\3\4")


def _is_metadata(name: str) -> bool:
    # macOS adds a file ._NAME for each one that it packs.
    return name.endswith(META) and not posixpath.basename(name).startswith("._")


def _pair(stream: byte_stream, names: Iterable[str], tool: str) -> tuple[str, str]:
    """The names of the metadata and the data."""
    names = list(names)
    metas = list(filter(_is_metadata, names))
    if len(metas) == 1 and (data := metas[0][: -len(META)] + DATA) in names:
        return metas[0], data
    if stream.damage:
        raise ValueError(f"{stream.name} {stream.damage}")
    raise ValueError(f"{stream.name} does not hold exactly one recording; unpack it with {tool}")


def _spooled(stream: byte_stream, opened: ExitStack) -> Any:
    copy = opened.enter_context(tempfile.TemporaryFile())
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy


def open_tar(stream: byte_stream, opened: ExitStack) -> archived:
    if not stream.rewinds and META.encode() not in stream.peek(8 * _TAR_BLOCK):
        # The samples come before the metadata that says what they are.
        stream = byte_stream(stream.name, _spooled(stream, opened), rewinds=True)
    members: dict[str, tarfile.TarInfo] = {}
    texts: dict[str, bytes] = {}
    try:
        for member in tarfile.open(fileobj=stream, mode="r:"):  # type: ignore[arg-type]
            if member.size < 0:
                raise tarfile.ReadError("a size is negative")
            if member.isreg() and not member.issparse():
                members[member.name] = member
                if _is_metadata(member.name):
                    texts[member.name] = stream.read(min(member.size, LARGEST_METADATA + 1))
                elif not stream.rewinds and member.name[: -len(DATA)] + META in texts:
                    break
    except (tarfile.TarError, ValueError) as error:
        if not members:
            cause = stream.damage or f"is not a tar archive: {error}"
            raise ValueError(f"{stream.name} {cause}") from None
    meta, data = _pair(stream, members, "tar")
    if not stream.rewinds and stream.tell() != members[data].offset_data:
        raise ValueError(f"{stream.name} has its samples before its metadata; save it as a file")
    stream.seek(members[data].offset_data)
    present = members[data].size if stream.size is None else stream.size - stream.tell()
    return archived(texts[meta], stream, min(members[data].size, present))


def open_zip(stream: byte_stream, opened: ExitStack) -> archived:
    file = _spooled(stream, opened) if stream.size is None else open(stream.name, "rb")
    opened.enter_context(file)
    try:
        archive = zipfile.ZipFile(file)
    except _ZIP_FAULTS as error:
        raise ValueError(f"{stream.name} is a truncated or damaged zip file: {error}") from None
    meta, data = _pair(stream, archive.namelist(), "unzip")
    try:
        text, samples = (
            byte_stream(stream.name, opened.enter_context(archive.open(each)))
            for each in (meta, data)
        )
    except _ZIP_FAULTS as error:
        raise ValueError(f"{stream.name} cannot be unpacked: {error}") from None
    return archived(text.read(LARGEST_METADATA + 1), samples, archive.getinfo(data).file_size)


def tar_pieces(stem: str, text: bytes, data: Iterable[bytes], data_bytes: int) -> Iterator[bytes]:
    """An archive with its metadata first, so that it can be read from a pipe as it comes."""
    members = [(META, len(text), [text]), (DATA, data_bytes, data)]
    for ending, size, pieces in members:
        member = tarfile.TarInfo(f"{stem}/{stem}{ending}")
        member.size = size
        yield member.tobuf(tarfile.PAX_FORMAT)
        yield from pieces
        yield bytes(-size % _TAR_BLOCK)
    yield bytes(2 * _TAR_BLOCK)


def write_zip(file: BinaryIO, stem: str, text: bytes, data: Iterable[bytes]) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{stem}/{stem}{META}", text)
        with archive.open(f"{stem}/{stem}{DATA}", "w", force_zip64=True) as member:
            member.writelines(data)
