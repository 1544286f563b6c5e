"""The transfer format: a file as packets, each of which describes the whole file."""

import bisect
import hashlib
import struct
from dataclasses import dataclass
from typing import BinaryIO, Iterator, NamedTuple, Optional

MAGIC = b"STF"
VERSION = 1
MOST_PIECES = 1 << 32

# Magic, version, the file's digest, its size, the bytes in a full piece, this piece's index.
_HEADER = struct.Struct(">3sB8sQHI")
HEADER_BYTES = _HEADER.size
_DIGEST_BYTES = 8


@dataclass(frozen=True)
class file_identity:
    digest: bytes
    size: int
    piece_bytes: int

    @property
    def pieces(self) -> int:
        """Even an empty file has one."""
        return max(1, -(-self.size // self.piece_bytes))

    def offset(self, index: int) -> int:
        return min(index * self.piece_bytes, self.size)

    def length(self, index: int) -> int:
        return self.offset(index + 1) - self.offset(index)


class piece(NamedTuple):
    file: file_identity
    number: int
    data: bytes


def identify(file: BinaryIO, piece_bytes: int) -> file_identity:
    """Reads a seekable file from its start."""
    file.seek(0)
    digest, size = hashlib.sha256(), 0
    while data := file.read(1 << 20):
        digest.update(data)
        size += len(data)
    identity = file_identity(digest.digest()[:_DIGEST_BYTES], size, piece_bytes)
    if identity.pieces > MOST_PIECES:
        raise ValueError(f"{size} bytes need over {MOST_PIECES} packets; raise --packet-bytes")
    return identity


def packets_of(file: BinaryIO, identity: file_identity) -> Iterator[bytes]:
    file.seek(0)
    digest = hashlib.sha256()
    fields = MAGIC, VERSION, identity.digest, identity.size, identity.piece_bytes
    for index in range(identity.pieces):
        data = file.read(identity.length(index))
        digest.update(data)
        if len(data) < identity.length(index):
            break
        yield _HEADER.pack(*fields, index) + data
    if digest.digest()[:_DIGEST_BYTES] != identity.digest:
        raise ValueError("the file changed while it was being sent")


def parse_packet(packet: bytes) -> Optional[piece]:
    """None for a packet that is no part of a file. Another version raises ValueError."""
    if len(packet) <= len(MAGIC) or not packet.startswith(MAGIC):
        return None
    if (version := packet[len(MAGIC)]) != VERSION:
        raise ValueError(
            f"a packet is in version {version} of the transfer format; "
            f"this release reads version {VERSION}"
        )
    if len(packet) < HEADER_BYTES:
        return None
    _, _, digest, size, piece_bytes, index = _HEADER.unpack_from(packet)
    file, data = file_identity(digest, size, piece_bytes), packet[HEADER_BYTES:]
    if piece_bytes > 0 and index < file.pieces <= MOST_PIECES and len(data) == file.length(index):
        return piece(file, index, data)
    return None


class arrivals:
    """Which pieces have come, as runs: memory grows with the gaps, not with the file."""

    def __init__(self) -> None:
        self.count = 0
        self._edges: list[int] = []  # each run's first piece, then the one after its last

    def __contains__(self, index: int) -> bool:
        return bisect.bisect_right(self._edges, index) % 2 == 1

    def add(self, index: int) -> None:
        """Takes an index that is not yet in."""
        first = bisect.bisect_left(self._edges, index)
        end = bisect.bisect_right(self._edges, index + 1)
        # An edge that is there already is where two runs now join.
        self._edges[first:end] = sorted({index, index + 1} ^ set(self._edges[first:end]))
        self.count += 1

    def gaps(self, pieces: int) -> list[range]:
        edges = [0, *self._edges, pieces]
        return [range(first, end) for first, end in zip(edges[::2], edges[1::2]) if first < end]
