"""What a sweep has counted, and the rates that follow."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Optional, Sequence

import numpy as np

from ..support.names import find_name
from ..support.plurals import counted
from ..support.tables import format_table
from .batches import BatchCounts, Settings
from .curves import AXES, MEASURES, PLOT_FORMATS, RATES, Path, curve  # noqa: F401
from .intervals import batch_mean, error_rate, estimate, tally
from .labels import link_of
from .notation import decoder_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class decoder_counts:
    """One decoder at one point."""

    errors: dict[str, tally]  #: by rate; the last is that of whole frames or packets
    batches_with_errors: int = 0
    channel_error: float = 0.0  #: summed over frames
    channel_error_squares: float = 0.0  #: each batch's sum, squared

    @property
    def failures(self) -> int:
        return list(self.errors.values())[-1].errors


@dataclass
class point:
    value: float  #: on the sweep's axis
    snr_db: float
    doppler: float
    cluster: str  #: "frame" or "batch": the smaller one that is independent of the next
    frames_per_fade: float  #: how long the channel takes to become a new one, at least 1
    decoders: dict[str, decoder_counts]
    frames: int = 0  #: or packets
    batches: int = 0
    finished: bool = False

    def add_batch(self, frames: int, batch: BatchCounts) -> None:
        self.frames += frames
        self.batches += 1
        for counts, (*kinds, channel_error) in zip(self.decoders.values(), batch):
            for rate, (errors, squares, worst) in zip(counts.errors, kinds):
                if self.cluster == "batch":
                    squares, worst = errors**2, errors
                counts.errors[rate] = counts.errors[rate].plus(errors, squares, worst)
            counts.batches_with_errors += errors > 0
            counts.channel_error += channel_error
            counts.channel_error_squares += channel_error**2


def format_rate(rate: estimate, interval: bool = False) -> str:
    """As in 1.23e-04, and <3.7e-06 for a point without errors."""
    if math.isnan(rate.value):
        return f"<{rate.high:.1e}"
    return f"{rate.value:.2e}" + (f" ({rate.low:.1e}, {rate.high:.1e})" if interval else "")


def format_decibels(value: float, decimals: int = 1) -> str:
    """A dash for NaN, which is the crossing of a level that a curve never reaches."""
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"


def extent_of(settings: Settings) -> str:
    """As in "pilot, glrt at 5 points, snr_db 0 to 20"."""
    values = settings[settings["axis"]]
    span = " to ".join(dict.fromkeys(f"{each:g}" for each in (values[0], values[-1])))
    points = counted(len(values), "point")
    return f"{', '.join(settings['decoders'])} at {points}, {settings['axis']} {span}"


@dataclass
class sweep_result:
    """Of a `sweep`. Its subclass for packets changes the measures and how they are set out."""

    #: The name of its result.json's format.
    FORMAT: ClassVar[str] = "gr-spacetime-sweep"
    RATES: ClassVar[tuple[str, ...]] = RATES

    settings: Settings
    trials_per_frame: dict[str, int]  #: by rate: bits, symbols, and 1
    points: list[point]
    spacetime_version: str
    #: The outage limit of `per`, as lists under "snr_db" and "per", if there is one.
    outage: Optional[dict[str, list[float]]] = None

    @property
    def decoders(self) -> list[str]:
        return self.settings["decoders"]

    @property
    def measures(self) -> list[str]:
        return list(MEASURES if self.settings["channel_error"] else RATES)

    @property
    def usual_measures(self) -> list[str]:
        return self.measures

    @property
    def finished(self) -> bool:
        return all(each.finished for each in self.points)

    def counted_points(self) -> list[point]:
        return [each for each in self.points if each.frames > 0]

    def estimate_at(self, where: point, decoder: str, measure: str) -> estimate:
        counts = where.decoders[decoder]
        if measure == "mse":
            return batch_mean(
                counts.channel_error, counts.channel_error_squares, where.batches, where.frames
            )
        return error_rate(
            counts.errors[measure],
            where.frames * self.trials_per_frame[measure],
            where.frames if where.cluster == "frame" else where.batches,
            max(where.frames / where.frames_per_fade, where.batches),
            max(counts.failures / where.frames_per_fade, counts.batches_with_errors),
        )

    def curve(self, decoder: str, measure: str = "ber") -> curve:
        """`decoder` is written as for the sweep; `measure` is one of `measures`."""
        if decoder not in self.decoders:
            decoder = find_name("decoder of this sweep", decoder_label(decoder), self.decoders)
        measure = find_name("measure of this sweep", measure, self.measures)
        rows = [
            (each.value, *self.estimate_at(each, decoder, measure))
            for each in self.counted_points()
        ]
        return curve(decoder, self.settings["axis"], measure, *np.reshape(rows, (-1, 4)).T)

    def subject(self) -> list[str]:
        """What was sent, for a plot's title."""
        return [f"{self.settings['frame']['payload_bytes']}-byte frames"]

    def counts_at(self, where: point, decoder: str) -> dict[str, Any]:
        """The columns of result.csv between the decoder and the measures."""
        ebn0_db = self.settings["ebn0_db"]
        errors = (each.errors for each in where.decoders[decoder].errors.values())
        return {
            "ebn0_db": where.value if isinstance(ebn0_db, list) else ebn0_db,
            "snr_db": where.snr_db,
            "doppler": where.doppler,
            "frames": where.frames,
            **dict(zip(("bit_errors", "symbol_errors", "frame_errors"), errors)),
        }

    def table(self) -> str:
        others = self.measures[1:]
        header = [AXES[self.settings["axis"]], "decoder", "frames", "frame errors"]
        header += ["BER (95% interval)", *(measure.upper() for measure in others)]
        rows: list[list[Any]] = [
            [
                f"{each.value:g}",
                decoder,
                each.frames,
                counts.failures,
                format_rate(self.estimate_at(each, decoder, "ber"), interval=True),
                *(format_rate(self.estimate_at(each, decoder, measure)) for measure in others),
            ]
            for each in self.counted_points()
            for decoder, counts in each.decoders.items()
        ]
        return format_table(header, rows)

    def figure(self, measures: Optional[Sequence[str]] = None, theory: bool = False) -> "Figure":
        """A Matplotlib figure with a panel for each of these measures, or the usual ones."""
        from . import plots  # Matplotlib takes half a second to load

        figure = plots.overlay([self], measures or self.usual_measures, theory=theory)
        return plots.with_legends(figure)

    def plot(
        self, path: Path, measures: Optional[Sequence[str]] = None, theory: bool = False
    ) -> None:
        """Writes that figure as PNG, SVG or PDF."""
        from . import plots

        plots.save(self.figure(measures, theory), path)

    def __repr__(self) -> str:
        link = ", ".join(link_of(self.settings) + self.subject())
        state = "" if self.finished else ", unfinished"
        return f"<sweep of {link}; {extent_of(self.settings)}{state}>"

    def _repr_png_(self) -> bytes:
        from . import plots

        return plots.png(self.figure())
