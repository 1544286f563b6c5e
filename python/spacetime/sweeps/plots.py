"""Error-rate figures. These are ordinary Matplotlib figures and axes, made without pyplot."""

import io
import pathlib
from typing import Any, Optional, Protocol, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..support.names import find_name
from .batches import Settings
from .curves import EVERY_MEASURE, PLOT_FORMATS, Path, curve
from .theory_lines import theory_along
from .labels import distinctions, link_of

AXIS_LABELS = {
    "snr_db": "SNR per receive antenna (dB)",
    "ebn0_db": "$E_b/N_0$ (dB)",
    "doppler": "Doppler $f_D T_s$",
    "delay_spread": "RMS delay spread (s)",
}
# Okabe and Ito's colours suit colour-blind readers; the markers serve in black and white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^PX<>"
_DASHES = ("-", "--", "-.", ":")
# All that a decoder which is given the channel shows; it would flatten the other curves.
_ROUNDING_ERROR = 1e-12
_PANEL_INCHES = (4.4, 3.9)


class drawable_sweep(Protocol):
    """What `overlay` needs of a sweep's result."""

    settings: Settings
    outage: Optional[dict[str, list[float]]]

    def subject(self) -> list[str]:
        ...

    @property
    def decoders(self) -> list[str]:
        ...

    def curve(self, decoder: str, measure: str) -> curve:
        ...


class _inline_figure(Figure):
    """A notebook shows other figures only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        return png(self)


def new_figure(columns: int = 1, rows: int = 1, share_y: bool = False) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row."""
    width, height = _PANEL_INCHES
    size = max(width * columns, 5.4), height * rows
    figure = _inline_figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, sharey=share_y, squeeze=False).flat)
    for axes in panels:
        axes.grid(which="major", color="0.82", linewidth=0.6)
        axes.grid(which="minor", color="0.93", linewidth=0.4)
        axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)
        axes.set_axisbelow(True)
    return figure, panels


def style(index: int) -> dict[str, Any]:
    """The colour and marker of a panel's `index`th curve."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index // len(_COLOURS) % len(_DASHES)],
    }


def _draw_rate_intervals(axes: Axes, measured: curve, colour: str) -> None:
    x, y = measured.x, measured.y
    axes.set_yscale("log")
    # An interval from one or two errors reaches down for decades, and must not set the scale.
    limits = axes.dataLim.frozen()
    errorless = np.isnan(y)
    if not errorless.all():
        spans = np.maximum([y - measured.low, np.minimum(measured.high, 1 + 10 * y) - y], 0)
        axes.errorbar(x, y, spans, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2)
        axes.dataLim.set(limits)
        axes.update_datalim(np.column_stack([np.tile(x, 2), np.concatenate([y / 2, y * 1.2])]))
    if errorless.any():
        bounds = x[errorless], measured.high[errorless]
        axes.plot(*bounds, "v", color=colour, markerfacecolor="none", markersize=6, gid="bound")


def draw(axes: Axes, measured: curve, label: Optional[str] = None, **overrides: Any) -> str:
    """Draws a curve with its intervals, labels the axes, and returns the curve's colour.

    A point without errors is an open triangle at its upper bound. `overrides` go to `Axes.plot`.
    """
    drawn = sum(line.get_gid() == "measured" for line in axes.lines)
    look: dict[str, Any] = {"linewidth": 1.3, "markersize": 4.5, **style(drawn), **overrides}
    colour = look["color"]
    x, y = measured.x, measured.y
    axes.plot(x, y, label=measured.label if label is None else label, gid="measured", **look)
    if measured.measure == "goodput":
        spans = y - measured.low, measured.high - y
        axes.errorbar(x, y, spans, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2)
        axes.update_datalim([(each, 0) for each in x])
    else:
        _draw_rate_intervals(axes, measured, colour)
    axes.autoscale_view()
    if not measured.axis.endswith("_db") and len(x) > 0 and 0 < x.min() <= x.max() / 50:
        axes.set_xscale("log")
    elif axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 4, 5, 10]))
    axes.set_xlabel(AXIS_LABELS[measured.axis])
    axes.set_ylabel(EVERY_MEASURE[measured.measure])
    return colour


def draw_theory(axes: Axes, x: ArrayLike, y: ArrayLike, label: str, **overrides: Any) -> None:
    """A computed curve: a thin dashed line."""
    look = {"color": "0.25", "linestyle": "--", "linewidth": 1.0, **overrides}
    axes.semilogy(x, y, label=label, **look)


def draw_published(axes: Axes, x: ArrayLike, y: ArrayLike, label: str, **overrides: Any) -> None:
    """Figures that a paper states: open stars."""
    look = {"color": "black", "marker": "*", "markersize": 11, "linestyle": "none", **overrides}
    axes.semilogy(x, y, label=label, markerfacecolor="none", zorder=3, **look)


def _add_legend(axes: Axes) -> None:
    if any(line.get_gid() == "bound" for line in axes.lines):
        axes.plot([], [], "v", color="0.3", markerfacecolor="none", label="no errors: upper bound")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, framealpha=0.9, edgecolor="0.8")


def with_legends(figure: Figure) -> Figure:
    for axes in figure.axes:
        if axes.get_legend() is None and not figure.legends:
            _add_legend(axes)
    return figure


def save(figure: Figure, path: Path) -> None:
    """Writes PNG, SVG or PDF, by the name's ending, and gives each panel a legend if need be."""
    kind = find_name("plot format", pathlib.Path(path).suffix[1:], PLOT_FORMATS)
    # Publishers refuse Type 3 fonts; and without a date or random names, a redrawn file is equal.
    undated = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}[kind]
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "spacetime"}):
        with_legends(figure).savefig(path, format=kind, dpi=130, metadata=undated)


def png(figure: Figure) -> bytes:
    """At a notebook's size."""
    with_legends(figure).savefig(file := io.BytesIO(), format="png", dpi=90)
    return file.getvalue()


def _description(result: drawable_sweep) -> list[str]:
    settings = result.settings
    parts = link_of(settings) + result.subject()
    fixed = {"snr_db": "SNR {:g} dB", "ebn0_db": "$E_b/N_0$ {:g} dB", "doppler": "$f_D T_s$ {:g}"}
    for name, text in fixed.items():
        if name != settings["axis"] and settings[name] is not None:
            if name != "doppler" or settings[name] > 0:
                parts.append(text.format(settings[name]))
    return parts


def _draw_limit(axes: Axes, x: ArrayLike, y: ArrayLike, label: str, colour: str) -> None:
    """It runs far beyond the measured rates, so it does not set the scale."""
    limits = axes.dataLim.frozen()
    draw_theory(axes, x, y, label, color=colour, linestyle=":")
    axes.dataLim.set(limits)
    axes.autoscale_view()


def overlay(
    results: Sequence[drawable_sweep],
    measures: Sequence[str],
    labels: Optional[Sequence[str]] = None,
    title: Optional[str] = None,
    theory: bool = False,
) -> Figure:
    """Every decoder of these sweeps, with a panel for each measure. `labels` name the sweeps.

    `theory` adds each one's closed form or union bound to the panel of bit errors.
    """
    lines = [theory_along(each.settings) for each in results if theory]
    if theory and "ber" not in measures:
        raise ValueError("theory gives the bit error rate, so the measures must include ber")
    axes_used = sorted({each.settings["axis"] for each in results})
    if len(axes_used) > 1:
        raise ValueError(f"sweeps along {' and '.join(axes_used)} cannot share a plot")
    labels = labels or distinctions([each.settings for each in results])
    figure, panels = new_figure(len(measures))
    colour = "0.25"
    decoders = list(dict.fromkeys(name for each in results for name in each.decoders))
    for axes, measure in zip(panels, measures):
        for place, (result, label) in enumerate(zip(results, labels)):
            for decoder in result.decoders:
                # A decoder keeps its colour from sweep to sweep, and each sweep has its dashes.
                look = style(decoders.index(decoder) if len(decoders) > 1 else place)
                if len(results) > 1:
                    look["linestyle"] = _DASHES[place % len(_DASHES)]
                name = f"{decoder} ({label})" if label else decoder
                measured = result.curve(decoder, measure)
                if not (measure == "mse" and (measured.y < _ROUNDING_ERROR).all()):
                    colour = draw(axes, measured, name, **look)
            if not result.decoders:
                continue
            ending = f" ({label})" if label else ""
            colour = colour if len(results) > 1 else "0.25"
            if measure == "per" and (outage := result.outage) is not None:
                _draw_limit(axes, outage["snr_db"], outage["per"], f"outage limit{ending}", colour)
            if measure == "ber" and theory:
                line = lines[place]
                _draw_limit(axes, line.x, line.ber, line.label + ending, colour)
    if title is None:
        first, *others = map(_description, results)
        title = ", ".join(part for part in first if all(part in each for each in others))
    if title:
        figure.suptitle(title, fontsize=10)
    return figure
