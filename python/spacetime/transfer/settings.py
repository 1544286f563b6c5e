"""What both ends of a link agree on, as plain values that a command line or metadata can hold."""

from typing import Any, Mapping

from .. import spacetime_python as native
from ..code_files import code_named, code_text, is_catalogued, parse_code
from ..support.names import find_name
from ..support.waveforms import OFDM, PULSE_DEFAULTS, SINGLE_CARRIER, TONE_DEFAULTS, WAVEFORMS
from ..support.waveforms import Link, refuse_foreign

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
_BURST_DEFAULTS: Settings = {**PULSE_DEFAULTS, "omega0": 0.0, "fec": "none"}

#: `code_text` holds a code that has no name here.
_CODE_DEFAULTS: Settings = {"code": "alamouti-qpsk", "code_text": ""}

#: A single carrier's settings, which need not name the waveform.
DEFAULTS: Settings = {**_CODE_DEFAULTS, **_FRAME_DEFAULTS, **_BURST_DEFAULTS}
OFDM_DEFAULTS: Settings = {"waveform": OFDM, **_CODE_DEFAULTS, **TONE_DEFAULTS, "fec": "ldpc-1/2"}
#: The default of each also gives its type.
EVERY_SETTING: Settings = {**OFDM_DEFAULTS, **DEFAULTS, "waveform": SINGLE_CARRIER}


def code_settings(name_or_file: str) -> Settings:
    """The settings that give this code anywhere, even without its file."""
    chosen = code_named(name_or_file)
    return {"code": chosen.name, "code_text": "" if is_catalogued(chosen) else code_text(chosen)}


def _waveform(given: Mapping[str, Any]) -> str:
    return find_name("waveform", given.get("waveform", SINGLE_CARRIER), WAVEFORMS)


def completed(given: Mapping[str, Any]) -> Settings:
    """Every setting of the waveform that `given` names. One of the other waveform is refused."""
    waveform = _waveform(given)
    own = {name: value for name, value in given.items() if name != "waveform"}
    refuse_foreign(waveform, [name for name in own if name not in (*_CODE_DEFAULTS, "fec")])
    return {**(OFDM_DEFAULTS if waveform == OFDM else DEFAULTS), **own}


def overruled(recorded: Settings, given: Settings) -> Settings:
    """If `given` has another waveform, only the code is taken from `recorded`."""
    if "waveform" in given and _waveform(given) != recorded.get("waveform", SINGLE_CARRIER):
        recorded = {name: value for name, value in recorded.items() if name in _CODE_DEFAULTS}
    return {**recorded, **given}


def packet_format_of(given: Mapping[str, Any]) -> Link:
    """Opens no file, so the settings may come from anyone."""
    settings = completed(given)
    if settings["code_text"]:
        code = parse_code(settings["code_text"], settings["code"], "code_text")
    else:
        code = native.code(settings["code"])
    if _waveform(settings) == OFDM:
        tones = {name: settings[name] for name in TONE_DEFAULTS}
        return native.ofdm_format(code, fec=settings["fec"], **tones)
    frame = native.frame_format(code, **{name: settings[name] for name in _FRAME_DEFAULTS})
    return native.packet_format(frame, **{name: settings[name] for name in _BURST_DEFAULTS})
