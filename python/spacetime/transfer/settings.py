"""What both ends of a link agree on, as plain values that a command line or metadata can hold."""

from typing import Any, Mapping

from .. import spacetime_python as native
from ..code_files import code_named, code_text, is_catalogued, parse_code

Settings = dict[str, Any]

_FRAME_DEFAULTS: Settings = {
    "payload_bytes": 16,
    "pilot_blocks": 1,
    "pilot_gain_db": 0.0,
    "differential": False,
    "pilot_period": 0,
    "design_doppler": 0.00637,
    "design_snr_db": 15.0,
    "design_mse": 0.0,
}
_BURST_DEFAULTS: Settings = {"samples_per_symbol": 4, "rolloff": 0.35, "omega0": 0.0, "fec": "none"}

#: Every setting; its default also gives its type. `code_text` holds a code that has no name here.
DEFAULTS: Settings = {
    "code": "alamouti-qpsk",
    "code_text": "",
    **_FRAME_DEFAULTS,
    **_BURST_DEFAULTS,
}


def code_settings(name_or_file: str) -> Settings:
    """The settings that give this code anywhere, even without its file."""
    chosen = code_named(name_or_file)
    return {"code": chosen.name, "code_text": "" if is_catalogued(chosen) else code_text(chosen)}


def packet_format_of(given: Mapping[str, Any]) -> native.packet_format:
    """Opens no file, so the settings may come from anyone."""
    settings = {**DEFAULTS, **given}
    if settings["code_text"]:
        code = parse_code(settings["code_text"], settings["code"], "code_text")
    else:
        code = native.code(settings["code"])
    frame = native.frame_format(code, **{name: settings[name] for name in _FRAME_DEFAULTS})
    return native.packet_format(frame, **{name: settings[name] for name in _BURST_DEFAULTS})
