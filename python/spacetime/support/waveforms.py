"""The two waveforms by name, and the settings that only one of them has."""

from typing import Any, Iterable, Union

from .. import spacetime_python as native

SINGLE_CARRIER = "single-carrier"
OFDM = "ofdm"
WAVEFORMS = (SINGLE_CARRIER, OFDM)
PULSE_DEFAULTS: dict[str, Any] = {"samples_per_symbol": 4, "rolloff": 0.35}
TONE_DEFAULTS: dict[str, Any] = {"fft_size": 64, "prefix": 16, "training_period": 24}

Link = Union[native.packet_format, native.ofdm_format]


def refuse_foreign(waveform: str, given: Iterable[str]) -> None:
    """`given` names settings of frames, pulses or tones."""
    for name in given:
        if (name in TONE_DEFAULTS) != (waveform == OFDM):
            other = SINGLE_CARRIER if waveform == OFDM else OFDM
            raise ValueError(f"{name} applies only to the waveform {other}, and this is {waveform}")


def symbol_samples(link: Link) -> int:
    """From one symbol period of the code to the next."""
    if isinstance(link, native.ofdm_format):
        return int(link.fft_size + link.prefix)
    return int(link.samples_per_symbol)
