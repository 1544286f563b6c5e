"""An array of complex numbers from a NumPy, MATLAB or raw file, which is told by its content."""

import faulthandler
import io
import os
import re
import warnings
from typing import Any, Callable, Mapping, NamedTuple, Optional

import numpy as np

from .names import suggestion

MOST_BYTES = 1 << 30
_DOUBLE_ENDINGS = (".cf64", ".fc64", ".c128", ".complex128")
#: A gain's real part over its imaginary part, or the reverse, beyond anything that is measured.
_WILDEST_RATIO = 1e9
_SAMPLED_GAINS = 4096
_UNREAD = {
    rb"MATLAB 7\.3": "a MAT file of version 7.3; save it with -v7",
    rb"\x89HDF": "an HDF5 file; save the array with numpy.save",
    rb"\x1f\x8b\x08[\x00-\x1f]|\xfd7zXZ|BZh[1-9]1AY": "compressed; unpack it",
    rb"(?s)\x80[\x04\x05]\x95.{4}\0{4}|\x80[\x02\x03]cnumpy": "a pickle; use numpy.save",
    rb"(?:\xef\xbb\xbf)?[\t\n\r -~]{16,}\Z|\xff\xfe(?:[\t\n\r -~]\0){8}":
        "text; load it in NumPy, or in Octave add -v7 to save",
}


class stored(NamedTuple):
    array: np.ndarray
    description: str
    raw_bytes: Optional[int] = None  #: the size of a raw file, which may end within a number
    is_matlab: bool = False


def _by_library(kind: str, load: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return load()
    except Exception as error:  # NumPy and SciPy raise a dozen kinds for a damaged file
        raise ValueError(f"it is a damaged or unusual {kind} file: {error}") from None


def _chosen(arrays: Mapping[str, Any], variable: str) -> tuple[str, np.ndarray]:
    dense = {name: value for name, value in arrays.items() if isinstance(value, np.ndarray)}
    if variable:
        if variable not in dense:
            raise ValueError(f"it has no array '{variable}'.{suggestion(variable, dense)}")
        return variable, dense[variable]
    names = [name for name, value in dense.items() if value.dtype.kind == "c"] or list(dense)
    if len(names) != 1:
        listed = ", ".join(f"{name} {dense[name].shape}" for name in names)
        advice = f"; name one after the file, as in FILE:{names[0]}" if names else "no array"
        raise ValueError(f"it holds {listed}{advice}")
    return names[0], dense[names[0]]


def _fields(value: Any, name: str) -> dict[str, Any]:
    """A MATLAB struct's fields go by their dotted names."""
    if not (isinstance(value, np.ndarray) and value.dtype.names and value.size == 1):
        return {name: value}
    return {
        inner: array
        for field in value.dtype.names
        for inner, array in _fields(value[field].item(), f"{name}.{field}").items()
    }


def _after_a_trial(load: Callable[[], Any]) -> Any:
    """SciPy's MAT reader crashes on some damaged files, so a child process tries it first."""
    if (child := os.fork()) == 0:
        try:
            faulthandler.disable()
            load()
        finally:
            os._exit(0)
    if os.waitpid(child, 0)[1] != 0:
        raise ValueError("SciPy's reader crashes on it")
    return load()


def _matlab(file: io.BytesIO, variable: str) -> stored:
    from scipy.io import loadmat

    arrays: dict[str, Any] = {}
    for name, value in _by_library("MAT", lambda: _after_a_trial(lambda: loadmat(file))).items():
        arrays.update({} if name.startswith("__") else _fields(value, name))
    name, array = _chosen(arrays, variable)
    return stored(array, f"{array.dtype.name} in {name}", is_matlab=True)


def _is_wild(gains: np.ndarray) -> bool:
    """As bytes of another type are, whose exponents are then anything."""
    with np.errstate(all="ignore"):
        parts = np.abs([gains.real, gains.imag])[:, :_SAMPLED_GAINS].astype(np.float64)
        large, small = parts.max(axis=0), parts.min(axis=0)
        # A rounded zero, as in exp(j pi), has its other part near 1, so it is not counted.
        wild = ~(large < _WILDEST_RATIO) & ~(large < _WILDEST_RATIO * small)
    return bool(wild.mean() > 1 / 16)


def _raw(data: bytes, path: str) -> stored:
    said_doubles = path.lower().endswith(_DOUBLE_ENDINGS)
    size = 16 if said_doubles else 8
    gains = np.frombuffer(data, f"<c{size}", len(data) // size)
    if said_doubles or not gains.size:
        return stored(gains, f"raw {gains.dtype.name}", len(data))
    # Read as two floats, a double has its last bits for a real part. They are arbitrary, or
    # zero for a whole number, whose first bits read as 1.875 or a little more.
    with np.errstate(invalid="ignore"):
        heads = np.abs(gains.imag[gains.imag != 0])
        whole = heads.size and not gains.real.any() and ((heads >= 1.5) & (heads < 16)).all()
    if whole or (np.isfinite(gains.imag).all() and _is_wild(gains)):
        raise ValueError(
            "it does not hold little-endian complex64. If it holds complex128, end its name in "
            ".cf64; or write it with numpy.save, which notes the type"
        )
    return stored(gains, "raw complex64", len(data))


def read(data: bytes, path: str, variable: str) -> stored:
    file = io.BytesIO(data)
    if len(data) > MOST_BYTES:
        raise ValueError(f"it is over the limit of {MOST_BYTES} bytes")
    for magic, kind in _UNREAD.items():
        if re.match(magic, data[:256]):
            raise ValueError(f"it is {kind}")
    if data.startswith(b"PK\3\4"):
        name, array = _chosen(_by_library(".npz", lambda: dict(np.load(file))), variable)
        return stored(array, f"{array.dtype.name} in {name}")
    if data.startswith(b"MATLAB") or path.lower().endswith(".mat"):  # version 4 has no mark
        return _matlab(file, variable)
    if variable:
        raise ValueError("it holds one array, which has no name")
    if data.startswith(b"\x93NUMPY") or path.lower().endswith((".npy", ".npz")):
        if not data.startswith(b"\x93NUMPY"):
            raise ValueError("it has no NumPy header; if it is raw, end its name in .cf32 or .cf64")
        array = _by_library(".npy", lambda: np.load(file))
        return stored(array, array.dtype.name)
    return _raw(data, path)
