"""Joins a sweep to the one in its folder, which may have other points and another budget."""

import json
import warnings
from dataclasses import replace

from .batches import Settings, budget_of, flat_settings, unit_of
from .results import sweep_result

#: Stored batches are remarked on if new ones would be this many times as long.
_MUCH_LONGER = 30
_LEVELS = ("snr_db", "ebn0_db")


def _along(axis: str, settings: Settings) -> Settings:
    """A single point lies along SNR by default, and as well along Doppler or delay spread."""
    level = settings["axis"]
    if level not in _LEVELS or axis in _LEVELS or len(settings[level]) > 1:
        return settings
    if settings.get(axis) is None:
        return settings
    return {**settings, "axis": axis, level: settings[level][0], axis: [settings[axis]]}


def conformed(wanted: Settings, stored: Settings, batch_is_given: bool) -> Settings:
    """`wanted`, with the stored sweep's choices wherever the user made none."""
    wanted = _along(stored["axis"], wanted)
    kept = {}
    if sorted(wanted["decoders"]) == sorted(stored["decoders"]):
        kept["decoders"] = stored["decoders"]
    # The default follows the budget, but the intervals need batches of one size.
    if not batch_is_given and unit_of(wanted) == unit_of(stored):
        kept[f"batch_{unit_of(stored)}"] = budget_of(stored)[1]
    return {**wanted, **kept}


def warn_of_short_batches(used: Settings, usual: Settings) -> None:
    size, usual_size = budget_of(used)[1], budget_of(usual)[1]
    if usual_size >= _MUCH_LONGER * size:
        warnings.warn(
            f"the stored sweep's batches of {size} are kept; in a new folder "
            f"they would have {usual_size}, and count faster",
            RuntimeWarning,
            stacklevel=3,
        )


def _differences(stored: Settings, wanted: Settings, free: list[str]) -> list[str]:
    stored, wanted = flat_settings(stored), flat_settings(wanted)
    names = [name for name in {**stored, **wanted} if stored.get(name) != wanted.get(name)]
    wordy = {"code_text": "the code's definition", "channel_file_sha256": "the channel file"}
    return [
        f"{wordy[name]} differs"
        if name in wordy
        else f"{name} is {json.dumps(stored.get(name))} there, {json.dumps(wanted.get(name))} here"
        for name in names
        if name not in free
    ]


def joined(stored: sweep_result, fresh: sweep_result) -> sweep_result:
    """Every point of either, with the stored counts. An error says what the folder holds."""
    wanted = fresh.settings
    if stored.FORMAT != fresh.FORMAT:
        raise ValueError(f"a sweep of {unit_of(stored.settings)}, not {unit_of(wanted)}")
    axis = wanted["axis"]
    if (turned := _along(axis, stored.settings)) is not stored.settings:
        points = [replace(stored.points[0], value=turned[axis][0])]
        stored = replace(stored, settings=turned, points=points, outage=None)
    budgets = ["errors", f"max_{unit_of(wanted)}"]
    free = [*budgets, axis] if stored.settings["axis"] == axis else budgets
    if differences := _differences(stored.settings, wanted, free):
        raise ValueError(f"a sweep with other settings: {'; '.join(differences)}")
    by_value = {each.value: each for each in fresh.points + stored.points}
    largest = {name: max(wanted[name], stored.settings[name]) for name in budgets}
    settings = {**wanted, **largest, axis: sorted(by_value)}
    return replace(stored, settings=settings, points=[by_value[each] for each in settings[axis]])
