"""A sweep's measured channels. Its settings name a file, which each worker reads."""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from functools import cache
from typing import Optional

import numpy as np

from .. import channel_files
from .batches import Settings, code_of
from .notation import whole_number


@cache
def _array_folder() -> str:
    folder = tempfile.mkdtemp(prefix="spacetime-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _saved(gains: np.ndarray) -> str:
    name = hashlib.sha256(repr(gains.shape).encode() + gains.tobytes()).hexdigest()[:8]
    path = os.path.join(_array_folder(), f"array-{name}.npy")
    if not os.path.exists(path):
        np.save(path, gains)
    return path


def replay_settings(
    source: Optional[channel_files.Source],
    file_tx: int,
    file_rx: int,
    axes: str,
    normalise: Optional[bool],
) -> Settings:
    size = whole_number("file_tx", file_tx, 0), whole_number("file_rx", file_rx, 0)
    settings: Settings = {"channel_file": None, "channel_file_sha256": None}
    settings.update(file_tx=size[0], file_rx=size[1])
    if source is None:
        if axes or normalise:
            raise ValueError(f"{'file_axes' if axes else 'normalise'} needs a channel file")
        return settings
    if isinstance(source, (str, os.PathLike)):
        path = os.path.abspath(source)
        digest = channel_files.digest(path)
        found = channel_files.for_link(source, 1, 1, *size, axes, bool(normalise))
        # Only if they are set, so that sweeps stored without them still match.
        given = {"file_axes": axes, "normalise": bool(normalise)}
        settings.update({name: value for name, value in given.items() if value})
    else:
        found = channel_files.for_link(source, 0, 0, *size, axes, bool(normalise))
        rows = [*([found.tones] if found.tones else []), *found.gains.shape[1:]]
        path = _saved(found.gains.reshape(-1, *rows))
        digest = channel_files.digest(path)
        settings.update(file_tx=rows[-2], file_rx=rows[-1])
    if normalise is None and (caution := found.caution()):
        warnings.warn(caution, RuntimeWarning, stacklevel=3)
    return {**settings, "channel_file": path, "channel_file_sha256": digest}


def channels_of(settings: Settings) -> Optional[channel_files.measured_channels]:
    if settings["channel_file"] is None:
        return None
    link = code_of(settings).n_tx, settings["n_rx"]
    size = settings["file_tx"], settings["file_rx"]
    reading = settings.get("file_axes", ""), settings.get("normalise", False)
    return channel_files.for_link(settings["channel_file"], *link, *size, *reading)
