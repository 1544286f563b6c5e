"""Measured channels, from arrays and from .npy, .npz, .mat and raw files."""

import hashlib
import math
import os
import re
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from .support import stored_arrays
from .support.plurals import counted

__all__ = ["load_channels", "measured_channels"]

Source = Union[str, os.PathLike, ArrayLike, "measured_channels"]

#: A mean power further from 1 is warned of.
UNREMARKABLE_DB = 1.0
MOST_FILE_ANTENNAS = 1024
#: A longer last or second-last axis, with few matrices before it, may well count the matrices.
_USUAL_ANTENNAS = 8
#: A smaller file can be rewritten within one tick of its time stamp, and is quick to read.
_UNCACHED_BYTES = 1 << 18


@dataclass(frozen=True, eq=False)
class measured_channels:
    """Channel matrices, as `load_channels` read them. It serves wherever a channel file does."""

    name: str
    gains: np.ndarray  #: (matrices, tx, rx), complex64
    stored_as: str
    stored_power_db: float  #: the mean over all links, before any normalising
    normalised: bool = False
    #: The length of the axis before the antennas, if there was another before that.
    tones: Optional[int] = None

    def __repr__(self) -> str:
        count, n_tx, n_rx = self.gains.shape
        return (
            f"{self.name}: {count} {'matrix' if count == 1 else 'matrices'} of {n_tx} transmit by "
            f"{counted(n_rx, 'receive antenna')}, {self.stored_as}, mean power "
            f"{round(self.stored_power_db, 1) + 0:+.1f} dB{', normalised' * self.normalised}"
        )

    def caution(self, remedy: str = "set normalise to True, or to False if that is meant") -> str:
        """Empty if the power leaves the SNR as it is set."""
        if self.normalised or abs(self.stored_power_db) <= UNREMARKABLE_DB:
            return ""
        return (
            f"{self.name} has a mean power of {self.stored_power_db:+.1f} dB, which adds to "
            f"every SNR; {remedy}"
        )


def path_and_variable(name: Union[str, os.PathLike]) -> tuple[str, str]:
    """`data.mat:H` is the variable H of data.mat."""
    path = os.fsdecode(name)
    stem, colon, variable = path.rpartition(":")
    named = colon and not os.path.exists(path) and os.path.exists(stem)
    return (stem, variable) if named else (path, "")


def digest(name: Union[str, os.PathLike]) -> str:
    """The SHA-256 of the file, followed by the name of any variable."""
    path, variable = path_and_variable(name)
    with open(path, "rb") as file:
        return hashlib.sha256(file.read() + variable.encode()).hexdigest()


def _axis_order(axes: str, shape: tuple[int, ...]) -> list[int]:
    names = re.findall(r"\w+", axes.lower())
    if names.count("tx") != 1 or names.count("rx") != 1:
        raise ValueError(f"file_axes is {axes!r}; it must name tx and rx once, as in 'rx,tx,time'")
    if len(names) != len(shape):
        raise ValueError(f"file_axes names {len(names)} axes, and its shape is {shape}")
    others = [place for place, name in enumerate(names) if name not in ("tx", "rx")]
    others.sort(key=lambda place: names[place] in ("tone", "tones"))
    return [*others, names.index("tx"), names.index("rx")]


def _arranged(found: stored_arrays.stored, size: tuple[int, int], told: bool, axes: str) -> Any:
    """With tx and rx last. `size` is the matrices' if `told`, else the link's or zeros."""
    array, shape = found.array, found.array.shape
    if axes:
        return array.transpose(_axis_order(axes, shape))
    n_tx, n_rx = size
    if array.ndim < 2 or (told and shape[1:] == (n_tx * n_rx,) and shape != size):
        if not n_tx * n_rx:
            raise ValueError("it does not give its matrices' size; give file_tx and file_rx")
        if not array.size or (found.raw_bytes or array.nbytes) % (n_tx * n_rx * array.itemsize):
            is_raw = found.raw_bytes is not None
            amount = f"{found.raw_bytes} bytes" if is_raw else f"{array.size} gains"
            raise ValueError(
                f"it has {amount}; it must hold whole {n_tx}x{n_rx} matrices of "
                f"{array.dtype.name}. Give its matrix size as file_tx and file_rx"
            )
        return array.reshape(-1, n_tx, n_rx)
    if told and shape[-2:] == size and not found.is_matlab:
        return array
    longest = max(shape[-2:])
    if found.is_matlab or longest > max(_USUAL_ANTENNAS, math.prod(shape[:-2])):
        example = "rx,tx" + {2: "", 3: ",time"}.get(array.ndim, ",tone,time")
        raise ValueError(
            f"its shape is {shape}, which does not tell the transmit antennas from the receive "
            f"antennas; name its axes in file_axes, as in '{example}'"
        )
    return array


def _measured(
    name: str, found: stored_arrays.stored, size: tuple[int, int], told: bool, axes: str,
    normalise: bool,
) -> measured_channels:
    if found.array.dtype.kind in "uif":
        raise ValueError(
            f"it holds real numbers, of shape {found.array.shape}. Join any real and imaginary "
            "parts as re + 1j * im, or add 0j to gains that are real"
        )
    if found.array.dtype.kind != "c":
        raise ValueError(f"it holds {found.array.dtype.name} values, not complex gains")
    array = _arranged(found, size, told, axes)
    if array.size == 0:
        raise ValueError(f"it is empty, of shape {found.array.shape}")
    tones = array.shape[-3] if array.ndim > 3 else None
    array = array.reshape(-1, *array.shape[-2:])
    if not (finite := np.isfinite(array).all(axis=(1, 2))).all():
        hint = "; a raw file must be little-endian complex float32" * bool(found.raw_bytes)
        raise ValueError(f"matrix {finite.argmin()} of {len(array)} holds NaN or infinity{hint}")
    with np.errstate(all="ignore"):
        magnitudes = np.abs(array).astype(np.float64)
        peak = magnitudes.max()
        level = peak * np.sqrt(np.mean((magnitudes / peak) ** 2)) if peak else 0.0
        power_db = float(20 * np.log10(level))
        scaled = array.astype(np.complex128) / level if normalise else array
        gains = np.array(scaled, np.complex64, order="C")
    if not np.isfinite(gains).all() or (peak and not gains.any()):
        remedy = "cannot be normalised" if normalise else "is beyond float32; set normalise"
        raise ValueError(f"its mean power, {power_db:+.0f} dB, {remedy}")
    gains.flags.writeable = False
    return measured_channels(name, gains, found.description, power_db, normalise, tones)


@lru_cache(maxsize=2)
def _from_file(name: str, version: tuple[int, ...], *reading: Any) -> measured_channels:
    """A sweep asks for its file again and again. `version` changes when the file does."""
    path, variable = path_and_variable(name)
    with open(path, "rb") as file:
        data = file.read(stored_arrays.MOST_BYTES + 1)
    return _measured(name, stored_arrays.read(data, path, variable), *reading)


def _load(
    source: Source, size: tuple[int, int], told: bool, axes: str, normalise: bool
) -> measured_channels:
    if isinstance(source, measured_channels):
        if not normalise or source.normalised:
            return source
        scaled = _load(source.gains, source.gains.shape[1:], True, "", True)  # type: ignore
        return replace(source, gains=scaled.gains, normalised=True)
    if not isinstance(source, (str, bytes, os.PathLike)):
        try:
            array = np.asarray(source)
            found = stored_arrays.stored(array, array.dtype.name)
            return _measured("the channel array", found, size, told, axes, normalise)
        except ValueError as error:
            raise ValueError(f"the channel array: {error}") from None
    name = os.fsdecode(source)
    try:
        status = os.stat(path_and_variable(name)[0])
        version = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        read: Any = _from_file if status.st_size > _UNCACHED_BYTES else _from_file.__wrapped__
        return read(name, version, size, told, axes, normalise)
    except OSError as error:
        raise ValueError(f"cannot read the channel file '{name}': {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"the channel file '{name}': {error}") from None


def load_channels(
    source: Source, file_tx: int = 0, file_rx: int = 0, file_axes: str = "", normalise: bool = False
) -> measured_channels:
    """Reads an array, or a .npy, .npz, .mat or raw file. `NAME:VARIABLE` picks one of several.

    The last two axes are tx and rx, unless `file_axes` names them all, as in "rx,tx,time"; a MAT
    file needs that. A raw or flat one needs `file_tx` and `file_rx`. `normalise` scales the gains
    to a mean power of 1.
    """
    return for_link(source, 0, 0, file_tx, file_rx, file_axes, normalise)


def for_link(
    source: Source, n_tx: int, n_rx: int, file_tx: int, file_rx: int, axes: str, normalise: bool
) -> measured_channels:
    """The link's antennas are the default size of a raw file's matrices, and the least of any."""
    for option, given, least in (("file_tx", file_tx, n_tx), ("file_rx", file_rx, n_rx)):
        if given and not max(least, 1) <= given <= MOST_FILE_ANTENNAS:
            limits = f"from {max(least, 1)} to {MOST_FILE_ANTENNAS}"
            raise ValueError(f"{option} is {given}; it must be {limits}")
    if not isinstance(axes, str):
        raise ValueError(f"file_axes is {axes!r}; it must be text, as in 'rx,tx,time'")
    size = (file_tx or max(n_tx, 0), file_rx or max(n_rx, 0))
    found = _load(source, size, bool(file_tx or file_rx), axes, normalise)
    _, has_tx, has_rx = found.gains.shape
    if has_tx < n_tx or has_rx < n_rx:
        wanted = f"the link needs {n_tx} by {n_rx}"
    elif (file_tx or has_tx, file_rx or has_rx) != (has_tx, has_rx):
        wanted = f"file_tx and file_rx say {file_tx or has_tx} by {file_rx or has_rx}"
    else:
        return found
    raise ValueError(
        f"{found.name} has {has_tx} transmit by {has_rx} receive antennas, and {wanted}. "
        "If its axes are in another order, name them in file_axes, as in 'time,rx,tx'"
    )


def replayed(
    source: Optional[Source],
    n_tx: int,
    n_rx: int,
    file_tx: int,
    file_rx: int,
    axes: str = "",
    normalise: Optional[bool] = None,
    tones: int = 0,
) -> Optional[measured_channels]:
    """What the bindings give a channel for its `file`. `tones` is 0 if the channel is flat."""
    if source is None or (isinstance(source, (str, bytes)) and not source):
        return None
    found = for_link(source, n_tx, n_rx, file_tx, file_rx, axes, bool(normalise))
    if tones and found.tones not in (None, tones):
        raise ValueError(f"{found.name} has {found.tones} tones, and file_tones is {tones}")
    if normalise is None and (caution := found.caution()):
        warnings.warn(caution, RuntimeWarning, stacklevel=2)
    return found
