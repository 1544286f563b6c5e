"""Puts the packets that arrive in their places in a file, and says what is missing."""

import os
from typing import Optional, Union

from ..support.plurals import counted
from .outputs import Name, is_pipe, pending_file, piped_file
from .pieces import arrivals, file_identity, identify, parse_packet


def _span(noun: str, first: int, end: int) -> str:
    return f"{noun} {first}" if end == first + 1 else f"{noun}s {first}-{end - 1}"


class file_assembly:
    """Gathers the first file of which a packet comes, in any order and with any repeats."""

    def __init__(self, name: Name, replace: bool) -> None:
        self.identity: Optional[file_identity] = None
        self.arrived = arrivals()
        self._output: Union[pending_file, piped_file] = (
            piped_file() if is_pipe(name) else pending_file(name)
        )
        self._replace = replace
        self._of_other_files = 0
        self._of_no_file = 0
        self._refusal = ""

    @property
    def complete(self) -> bool:
        return self.identity is not None and self.arrived.count == self.identity.pieces

    def add(self, packet: bytes) -> bool:
        """Whether the packet belongs to this file."""
        try:
            piece = parse_packet(packet)
        except ValueError as error:
            self._refusal = str(error)
            return False
        if piece is None:
            self._of_no_file += 1
            return False
        self.identity = self.identity or piece.file
        if piece.file != self.identity:
            self._of_other_files += 1
            return False
        if piece.number not in self.arrived:
            try:
                self._output.file.seek(piece.file.offset(piece.number))
                self._output.file.write(piece.data)
                self._output.file.flush()
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(self._output.path)) from None
            self.arrived.add(piece.number)
        return True

    def remarks(self) -> list[str]:
        """On the packets that were passed over."""
        passed = {"of another file": self._of_other_files, "of no file": self._of_no_file}
        lines = [f"ignored {counted(n, 'packet')} {kind}" for kind, n in passed.items() if n]
        return lines + [self._refusal] * bool(self._refusal)

    def gaps(self) -> list[str]:
        if (file := self.identity) is None:
            return []
        return [
            f"missing {_span('packet', gap.start, gap.stop)}"
            f" ({_span('byte', file.offset(gap.start), file.offset(gap.stop))})"
            for gap in self.arrived.gaps(file.pieces)
        ]

    def close(self) -> tuple[bool, str]:
        """Keeps what arrived. Gives whether the file is whole and in place, and a summary."""
        file, output = self.identity, self._output
        if file is None or self.arrived.count == 0:
            output.discard()
            return False, f"no packet of a file arrived; {output.name} was not written"
        try:
            output.file.truncate(file.size)
        except OSError as error:
            return False, f"{error.strerror}; what arrived is in {output.path}"
        whole = self.complete and identify(output.file, file.piece_bytes) == file
        # Not even --force puts a damaged file in the place of one that may be sound.
        placed = output.publish(self._replace and whole)
        where = output.name if placed else f"{output.path} ({output.name} is left as it was)"
        if whole:
            amount = f"{counted(file.size, 'byte')} in {counted(file.pieces, 'packet')}"
            return placed, f"received {amount}, and wrote {where}"
        if self.complete:
            return False, f"every packet arrived, but the file fails its checksum; it is in {where}"
        return False, (
            f"only {self.arrived.count} of {file.pieces} packets arrived; "
            f"they are in {where}, with zeros in the gaps"
        )
