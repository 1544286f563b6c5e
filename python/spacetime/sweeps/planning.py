"""What sweeps of frames and of packets share: checks of their settings, and the run."""

import copy
import pathlib
from abc import ABC, abstractmethod
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, Iterable, Optional, Union

from .. import spacetime_python as native
from ..code_files import code_named, code_text, is_catalogued
from ..support.names import find_name
from . import extension, storage
from .batches import Settings
from .engine import FEWEST_BATCHES, complete, reassess
from .intervals import tally
from .labels import link_of
from .notation import KNOWN, Values, decoder_label, finite_number, parse_values, whole_number
from .progress import progress_display
from .results import Path, decoder_counts, extent_of, sweep_result
from .workers import dask_pool, local_pool

DEFAULT_SNR_DB = "0:5:20"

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


def axis_settings(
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


def decoder_labels(decoders: Union[str, Iterable[str]]) -> list[str]:
    listed = decoders.split(",") if isinstance(decoders, str) else decoders
    return list(dict.fromkeys(decoder_label(each) for each in listed if each.strip()))


def signal_settings(code: Code, frame: dict[str, Any], omega0: float, n_rx: int) -> Settings:
    chosen, frame = frame_settings(code, frame)
    return {
        "code": chosen.name,
        "code_text": None if is_catalogued(chosen) else code_text(chosen),
        "frame": frame,
        "omega0": finite_number("omega0", omega0),
        "n_rx": whole_number("n_rx", n_rx, 1),
    }


def channel_settings(k_factor: float, tx_correlation: float, rx_correlation: float) -> Settings:
    return {
        "k_factor": finite_number("k_factor", k_factor),
        "tx_correlation": finite_number("tx_correlation", tx_correlation),
        "rx_correlation": finite_number("rx_correlation", rx_correlation),
    }


def stopping_settings(errors: int, seed: int) -> Settings:
    return {
        "errors": whole_number("errors", errors, 1, 10**15),
        "seed": whole_number("seed", seed, 0, 2**64 - 1),
    }


def batch_size(budget: int, length: int, batch_length: int) -> int:
    """Equal batches of about `batch_length`, and enough for an interval from a small budget."""
    count = max(-(-budget * length // batch_length), FEWEST_BATCHES)
    return -(-budget // count)


class planned_sweep(ABC):
    #: Every setting, as result.json stores it.
    settings: Settings
    _batch_is_given: bool

    def __repr__(self) -> str:
        link = ", ".join(link_of(self.settings))
        return f"<{type(self).__name__} to run: {link}; {extent_of(self.settings)}>"

    @abstractmethod
    def _empty_result(self) -> sweep_result:
        """With every point, and nothing counted."""

    def _outage(self) -> Optional[dict[str, list[float]]]:
        return None

    @property
    def _values(self) -> list[float]:
        return self.settings[self.settings["axis"]]

    def _no_errors(self, rates: Iterable[str]) -> dict[str, decoder_counts]:
        return {
            label: decoder_counts({rate: tally() for rate in rates})
            for label in self.settings["decoders"]
        }

    def _continued(self, folder: Optional[pathlib.Path]) -> tuple[sweep_result, sweep_result]:
        """All that the folder is to hold, and this sweep's own part, which shares its points."""
        if (stored := storage.stored_in(folder)) is None:
            fresh = self._empty_result()
            return fresh, fresh
        planned = copy.copy(self)
        planned.settings = extension.conformed(self.settings, stored.settings, self._batch_is_given)
        try:
            whole = extension.joined(stored, planned._empty_result())
        except ValueError as error:
            advice = "Choose another folder, or remove that one"
            raise ValueError(f"{folder} holds {error}. {advice}") from None
        points = [each for each in whole.points if each.value in planned._values]
        reassess(own := replace(whole, settings=planned.settings, points=points))
        if not own.finished and stored.spacetime_version != native.__version__:
            raise ValueError(
                f"{folder} holds a sweep that gr-spacetime {stored.spacetime_version} began; "
                f"{native.__version__} can plot it, but might count differently"
            )
        return whole, own

    def check(self, out: Path) -> None:
        """Raises ValueError if the folder holds a sweep that this one cannot continue."""
        self._continued(pathlib.Path(out))

    def run(
        self,
        out: Optional[Path] = None,
        workers: Optional[int] = None,
        scheduler: Optional[str] = None,
        progress: bool = False,
    ) -> sweep_result:
        """Counts on `workers` threads, by default one a core, or on the Dask `scheduler`.

        The folder `out` gets result.json and result.csv. If it holds this sweep, with any points
        and budget, its counts are kept and only the rest is counted. Another sweep is refused.
        """
        if workers is not None:
            workers = whole_number("workers", workers, 1, 4096)
            if scheduler is not None:
                raise ValueError("give workers or a scheduler, not both: a cluster has its own")
        folder = None if out is None else pathlib.Path(out)

        def checkpoint() -> None:
            if folder is not None:
                storage.save_json(result, folder)

        with storage.locked(folder):
            result, own = self._continued(folder)
            if not own.finished:
                extension.warn_of_short_batches(own.settings, self.settings)
                if own.settings["axis"] == self.settings["axis"]:
                    result.outage = result.outage or self._outage()
                pool = local_pool(workers) if scheduler is None else dask_pool(scheduler)
                title = self.settings["code"] if folder is None else folder.name
                display = progress_display(own, title) if progress else nullcontext(_silence)
                with pool as running, display as report:
                    complete(own, running, checkpoint, report)
            if folder is not None:
                storage.save_csv(result, folder)
        return result


def _silence(fraction: float, workers: int) -> None:
    """Reports no progress."""
