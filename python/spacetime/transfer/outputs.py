"""Output files that take their name only when they are finished, and replace nothing unasked."""

import errno
import itertools
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import BinaryIO, Iterable, Union, cast

Name = Union[str, os.PathLike]


def is_pipe(name: Name) -> bool:
    return os.fspath(name) in ("-", "/dev/stdout")


def check_output(path: Name, replace: bool, inputs: Iterable[Name]) -> None:
    """Refuses, before any work is done, a name that cannot or must not be written."""
    if not os.fspath(path):
        raise ValueError("the output's name is empty")
    if os.path.isdir(path) or os.fspath(path).endswith(os.sep):
        raise ValueError(f"{path} is a folder; give the name of a file")
    if os.path.exists(path):
        if not os.path.isfile(path):
            raise ValueError(f"{path} is not an ordinary file")
        if any(os.path.exists(each) and os.path.samefile(path, each) for each in inputs):
            raise ValueError(f"{path} is an input, so it cannot be the output too")
        if not replace:
            raise ValueError(f"{path} exists; give another name, or --force to replace it")
    elif not Path(os.path.realpath(path)).parent.is_dir():
        raise ValueError(f"{path}: its folder does not exist")


class pending_file:
    """Written as NAME.partial, so that a failure or a kill leaves any old file as it was."""

    def __init__(self, name: Name) -> None:
        self.name = name
        self._target = Path(os.path.realpath(name))
        # A name may have 255 bytes.
        stem = os.fsdecode(os.fsencode(self._target.name)[:230])
        for attempt in itertools.count():
            self.path = self._target.with_name(f"{stem}.partial{attempt or ''}")
            try:
                self.file: BinaryIO = open(self.path, "x+b")
                return
            except FileExistsError:
                continue
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(name)) from None

    def publish(self, replace: bool) -> bool:
        """Gives the file its name. False if the name is taken; the file then stays at `path`."""
        self.file.close()
        if replace and self._target.exists():
            shutil.copymode(self._target, self.path)
        elif not self._claim():
            return False
        self.path.replace(self._target)
        return True

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        try:
            self.file.close()
        except OSError:
            pass  # what it could not write is not wanted

    def _claim(self) -> bool:
        try:
            self._target.touch(exist_ok=False)
        except FileExistsError:
            return False
        return True


class piped_file:
    """Stands for a `pending_file` on standard output. Packets come in any order, so it waits."""

    name = path = "standard output"

    def __init__(self) -> None:
        self.file = cast(BinaryIO, tempfile.TemporaryFile())

    def publish(self, replace: bool) -> bool:
        with self.file:
            self.file.seek(0)
            shutil.copyfileobj(self.file, sys.stdout.buffer)
        return True

    def discard(self) -> None:
        self.file.close()


def check_space(path: Name, needed: int) -> None:
    free = shutil.disk_usage(Path(os.path.realpath(path)).parent).free
    if needed > free:
        cause = f"it needs {needed / 1e6:,.0f} MB, and the disk has {free / 1e6:,.0f} MB free"
        raise OSError(errno.ENOSPC, cause, os.fspath(path))
