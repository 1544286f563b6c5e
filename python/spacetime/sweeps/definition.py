"""A sweep of frames: its settings, checked and completed with defaults."""

from typing import Any, Iterable, Optional, Union

from .. import spacetime_python as native
from ..channel_files import Source
from . import batches
from .notation import Values, whole_number
from .planning import Code, axis_settings, batch_size, channel_settings, decoder_labels
from .planning import planned_sweep, signal_settings, stopping_settings
from .replay import replay_settings
from .results import RATES, point, sweep_result

BUDGET_FRAMES = 10**6
BUDGET_SYMBOLS = 10**8
BATCH_SYMBOLS = 1 << 16
# Self-tuning decoders settle in about 20 frames, or sooner when frames are long.
WARM_UP_FRAMES = 32
WARM_UP_SYMBOLS = 1 << 14


def _budget_settings(
    symbols: int, max_frames: Optional[int], batch_frames: Optional[int], warm_up: Optional[int]
) -> dict[str, int]:
    if max_frames is None:
        max_frames = min(BUDGET_FRAMES, BUDGET_SYMBOLS // symbols)
    max_frames = whole_number("max_frames", max_frames, 1, 10**15)
    if batch_frames is None:
        batch_frames = batch_size(max_frames, symbols, BATCH_SYMBOLS)
    if warm_up is None:
        warm_up = min(WARM_UP_FRAMES, -(-WARM_UP_SYMBOLS // symbols))
    return {
        "max_frames": max_frames,
        "batch_frames": whole_number("batch_frames", batch_frames, 1, 10**9),
        "warm_up": whole_number("warm_up", warm_up, 0, 10**9),
    }


class sweep(planned_sweep):
    """Error rates of several decoders, on the same frames, along SNR, Eb/N0 or Doppler.

    `code` is a name, a code file, a `code` or a `frame_format`; further keywords are those of
    `frame_format`. `decoders` is a list, or text such as "glrt:forgetting=0.98,kalman:known"; by
    default, all that suit the frame. One of `snr_db`, `ebn0_db` and `doppler` may be a sequence,
    or text such as "10:2:22". The channel's settings are those of `fade`. A point ends when every
    decoder has made `errors` frame errors, or after `max_frames`. `channel_error` also measures
    the mean-square error of each decoder's channel track.
    """

    def __init__(
        self,
        code: Code,
        n_rx: int = 2,
        decoders: Union[str, Iterable[str], None] = None,
        *,
        snr_db: Optional[Values] = None,
        ebn0_db: Optional[Values] = None,
        doppler: Values = 0.0,
        hold: Optional[int] = None,
        k_factor: float = 0.0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        channel_file: Optional[Source] = None,
        file_tx: int = 0,
        file_rx: int = 0,
        file_axes: str = "",
        normalise: Optional[bool] = None,
        omega0: float = 0.0,
        errors: int = 100,
        max_frames: Optional[int] = None,
        seed: int = 1,
        batch_frames: Optional[int] = None,
        warm_up: Optional[int] = None,
        channel_error: bool = False,
        **frame_options: Any,
    ) -> None:
        self.settings = {
            **signal_settings(code, frame_options, omega0, n_rx),
            **axis_settings(snr_db, ebn0_db, doppler),
            "hold": None if hold is None else whole_number("hold", hold, 0),
            **channel_settings(k_factor, tx_correlation, rx_correlation),
            **replay_settings(channel_file, file_tx, file_rx, file_axes, normalise),
            **stopping_settings(errors, seed),
            "channel_error": bool(channel_error),
        }
        self._frame = batches.frame_at(self.settings, self._values[0])
        suitable = native.decoder_names(self._frame)
        self.settings["decoders"] = decoder_labels(suitable if decoders is None else decoders)
        self._batch_is_given = batch_frames is not None
        self.settings.update(
            _budget_settings(self._frame.symbols, max_frames, batch_frames, warm_up)
        )
        # The library refuses what it cannot do, and better now than hours into the sweep.
        for value in self._values:
            self._data_symbols = batches.simulator_at(self.settings, value).data_symbols()

    def _empty_point(self, value: float) -> point:
        truth = batches.truth_at(self.settings, value)
        symbols = self._frame.symbols
        hold = batches.hold_at(self.settings, symbols, truth["doppler"])
        # Measured channels resemble their neighbours; and without pilots, one frame's errors
        # spoil the next.
        independent = (
            hold > 0
            and symbols % hold == 0
            and self.settings["channel_file"] is None
            and self._frame.pilot_blocks > 0
        )
        lifetimes = [self.settings["batch_frames"] * symbols]
        lifetimes += [hold] if hold > 0 else []
        lifetimes += [1 / truth["doppler"]] if truth["doppler"] > 0 else []
        return point(
            value,
            truth["snr_db"],
            truth["doppler"],
            cluster="frame" if independent else "batch",
            frames_per_fade=max(min(lifetimes) / symbols, 1.0),
            decoders=self._no_errors(RATES),
        )

    def _empty_result(self) -> sweep_result:
        trials = dict(zip(RATES, (8 * self._frame.payload_bytes, self._data_symbols, 1)))
        points = [self._empty_point(value) for value in self._values]
        return sweep_result(self.settings, trials, points, native.__version__)
