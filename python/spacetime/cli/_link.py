"""What the commands for packets share: the link's and the radio's options, and their messages."""

import argparse
import signal
import sys
import threading
from contextlib import contextmanager
from typing import Any, Iterator, Optional

from ..radio.usrp import DEFAULT_GAIN, radio_settings
from ..spacetime_python import packet_format
from ..sweeps.notation import finite_number, whole_number
from ..transfer.recordings import MOST_ANTENNAS
from ..transfer.settings import EVERY_SETTING, OFDM_DEFAULTS, Settings, code_settings
from ..transfer.usrp import LEAD_SECONDS

DEFAULT_RATE = 1e6

# For each setting: its placeholder (None for a switch), and its help.
_LINK_OPTIONS: dict[str, tuple[Optional[str], str]] = {
    "waveform": ("NAME", "single-carrier, or ofdm for a channel with echoes"),
    "code": ("CODE", "a name from `spacetime codes`, or a code file"),
    "payload_bytes": ("N", "bytes in a frame"),
    "pilot_blocks": ("N", "pilot blocks that open a frame"),
    "pilot_gain_db": ("DB", "pilot power over data power"),
    "pilot_period": ("N", "repeat the pilots after so many data blocks"),
    "differential": (None, "code each PSK stream differentially"),
    "design_doppler": ("FDTS", "a self-matching code is scaled for this Doppler"),
    "design_snr_db": ("DB", "and for this SNR"),
    "design_mse": ("MSE", "or for this channel mean-square error"),
    "omega0": ("RADIANS", "TVST rotation per code block"),
    "samples_per_symbol": ("N", "2 to 32"),
    "rolloff": ("R", "of the root-raised-cosine pulse"),
    "fft_size": ("N", "OFDM's tones: 64, 128, 256, 512 or 1024"),
    "prefix": ("N", "OFDM's cyclic prefix, in samples"),
    "training_period": ("N", "the most OFDM symbols between training blocks"),
    "fec": ("CODE", f"{', '.join(packet_format.fec_names())}; a receiver need not be told"),
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_link_options(parser: argparse.ArgumentParser, description: str) -> None:
    add = parser.add_argument_group("link", description).add_argument
    for name, (placeholder, text) in _LINK_OPTIONS.items():
        if placeholder is None:
            add(_flag(name), action="store_const", const=True, help=text)
        else:
            default = EVERY_SETTING[name]
            if name == "fec":
                default = f"{default}, or with OFDM {OFDM_DEFAULTS[name]}"
            add(_flag(name), metavar=placeholder, help=f"{text} (default: {default})")


def link_settings(arguments: argparse.Namespace) -> Settings:
    """Those that were given."""
    settings: Settings = {}
    for name in _LINK_OPTIONS:
        if (value := getattr(arguments, name)) is None:
            continue
        if name == "code":
            settings.update(code_settings(value))
        elif type(EVERY_SETTING[name]) is str:
            settings[name] = value.lower()
        elif type(EVERY_SETTING[name]) is int:
            settings[name] = whole_number(_flag(name), value, 0)
        else:
            settings[name] = value if value is True else finite_number(_flag(name), value)
    return settings


def add_radio_options(
    parser: argparse.ArgumentParser,
    frequency_help: str = "the carrier frequency, which --uhd needs",
) -> Any:
    """Returns the group, for a command's own."""
    group = parser.add_argument_group("radio")
    add = group.add_argument
    add("--uhd", metavar="ARGS", help="a USRP, as in type=b200, serial=31A5C2F or type=virtual")
    add("--freq", metavar="HZ", help=frequency_help)
    add("--rate", metavar="HZ", help="the link's samples per second (default: 1e6)")
    add("--gain", metavar="DB", help=f"of each channel (default: {DEFAULT_GAIN:g})")
    add("--lo-offset", metavar="HZ", help="keeps DC out of the band (default: the sample rate, or "
        "what the master clock has room for)")
    add("--antenna", metavar="NAME", help="as in TX/RX or RX2 (default: the radio's)")
    add("--subdev", metavar="SPEC", help="as in 'A:A A:B' (default: the radio's)")
    return group


def add_lead_time(parser: Any) -> None:
    parser.add_argument("--lead-time", metavar="SECONDS", help="how far ahead bursts are timed; "
                        f"raise it if they are late (default: {LEAD_SECONDS:g})")


def number(arguments: argparse.Namespace, name: str, low: float, high: float) -> Optional[float]:
    if (text := getattr(arguments, name)) is None:
        return None
    value = finite_number(_flag(name), text)
    if not low <= value <= high:
        raise ValueError(f"{_flag(name)} is {text}; it must be from {low:g} to {high:g}")
    return value


def sample_rate(arguments: argparse.Namespace) -> float:
    return number(arguments, "rate", 1, 1e12) or DEFAULT_RATE


def lead_time(arguments: argparse.Namespace) -> float:
    seconds = number(arguments, "lead_time", 0, 60)
    return LEAD_SECONDS if seconds is None else seconds


def channels(arguments: argparse.Namespace) -> Optional[int]:
    if arguments.channels is None:
        return None
    return whole_number("--channels", arguments.channels, 1, MOST_ANTENNAS)


def refuse_unused(arguments: argparse.Namespace, names: str, needed: str) -> None:
    for name in names.split():
        if getattr(arguments, name) is not None:
            raise ValueError(f"{_flag(name)} applies only to {needed}")


def radio_of(arguments: argparse.Namespace, frequency: Optional[float] = None) -> radio_settings:
    """`frequency` is the default, if there is one."""
    if arguments.freq is not None:
        frequency = number(arguments, "freq", 0, 1e12)
    if frequency is None:
        raise ValueError("--uhd needs the carrier frequency in Hz, as in --freq 915e6")
    return radio_settings(
        arguments.uhd,
        frequency,
        sample_rate(arguments),
        number(arguments, "gain", -200, 200),
        number(arguments, "lo_offset", -1e9, 1e9),
        arguments.antenna,
        arguments.subdev,
    )


def say(text: str) -> None:
    print(f"spacetime: {text}", file=sys.stderr, flush=True)


def progress_bar(arguments: argparse.Namespace, total: Optional[int], unit: str) -> Any:
    from tqdm import tqdm

    shown = sys.stderr.isatty() and not arguments.quiet
    return tqdm(total=total, unit=f" {unit}", unit_scale=True, leave=False, disable=not shown)


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """Has `kill` and `timeout` end a transfer as tidily as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
