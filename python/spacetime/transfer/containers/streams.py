"""The bytes of a file, a pipe, or either of them compressed."""

import bz2
import gzip
import lzma
import os
import re
import stat
import sys
import zipfile
import zlib
from contextlib import ExitStack
from typing import Any, Optional

PIPE = "-"
#: Enough to tell every format by.
START_BYTES = 512
_STEP_BYTES = 1 << 16
_DECOMPRESSORS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08[\x00-\x1f]": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
}


class byte_stream:
    def __init__(
        self, name: str, file: Any, size: Optional[int] = None, rewinds: bool = False
    ) -> None:
        """`size` is given only if `file` seeks at no cost."""
        self.name = name
        self.size = size
        self.rewinds = rewinds or size is not None
        #: Why a compressed stream ended early.
        self.damage = ""
        self._file = file
        self._ahead = b""
        self._position = 0

    def peek(self, count: int) -> bytes:
        pieces, held = [self._ahead], len(self._ahead)
        while held < count and (piece := self._read_some(count - held)):
            pieces.append(piece)
            held += len(piece)
        self._ahead = b"".join(filter(None, pieces))
        return self._ahead[:count]

    def read(self, count: int = -1) -> bytes:
        """Gives less only at the end."""
        data = self.peek(sys.maxsize if count < 0 else count)
        self._ahead = self._ahead[len(data):]
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return self.rewinds

    def seek(self, position: int) -> int:
        if self.size is not None or position < self._position:
            self._position = position if self.size is None else min(position, self.size)
            self._ahead, self.damage = b"", ""
            self._file.seek(self._position)
        while self._position < position and self.read(min(position - self._position, _STEP_BYTES)):
            pass
        return self._position

    def _read_some(self, most: int) -> bytes:
        if self.damage:
            return b""
        try:
            # Unlike read, read1 loses nothing of what came before a fault in compressed data.
            return bytes(self._file.read1(min(most, 16 * _STEP_BYTES)))
        except EOFError:
            self.damage = "is truncated: its compressed data ends early"
        except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            if isinstance(error, OSError) and error.errno is not None:
                raise OSError(error.errno, error.strerror, self.name) from None
            self.damage = f"is damaged: {error}"
        return b""


def open_stream(name: str, opened: ExitStack) -> byte_stream:
    if name == PIPE:
        if sys.stdin.isatty():
            raise ValueError("- stands for a pipe, and nothing is piped in")
        return byte_stream("standard input", sys.stdin.buffer)
    file = opened.enter_context(open(name, "rb"))
    status = os.fstat(file.fileno())
    return byte_stream(name, file, status.st_size if stat.S_ISREG(status.st_mode) else None)


def decompressed(stream: byte_stream) -> byte_stream:
    """The stream itself, if it is not compressed."""
    for magic, decompressor in _DECOMPRESSORS.items():
        if re.match(magic, stream.peek(START_BYTES)):
            return byte_stream(stream.name, decompressor(stream, "rb"), rewinds=stream.rewinds)
    return stream
