"""Writes bursts as the kind of recording that its name asks for."""

import bz2
import gzip
import lzma
import os
import re
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Iterator, Optional

import numpy as np

from . import outputs
from .containers import archives, wav
from .datatypes import datatype, datatype_named
from .sample_files import COMPRESSED, type_in_name
from .settings import Settings
from .sigmf import META, metadata_text, sigmf_names

_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file),
    ".xz": lambda file: lzma.open(file, "wb"),
    ".bz2": lambda file: bz2.open(file, "wb"),
}


@dataclass
class contents:
    """What is known of a recording before its first sample."""

    antennas: int
    samples: int
    settings: Settings
    sample_rate: float
    frequency: Optional[float]


class recorder:
    def __init__(self, name: str, stored: Optional[datatype], raw: bool = False) -> None:
        """`raw` leaves the metadata out of a pipe."""
        self._piped = outputs.is_pipe(name)
        if raw and not self._piped:
            raise ValueError("--raw applies only to --to -; for a file, end its name in .cf32")
        if not self._piped and (os.path.isdir(name) or not os.path.basename(name)):
            raise ValueError(f"--to is '{name}'; it must be a file, as in REC.sigmf-meta")
        archive = re.fullmatch(r"(?is)(.*?)(\.sigmf)(?:\.tar)?(\.gz|\.xz|\.bz2|\.zip)?", name)
        named = None if name.lower().endswith(COMPRESSED) else type_in_name(name)
        named = None if named is None or named.is_real else named
        self.stored = stored or named or datatype_named("cf32")
        if self.stored.is_real or self.stored.is_packed:
            raise ValueError(f"--datatype is {self.stored.name}; use cf32, ci16, ci8 or cu8")
        self._raw = raw
        self._is_wav = name.lower().endswith(".wav")
        self._stem = (os.path.basename(archive[1]) if archive else "") or "recording"
        self._packing = (archive[3] or "").lower() if archive else ""
        # Other tools read a WAV or raw file, and the link's settings go in metadata beside it.
        self._has_sidecar = self._is_wav or self.stored == named
        #: The files that will be written, the samples' first.
        self.paths: list[str]
        if self._piped or archive:
            self.paths = [] if self._piped else [name]
        else:
            self.paths = [name, name + META] if self._has_sidecar else [*sigmf_names(name)][::-1]
        self.name = "standard output" if self._piped else self.paths[0 if self._has_sidecar else -1]

    def check(self, replace: bool, inputs: list[str]) -> None:
        if self._piped and sys.stdout.isatty():
            raise ValueError("--to - writes samples to a pipe, and standard output is a terminal")
        for path in reversed(self.paths):
            outputs.check_output(path, replace, inputs)

    def write(self, what: contents, bursts: Iterable[np.ndarray], replace: bool) -> None:
        """Leaves every file, or none."""
        size = what.samples * what.antennas * self.stored.sample_bytes
        data: Iterable[bytes] = map(self.stored.encode, bursts)
        header = b""
        if self._is_wav:
            header = wav.header(self.stored, what.antennas, what.samples, what.sample_rate)
        dataset = os.path.basename(self.paths[0]) if self._has_sidecar else None
        text = metadata_text(
            self.stored, what.antennas, what.samples, what.settings, what.sample_rate,
            what.frequency, dataset, len(header),
        ).encode()
        if self._piped:
            pieces = data if self._raw else archives.tar_pieces(self._stem, text, data, size)
            sys.stdout.buffer.writelines(pieces)
            return
        if not self._packing:
            outputs.check_space(self.paths[0], size)
        with self._all_or_none(replace) as files:
            if len(files) == 2:
                files[0].write(header)
                files[0].writelines(data)
                files[1].write(text)
            elif self._packing == ".zip":
                archives.write_zip(files[0], self._stem, text, data)
            elif self._packing:
                with _COMPRESSORS[self._packing](files[0]) as packed:
                    packed.writelines(archives.tar_pieces(self._stem, text, data, size))
            else:
                files[0].writelines(archives.tar_pieces(self._stem, text, data, size))

    @contextmanager
    def _all_or_none(self, replace: bool) -> Iterator[list[Any]]:
        with ExitStack() as undo:
            pending = []
            for path in self.paths:
                pending.append(outputs.pending_file(path))
                undo.callback(pending[-1].discard)
            try:
                yield [each.file for each in pending]
                for each in pending:
                    each.file.flush()
            except OSError as error:
                named = error.filename or self.paths[0]
                raise OSError(error.errno, error.strerror, named) from None
            for each in pending:
                if not replace and os.path.exists(each.name):
                    raise ValueError(f"{each.name} appeared meanwhile, and is left as it is")
            for each in pending:
                each.publish(replace=True)
            undo.pop_all()
