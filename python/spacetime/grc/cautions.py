"""Settings that run, but not as their user expects. Each is marked on the canvas, and told once.

None is an error, since a saved flowgraph that ran must go on running.
"""

import os
import re
from typing import Iterator, NamedTuple
from weakref import WeakKeyDictionary

from . import canvas
from .canvas import Block

# With a shorter hold, more than one burst in ten is cut, even of the shortest.
LEAST_BURSTS_IN_A_HOLD = 10

_told: WeakKeyDictionary[Block, set[str]] = WeakKeyDictionary()


class caution(NamedTuple):
    field: str
    mark: str
    text: str


def clear(block: Block) -> None:
    for key, definition in canvas.definitions(block).items():
        field = block.params[key]
        if field.name != definition["label"]:
            field.name, field.hide = definition["label"], definition.get("hide", "none")


def show(block: Block, library_warnings: list[str]) -> None:
    from gnuradio.grc.core import Messages

    found = [each for rule in _RULES for each in rule(block)]
    for each in found:
        field = block.params[each.field]
        field.name = f"{field.name} [{each.mark}]"
        field.set_evaluated("hide", "none")
    texts = {*library_warnings, *(each.text for each in found)}
    for text in sorted(texts - _told.get(block, set())):
        Messages.send_warning(f"{block.name}: {text}")
    _told[block] = texts


def live_fields(block: Block) -> set[str]:
    return set(re.findall(r"\$\{(\w+)", " ".join(block.templates.get("callbacks")))) - {"id"}


def _fixed_under_a_control(block: Block) -> Iterator[caution]:
    for key, field in canvas.shown_fields(block).items():
        names = set() if key in live_fields(block) else canvas.names_used_by(field)
        variables = canvas.variables_behind(block.parent_flowgraph, names, through_formats=False)
        if controls := " or ".join(each.name for each in variables if canvas.is_control(each)):
            yield caution(key, "fixed at start", f"{field.name} is fixed when the flowgraph "
                          f"starts, so moving {controls} will not change it.")


def lacks_its_file(block: Block) -> bool:
    """A channel's file may be made later, or lie where the program will run."""
    field = canvas.shown_fields(block).get("file")
    path = field.get_evaluated() if field else ""
    return bool(path) and not any(map(os.path.exists, (path, path.rpartition(":")[0])))


def _file_not_found(block: Block) -> Iterator[caution]:
    if lacks_its_file(block):
        yield caution("file", "not found", f"There is no {block.params['file'].get_evaluated()} "
                      "here. It must exist when the flowgraph starts.")


def _nearest(block: Block, key: str) -> Block:
    return next((each for each in canvas.upstream(block)
                 if each.key == f"spacetime_{key}" and not each.get_bypassed()), None)


def _hold_within_bursts(block: Block) -> Iterator[caution]:
    if "hold" not in block.params or not (transmitter := _nearest(block, "packet_tx")):
        return
    hold, link = block.params["hold"].get_evaluated(), transmitter.params["format"].get_evaluated()
    if hasattr(link, "burst_samples") and 0 < hold < LEAST_BURSTS_IN_A_HOLD * link.burst_samples(1):
        yield caution("hold", "cuts bursts", f"Hold draws a new channel every {hold} samples, and "
                      f"the shortest burst has {link.burst_samples(1)}. A burst that it cuts is "
                      "lost. Set Hold to 0, and give a Doppler.")


def _tvst_rates_differ(block: Block) -> Iterator[caution]:
    if not block.key.endswith("_decoder") or not _nearest(block, "encoder"):
        return
    modulator = _nearest(block, "tvst_modulator")
    sent = modulator.params["omega0"].get_evaluated() if modulator else 0
    if sent is not None and block.params["omega0"].get_evaluated() not in (sent, None):
        yield caution("omega0", f"sent: {sent}", f"Set the TVST rate to {sent}, as " +
                      (f"in {modulator.name}." if modulator else "there is no TVST Modulator."))


def _meter_sees_no_errors(block: Block) -> Iterator[caution]:
    receiver = block.key == "spacetime_packet_error_meter" and _nearest(block, "packet_rx")
    if receiver and not receiver.params["pass_failed"].get_evaluated() and any(
            list(port.connections(enabled=True)) for port in block.sources if "ber" in port.name):
        yield caution("window", "sound packets only", "No wrong bit can reach this meter. Set "
                      f"Failed packets to Pass on in {receiver.name}.")


_RULES = (_fixed_under_a_control, _file_not_found, _hold_within_bursts, _tvst_rates_differ,
          _meter_sees_no_errors)
