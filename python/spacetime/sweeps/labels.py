"""Words for a sweep: what it measured, and what sets it apart from others."""

import json
import pathlib
from typing import Sequence

from ..support.plurals import counted
from .batches import Settings, flat_settings

# These say how long a sweep ran, or repeat what a label or an axis shows.
_UNLABELLED = {"errors", "max_frames", "batch_frames", "warm_up", "channel_error", "decoders"}
_UNLABELLED |= {"code_text", "channel_file_sha256", "axis", "max_packets", "batch_packets"}
_UNLABELLED |= {"burst_samples"}
# These need no "name=".
_NAMES = ("code", "fec", "waveform", "profile")


def link_of(settings: Settings) -> list[str]:
    return [settings["code"], counted(settings["n_rx"], "receive antenna")]


def distinctions(sweeps: Sequence[Settings]) -> list[str]:
    """For each sweep, the settings that set it apart from the others."""
    settings = [flat_settings(each) for each in sweeps]
    for flat, each in zip(settings, sweeps):
        file = each["channel_file"]
        flat["channel"] = "simulated" if file is None else pathlib.Path(file).name
    names = [
        name
        for name in {name: None for flat in settings for name in flat}
        if name not in _UNLABELLED | {sweeps[0]["axis"]}
        and len({json.dumps(flat.get(name)) for flat in settings}) > 1
    ]
    return [
        ", ".join(
            flat[name] if name in _NAMES else f"{name}={flat[name]}"
            for name in names
            if name in flat
        )
        for flat in settings
    ]
