"""The known-channel bit error rate in theory, along a sweep's axis."""

import functools
import json
from typing import NamedTuple

import numpy as np

from ..support.tables import format_table
from ..theory import theoretical_ber
from .batches import Settings, code_of, truth_at, unit_of
from .curves import AXES

_DRAWN_POINTS = 40


class theory_line(NamedTuple):
    label: str
    x: np.ndarray  #: the sweep's points, and more between them
    ber: np.ndarray


def _objection(settings: Settings) -> str:
    if unit_of(settings) != "frames":
        return "a sweep of packets, which has its outage limit instead"
    if settings["channel_file"] is not None:
        return "measured channels"
    if settings["k_factor"] != 0:
        return "a channel with a line of sight"
    return "differential=True" if settings["frame"].get("differential") else ""


@functools.lru_cache(maxsize=32)  # a large code takes seconds, and is drawn in each format
def _line(settings_text: str) -> theory_line:
    settings = json.loads(settings_text)
    values = settings[settings["axis"]]
    x = np.union1d(values, np.linspace(min(values), max(values), _DRAWN_POINTS))
    truths = [truth_at(settings, value) for value in x]
    found = theoretical_ber(code_of(settings), settings["n_rx"], [at["snr_db"] for at in truths],
                            settings["tx_correlation"], settings["rx_correlation"])
    moves = any(at["doppler"] > 0 for at in truths)
    return theory_line(found.label + " without Doppler" * moves, x, found.ber)


def theory_along(settings: Settings) -> theory_line:
    if objection := _objection(settings):
        raise ValueError(f"there is no theory for {objection}")
    return _line(json.dumps(settings, sort_keys=True))


def theory_table(settings: Settings) -> str:
    line, axis = theory_along(settings), settings["axis"]
    rows = [[f"{x:g}", f"{ber:.2e}"] for x, ber in zip(line.x, line.ber) if x in settings[axis]]
    link = f"{settings['code']}, {code_of(settings).n_tx}x{settings['n_rx']}"
    return format_table([AXES[axis], f"BER of {link}: {line.label}"], rows)
