"""Encode, fade and decode NumPy arrays of frames, without a flowgraph and without the GIL."""

import threading
import warnings
from dataclasses import dataclass
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import spacetime_python as native
from .channel_files import Source
from .spacetime_python import frame_format
from .support.plurals import counted

__all__ = ["decode", "detection", "detector", "encode", "fade"]

# An axis's name, and its length or None for any.
Axis = tuple[str, Optional[int]]


def _numbers(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "uifc":
        raise ValueError(f"{name} holds {array.dtype.name} values; it must hold numbers")
    return array


def _samples(name: str, values: ArrayLike, *axes: Axis) -> np.ndarray:
    """`values` as C-ordered complex64, after checking its shape."""
    array = _numbers(name, values)
    if array.ndim != len(axes) or any(
        length not in (None, found) for (_, length), found in zip(axes, array.shape)
    ):
        wanted = ", ".join(axis if length is None else f"{axis}={length}" for axis, length in axes)
        raise ValueError(f"{name} has shape {array.shape}; it must be ({wanted})")
    with np.errstate(over="ignore"):  # infinity makes a bad frame, which is flagged
        return np.require(array, np.complex64, ["C", "A", "E"])


def _payload_rows(frame: frame_format, payloads: Union[bytes, ArrayLike]) -> np.ndarray:
    if isinstance(payloads, (bytes, bytearray)):
        payloads = np.frombuffer(payloads, np.uint8)
    array = _numbers("payloads", payloads)
    size = frame.payload_bytes
    if array.ndim == 1 and array.size % size == 0:
        array = array.reshape(-1, size)
    if array.ndim != 2 or array.shape[1] != size:
        raise ValueError(
            f"payloads has shape {array.shape}; it must be (frames, payload_bytes={size}), "
            f"or flat with a multiple of {size} bytes"
        )
    with np.errstate(invalid="ignore"):
        rows = np.ascontiguousarray(array.real, np.uint8)
    if array.dtype != np.uint8 and (rows != array).any():
        raise ValueError(
            f"payloads holds {array[rows != array][0]}; bytes are whole numbers from 0 to 255"
        )
    return rows


def encode(frame: frame_format, payloads: Union[bytes, ArrayLike], omega0: float = 0) -> np.ndarray:
    """Turns bytes, flat or (frames, payload_bytes), into symbols, (frames, symbols, n_tx).

    `omega0` is the TVST rate in radians per code block; its phase starts at 0 in each call.
    """
    return native._encode(frame, _payload_rows(frame, payloads), omega0)


def default_hold(symbols: int, doppler: float) -> int:
    """Without Doppler, each frame of `symbols` gets a channel of its own."""
    return symbols if doppler == 0 else 0


def fade(
    sent: ArrayLike,
    n_rx: int,
    snr_db: float,
    doppler: float = 0.0,
    hold: Optional[int] = None,
    seed: int = 1,
    *,
    k_factor: float = 0.0,
    tx_correlation: float = 0.0,
    rx_correlation: float = 0.0,
    file: Source = "",
    file_tx: int = 0,
    file_rx: int = 0,
    file_start: int = 0,
    file_axes: str = "",
    normalise: Optional[bool] = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Sends frames, (frames, symbols, n_tx), one after another through the channel of
    `rayleigh_channel`, whose arguments these are.

    Returns what is received, (frames, symbols, n_rx), and the true channel,
    (frames, symbols, n_tx, n_rx). Unless `hold` says otherwise, a channel without Doppler is
    drawn anew for each frame, and one with Doppler runs on.
    """
    samples = _samples("sent", sent, ("frames", None), ("symbols", None), ("n_tx", None))
    _, symbols, n_tx = samples.shape
    hold = default_hold(symbols, doppler) if hold is None else hold
    settings: dict[str, Any] = dict(n_tx=n_tx, n_rx=n_rx, snr_db=snr_db, doppler=doppler)
    settings.update(hold=hold, seed=seed, k_factor=k_factor)
    settings.update(tx_correlation=tx_correlation, rx_correlation=rx_correlation)
    settings.update(file=file, file_tx=file_tx, file_rx=file_rx, file_start=file_start)
    settings.update(file_axes=file_axes, normalise=normalise)
    received, channel = native._fade(samples, settings)
    return received, channel


@dataclass(frozen=True)
class detection:
    """What `detector.detect` found, a row per frame. Whatever was not asked for is None."""

    payloads: np.ndarray  #: (frames, payload_bytes)
    bad: np.ndarray  #: (frames,): NaN, infinity or only zeros came in, and zeros went out
    soft_symbols: Optional[np.ndarray] = None  #: (frames, soft_symbols)
    channel_estimate: Optional[np.ndarray] = None  #: (frames, n_tx, n_rx), at each frame's end
    channel_track: Optional[np.ndarray] = None  #: (frames, symbols, n_tx, n_rx)
    snr_db: Optional[np.ndarray] = None  #: (frames,)
    llrs: Optional[np.ndarray] = None  #: (frames, 8 * payload_bytes), log P(1)/P(0)

    def __repr__(self) -> str:
        given = {name: each for name, each in vars(self).items() if each is not None}
        shapes = [f"{name} {each.shape}" for name, each in given.items() if name != "bad"]
        return f"<detection with {counted(self.bad.sum(), 'bad frame')}: {', '.join(shapes)}>"


class detector:
    """One of `decoder_names()`, with any of its `decoder_options()`.

    It keeps what it has learned from call to call, so give it frames in order. Threads that
    share one take turns; threads with one each run in parallel.
    """

    def __init__(self, name: str, frame: frame_format, n_rx: int, **options: Any) -> None:
        self._native = native._detector(name, frame, n_rx, options)
        if caution := self._native.caution():
            warnings.warn(caution, RuntimeWarning, stacklevel=2)
        self._turn = threading.Lock()
        self._name = name
        self._frame = frame
        self._n_rx = n_rx

    @property
    def needs_channel(self) -> bool:
        return self._native.needs_channel()

    @property
    def gives_llrs(self) -> bool:
        return self._native.gives_llrs()

    @property
    def kernel(self) -> str:
        """The arithmetic in use: one of `kernel_names()`."""
        return self._native.kernel()

    def estimates(self) -> Any:
        """The `noise_power`, `doppler` and `omega0` as of the last frame; None if not estimated."""
        with self._turn:
            return self._native.estimates()

    def reset(self) -> None:
        """Forgets earlier frames."""
        with self._turn:
            self._native.reset()

    def set_option(self, name: str, value: Optional[float]) -> None:
        """Changes a live option. None puts it back to its default."""
        with self._turn:
            self._native.set_option(name, value)

    def detect(
        self,
        received: ArrayLike,
        channel: Optional[ArrayLike] = None,
        *,
        soft_symbols: bool = False,
        channel_estimate: bool = False,
        channel_track: bool = False,
        snr_db: bool = False,
        llrs: bool = False,
    ) -> detection:
        """Decodes (frames, symbols, n_rx), and gives the further outputs that are asked for.

        `channel` is (frames, symbols, n_tx, n_rx), or (frames, n_tx, n_rx) if it holds for each
        frame. A decoder that does not need it never looks at it.
        """
        frame = self._frame
        axes = [("frames", None), ("symbols", frame.symbols), ("n_rx", self._n_rx)]
        samples = _samples("received", received, *axes)
        links = (frame.n_tx, self._n_rx)
        rows = [
            ("payloads", True, (frame.payload_bytes,), np.uint8),
            ("bad", True, (), np.bool_),
            ("soft_symbols", soft_symbols, (frame.soft_symbols,), np.complex64),
            ("channel_estimate", channel_estimate, links, np.complex64),
            ("channel_track", channel_track, (frame.symbols, *links), np.complex64),
            ("snr_db", snr_db, (), np.float32),
            ("llrs", llrs, (8 * frame.payload_bytes,), np.float32),
        ]
        outputs = {
            name: np.empty((len(samples), *shape), dtype)
            for name, wanted, shape, dtype in rows
            if wanted
        }
        truth = {"channel": self._true_channel(channel, len(samples))} if self.needs_channel else {}
        with self._turn:
            self._native.detect(samples, {**outputs, **truth})
        return detection(**outputs)

    def decode(self, received: ArrayLike, channel: Optional[ArrayLike] = None) -> np.ndarray:
        """The payloads alone, (frames, payload_bytes). Warns of bad frames."""
        found = self.detect(received, channel)
        if found.bad.any():
            warnings.warn(
                f"{found.bad.sum()} of {len(found.bad)} frames held NaN, infinity or only zeros, "
                f"and decode as zeros; the first is frame {found.bad.argmax()}",
                RuntimeWarning,
                stacklevel=2,
            )
        return found.payloads

    def _true_channel(self, channel: Optional[ArrayLike], frames: int) -> np.ndarray:
        if channel is None:
            raise ValueError(f"the {self._name} decoder needs the true channel; pass channel=")
        symbols = self._frame.symbols
        links = [("n_tx", self._frame.n_tx), ("n_rx", self._n_rx)]
        if np.ndim(channel) == 3:
            held = _samples("channel", channel, ("frames", frames), *links)
            return np.repeat(held[:, np.newaxis], symbols, axis=1)
        return _samples("channel", channel, ("frames", frames), ("symbols", symbols), *links)


def decode(
    name: str,
    frame: frame_format,
    received: ArrayLike,
    channel: Optional[ArrayLike] = None,
    **options: Any,
) -> np.ndarray:
    """The payloads, (frames, payload_bytes), that a new `detector` finds in `received`."""
    axes = [("frames", None), ("symbols", frame.symbols), ("n_rx", None)]
    samples = _samples("received", received, *axes)
    return detector(name, frame, samples.shape[2], **options).decode(samples, channel)
