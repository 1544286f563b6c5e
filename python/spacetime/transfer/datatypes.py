"""SigMF's sample types, WAV's 24 bits, and the other names that tools give them."""

import re
from dataclasses import dataclass

import numpy as np

_ALIASES = {
    "fc32": "cf32",
    "cfile": "cf32",
    "fc64": "cf64",
    "sc16": "ci16",
    "cs16": "ci16",
    "sc8": "ci8",
    "cs8": "ci8",
    "f32": "rf32",
    "s16": "ri16",
}
_PATTERN = re.compile(r"([cr])(f32|f64|i32|i24|i16|u32|u16|i8|u8)(_le|_be)?")


@dataclass(frozen=True)
class datatype:
    name: str  # as SigMF spells it
    component: np.dtype

    @property
    def is_real(self) -> bool:
        return self.name[0] == "r"

    @property
    def is_packed(self) -> bool:
        """Three bytes are stored of each 32-bit component."""
        return "24" in self.name

    @property
    def sample_bytes(self) -> int:
        return (1 if self.is_real else 2) * (3 if self.is_packed else self.component.itemsize)

    def _scale(self) -> tuple[float, float]:
        """The stored value of 0, and how much more that of 1 is."""
        if self.component.kind == "f":
            return 0.0, 1.0
        largest = np.iinfo(self.component).max
        return (largest / 2, largest / 2) if self.component.kind == "u" else (0.0, largest)

    def decode(self, data: bytes, channels: int) -> np.ndarray:
        """Interleaved samples as (channels, samples), without any incomplete one at the end."""
        count = len(data) // (channels * self.sample_bytes)
        octets = np.frombuffer(data, np.uint8, count * channels * self.sample_bytes)
        if self.is_packed:
            low_byte = (0, 1) if self.name.endswith("_be") else (1, 0)
            octets = np.pad(octets.reshape(-1, 3), ((0, 0), low_byte)).ravel()
        stored = octets.view(self.component)
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32, copy=False)
        if self.component.kind != "f":
            zero, unit = self._scale()
            values = (values - np.float32(zero)) * np.float32(1 / unit)
        return (values if self.is_real else values.view(np.complex64)).reshape(count, channels).T

    def encode(self, samples: np.ndarray) -> bytes:
        """From (channels, samples), with no component beyond 1."""
        values = np.ascontiguousarray(samples.T, np.complex64).view(np.float32)
        if self.component.kind != "f":
            zero, unit = self._scale()
            values = np.rint(values.astype(np.float64) * unit + zero)
        return values.astype(self.component, copy=False).tobytes()


def datatype_named(name: str) -> datatype:
    """Little-endian unless the name ends in _be."""
    plain = name.strip().lower()
    match = _PATTERN.fullmatch(_ALIASES.get(plain, plain))
    if not match:
        raise ValueError(f"unknown datatype {name[:40]!r}; the usual are cf32, ci16, ci8 and cu8")
    kind, bits, order = match[2][0], int(match[2][1:]), match[3] or "_le"
    component = np.dtype(f"{'>' if order == '_be' else '<'}{kind}{4 if bits == 24 else bits // 8}")
    return datatype(f"{match[1]}{match[2]}{order if bits > 8 else ''}", component)
