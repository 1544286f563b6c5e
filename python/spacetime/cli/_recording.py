"""The options by which `receive` is told how a recording was made."""

import argparse
from typing import Any, Callable, Optional

from ..transfer.recordings import recording
from ..transfer.tuning import wording
from ..transfer.tuning.search import LEAST_RATIO, MOST_RATIO, searching_receiver
from ..transfer.tuning.tuner import tuning
from . import _link

OPTIONS = "datatype recorded_rate offset swap_iq"


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "recording", "These, and --rate, are found from the signal unless it is very weak."
    ).add_argument
    add("--recorded-rate", metavar="HZ", help="the recorder's samples per second, where --rate is "
        "the sender's (default: as the file says)")
    add("--offset", metavar="HZ", help="of the carrier from the recording's centre; or give --freq")
    add("--swap-iq", action="store_const", const=True, help="Q is stored first")


def _offset_hz(arguments: argparse.Namespace, source: recording) -> float:
    frequency = _link.number(arguments, "freq", 0, 1e12)
    if frequency is None:
        return _link.number(arguments, "offset", -1e12, 1e12) or 0.0
    if arguments.offset is not None:
        raise ValueError("give either --freq or --offset")
    if source.frequency is None:
        raise ValueError("the recording does not give its centre, so give --offset, not --freq")
    return frequency - source.frequency


def _recorded_rate(arguments: argparse.Namespace, source: recording) -> Optional[float]:
    stated = _link.number(arguments, "recorded_rate", 1, 1e12) or source.sample_rate
    return stated or _link.number(arguments, "rate", 1, 1e12)


def _told(arguments: argparse.Namespace, source: recording) -> tuning:
    rate, offset = _recorded_rate(arguments, source), _offset_hz(arguments, source)
    if rate is None:
        if offset:
            raise ValueError("the recording does not give its sample rate; give --recorded-rate")
        return tuning(swapped=bool(arguments.swap_iq))
    if abs(offset) > rate / 2:
        raise ValueError(
            f"the carrier is {offset:g} Hz from the centre, outside a recording at {rate:g} "
            "samples/s"
        )
    sent = _link.number(arguments, "rate", 1, 1e12) or rate
    if not LEAST_RATIO <= rate / sent <= MOST_RATIO:
        raise ValueError(
            f"the recording has {rate:g} samples/s and the link {sent:g}; the first must be "
            f"{LEAST_RATIO:.2g} to {MOST_RATIO:g} times the second. Rates are in Hz, as in 2.4e6"
        )
    return tuning(rate / sent, offset / rate, bool(arguments.swap_iq))


def receiver_for(
    arguments: argparse.Namespace, source: recording, link: Any, make_receiver: Callable[[], Any]
) -> searching_receiver:
    rate, told = _recorded_rate(arguments, source), _told(arguments, source)

    def report(found: tuning) -> None:
        if not arguments.quiet:
            _link.say(wording.described(found, rate))

    receiver = searching_receiver(link, make_receiver, source.channels, told, rate, report)
    if rate and (cause := wording.too_slow(receiver, told.ratio, rate)):
        raise ValueError(cause)
    return receiver
