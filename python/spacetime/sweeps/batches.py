"""A worker's part of a sweep. Everything here follows from the settings alone."""

import hashlib
import math
from typing import Any

from .. import spacetime_python as native
from ..arrays import default_hold
from ..code_files import parse_code
from .notation import KNOWN, UNKNOWN, parse_decoder

Settings = dict[str, Any]
#: For each decoder: (errors, squares, worst) of each rate, and the channel error.
BatchCounts = list[tuple[Any, ...]]

CHANNEL_SETTINGS = ("n_rx", "k_factor", "tx_correlation", "rx_correlation", "file_tx", "file_rx")


def flat_settings(settings: Settings) -> Settings:
    """The settings that decide the counts, with the frame's among the others."""
    flat = {**settings, **settings["frame"]}
    # A channel file may move: its digest says whether it is the same.
    return {name: value for name, value in flat.items() if name not in ("frame", "channel_file")}


def unit_of(settings: Settings) -> str:
    """What the sweep counts: "frames" or "packets"."""
    return settings.get("unit", "frames")


def code_of(settings: Settings) -> native.code:
    if settings["code_text"] is None:
        return native.code(settings["code"])
    return parse_code(settings["code_text"], settings["code"])


def truth_at(settings: Settings, value: float) -> dict[str, float]:
    """The SNR and Doppler of the point at `value` on the sweep's axis."""
    point = {**settings, settings["axis"]: value}
    snr_db = point["snr_db"]
    if snr_db is None:
        snr_db = point["ebn0_db"] + 10 * math.log10(code_of(settings).rate)
    return {"snr_db": snr_db, "doppler": point["doppler"]}


def told(options: dict[str, Any], truth: dict[str, float]) -> dict[str, Any]:
    """`options`, with the truth in place of each "known", and without each "unknown"."""
    given = {option: value for option, value in options.items() if value != UNKNOWN}
    for quantity, true_value in truth.items():
        for option, value in options.items():
            if value == KNOWN and option.endswith(quantity):
                given[option] = true_value
    return given


def frame_at(settings: Settings, value: float) -> native.frame_format:
    options = told(settings["frame"], truth_at(settings, value))
    return native.frame_format(code_of(settings), **options)


def hold_at(settings: Settings, symbols: int, doppler: float) -> int:
    return default_hold(symbols, doppler) if settings["hold"] is None else settings["hold"]


def fading_of(settings: Settings) -> dict[str, Any]:
    """Keywords for `fade` that hold for the whole sweep."""
    fading = {name: settings[name] for name in CHANNEL_SETTINGS}
    fading.update(file_axes=settings.get("file_axes", ""), normalise="normalise" in settings)
    return {**fading, "file": settings["channel_file"] or ""}


def simulator_at(settings: Settings, value: float) -> Any:
    frame = frame_at(settings, value)
    truth = truth_at(settings, value)
    channel = {**fading_of(settings), **truth}
    channel.update(hold=hold_at(settings, frame.symbols, truth["doppler"]))
    decoders = [
        (name, told({"omega0": settings["omega0"], **options}, truth))
        for name, options in map(parse_decoder, settings["decoders"])
    ]
    return native._simulator(
        frame, channel, decoders, settings["omega0"], settings["channel_error"]
    )


def budget_of(settings: Settings) -> tuple[int, int]:
    """The most frames or packets for a point, and those in a batch."""
    unit = unit_of(settings)
    return settings[f"max_{unit}"], settings[f"batch_{unit}"]


def batch_count(settings: Settings) -> int:
    """The batches in a point's whole budget."""
    most, size = budget_of(settings)
    return -(-most // size)


def frames_in(settings: Settings, batch: int) -> int:
    most, size = budget_of(settings)
    return min(size, most - batch * size)


def batch_seed(seed: int, value: float, batch: int) -> int:
    # By the point's value, not its place: it then gives the same counts in any range.
    digest = hashlib.sha256(f"{seed} {float(value).hex()} {batch}".encode()).digest()
    return int.from_bytes(digest[:8], "little")


def count_frames(settings: Settings, value: float, batches: range) -> list[BatchCounts]:
    work = [(batch_seed(settings["seed"], value, i), frames_in(settings, i)) for i in batches]
    return simulator_at(settings, value).run(work, settings["warm_up"])
