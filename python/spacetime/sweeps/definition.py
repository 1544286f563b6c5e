"""A sweep's settings: checked, completed with defaults, and run."""

import os
import pathlib
from contextlib import nullcontext
from typing import Any, Iterable, Optional, Union

from .. import spacetime_python as native
from ..code_files import code_named, code_text, is_catalogued
from ..support.names import find_name
from . import batches, storage
from .engine import FEWEST_BATCHES, complete
from .notation import KNOWN, Values, decoder_label, finite_number, parse_values, whole_number
from .progress import progress_display
from .results import RATES, Path, decoder_counts, point, sweep_result
from .workers import dask_pool, local_pool

DEFAULT_SNR_DB = "0:5:20"
BUDGET_FRAMES = 10**6
BUDGET_SYMBOLS = 10**8
BATCH_SYMBOLS = 1 << 16
# Self-tuning decoders settle in about 20 frames, or sooner when frames are long.
WARM_UP_FRAMES = 32
WARM_UP_SYMBOLS = 1 << 14

#: The arguments of frame_format after the code, and the type of each.
FRAME_OPTIONS: dict[str, type] = {
    "payload_bytes": int,
    "pilot_blocks": int,
    "pilot_gain_db": float,
    "differential": bool,
    "pilot_period": int,
    "design_doppler": float,
    "design_snr_db": float,
    "design_mse": float,
}

Code = Union[Path, native.code, native.frame_format]


def frame_settings(code: Code, given: dict[str, Any]) -> tuple[native.code, dict[str, Any]]:
    """The code, and every further argument of its frame_format."""
    if not isinstance(code, native.frame_format):
        code = native.frame_format(code if isinstance(code, native.code) else code_named(code))
    options = {name: getattr(code, name) for name in FRAME_OPTIONS}
    for name, value in given.items():
        name = find_name("sweep or frame setting", name, FRAME_OPTIONS)
        if FRAME_OPTIONS[name] is not float:
            options[name] = FRAME_OPTIONS[name](whole_number(name, value, 0))
        elif str(value).lower() == KNOWN and name.endswith(("doppler", "snr_db")):
            options[name] = KNOWN
        else:
            options[name] = finite_number(name, value)
    return code.code, options


def _axis_settings(
    snr_db: Optional[Values], ebn0_db: Optional[Values], doppler: Values
) -> dict[str, Any]:
    if snr_db is not None and ebn0_db is not None:
        raise ValueError("give the SNR or Eb/N0, not both")
    level, levels = ("snr_db", snr_db) if ebn0_db is None else ("ebn0_db", ebn0_db)
    values = {
        level: parse_values(level, DEFAULT_SNR_DB if levels is None else levels),
        "doppler": parse_values("doppler", doppler),
    }
    axis = "doppler" if len(values["doppler"]) > 1 else level
    if axis == "doppler" and len(values[level]) > 1:
        raise ValueError(f"a sweep over Doppler needs a single value of {level}")
    settings = {name: each if name == axis else each[0] for name, each in values.items()}
    return {"axis": axis, "snr_db": None, "ebn0_db": None, **settings}


def _decoder_labels(decoders: Union[str, Iterable[str]]) -> list[str]:
    listed = decoders.split(",") if isinstance(decoders, str) else decoders
    return list(dict.fromkeys(decoder_label(each) for each in listed if each.strip()))


def _budget_settings(
    symbols: int, max_frames: Optional[int], batch_frames: Optional[int], warm_up: Optional[int]
) -> dict[str, int]:
    if max_frames is None:
        max_frames = min(BUDGET_FRAMES, BUDGET_SYMBOLS // symbols)
    max_frames = whole_number("max_frames", max_frames, 1, 10**15)
    if batch_frames is None:
        # Equal batches, and enough of them for an interval even from a small budget.
        count = max(-(-max_frames * symbols // BATCH_SYMBOLS), FEWEST_BATCHES)
        batch_frames = -(-max_frames // count)
    if warm_up is None:
        warm_up = min(WARM_UP_FRAMES, -(-WARM_UP_SYMBOLS // symbols))
    return {
        "max_frames": max_frames,
        "batch_frames": whole_number("batch_frames", batch_frames, 1, 10**9),
        "warm_up": whole_number("warm_up", warm_up, 0, 10**9),
    }


class sweep:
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
        channel_file: Optional[Path] = None,
        file_tx: int = 0,
        file_rx: int = 0,
        omega0: float = 0.0,
        errors: int = 100,
        max_frames: Optional[int] = None,
        seed: int = 1,
        batch_frames: Optional[int] = None,
        warm_up: Optional[int] = None,
        channel_error: bool = False,
        **frame_options: Any,
    ) -> None:
        chosen, frame_options = frame_settings(code, frame_options)
        file = None if channel_file is None else os.path.abspath(channel_file)
        #: Every setting, as result.json stores it.
        self.settings: batches.Settings = {
            "code": chosen.name,
            "code_text": None if is_catalogued(chosen) else code_text(chosen),
            "frame": frame_options,
            "omega0": finite_number("omega0", omega0),
            "n_rx": whole_number("n_rx", n_rx, 1),
            **_axis_settings(snr_db, ebn0_db, doppler),
            "hold": None if hold is None else whole_number("hold", hold, 0),
            "k_factor": finite_number("k_factor", k_factor),
            "tx_correlation": finite_number("tx_correlation", tx_correlation),
            "rx_correlation": finite_number("rx_correlation", rx_correlation),
            "channel_file": file,
            "channel_file_sha256": None if file is None else batches.file_digest(file),
            "file_tx": whole_number("file_tx", file_tx, 0),
            "file_rx": whole_number("file_rx", file_rx, 0),
            "errors": whole_number("errors", errors, 1, 10**15),
            "seed": whole_number("seed", seed, 0, 2**64 - 1),
            "channel_error": bool(channel_error),
        }
        self._values = self.settings[self.settings["axis"]]
        self._frame = batches.frame_at(self.settings, self._values[0])
        suitable = native.decoder_names(self._frame)
        self.settings["decoders"] = _decoder_labels(suitable if decoders is None else decoders)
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
            decoders={label: decoder_counts() for label in self.settings["decoders"]},
        )

    def run(
        self,
        out: Optional[Path] = None,
        workers: Optional[int] = None,
        scheduler: Optional[str] = None,
        progress: bool = False,
    ) -> sweep_result:
        """Counts on `workers` threads, by default one a core, or on the Dask `scheduler`.

        The folder `out` gets result.json and result.csv. If it holds part of this sweep, only the
        rest is counted; if it holds another, that is refused.
        """
        if workers is not None:
            workers = whole_number("workers", workers, 1, 4096)
            if scheduler is not None:
                raise ValueError("give workers or a scheduler, not both: a cluster has its own")
        trials = dict(zip(RATES, (8 * self._frame.payload_bytes, self._data_symbols, 1)))
        points = [self._empty_point(value) for value in self._values]
        fresh = sweep_result(self.settings, trials, points, native.__version__)
        folder = None if out is None else pathlib.Path(out)

        def checkpoint() -> None:
            if folder is not None:
                storage.save_json(result, folder)

        with storage.stored_result(folder, fresh) as result:
            if not result.finished:
                pool = local_pool(workers) if scheduler is None else dask_pool(scheduler)
                title = self.settings["code"] if folder is None else folder.name
                display = progress_display(result, title) if progress else nullcontext(_silence)
                with pool as running, display as report:
                    complete(result, running, checkpoint, report)
            if folder is not None:
                storage.save_csv(result, folder)
        return result


def _silence(fraction: float, workers: int) -> None:
    """Reports no progress."""
