"""The modem against Doppler, interferers, clicks, neighbours and a failing antenna."""

import math
from typing import Callable

import numpy as np

from .. import spacetime_python as native
from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_decibels
from . import _disturbances as air
from ._moving_link import lost_by_modem, lost_if_synchronised
from ._packet_link import loss_curve

DOPPLERS = (0.001, 0.005, 0.01, 0.015, 0.02, 0.025)
RECEIVERS = {"Perfectly synchronised": lost_if_synchronised, "Modem": lost_by_modem}
SNR_DB = 20
LEVEL = 0.1
STEP_DB = 2

LINKS = (
    ("alamouti-qpsk", "none", 25),
    ("tsc-16qam-16", "none", 25),
    ("alamouti-qpsk", "ldpc-1/2", 10),
)
DISTURBANCES = {
    "nothing": air.nothing,
    "antenna 2 hit for 300 samples, +10 dB": air.pulses(1, 300, 10, first_antenna=1),
    "antenna 2 hit for 3000 samples, +30 dB": air.pulses(1, 3000, 30, first_antenna=1),
    "antenna 2 dies": air.last_antenna_dies,
    "antenna 2 has its own oscillator": air.last_antenna_drifts,
    "interferer, +10 dB": air.interferer(10),
    "interferer, +30 dB": air.interferer(30),
    "interferer, +10 dB, starting in the burst": air.interferer(10, starts_late=True),
    "5 clicks of 1 sample, +30 dB": air.pulses(5, 1, 30),
    "5 clicks of 3 samples, +30 dB": air.pulses(5, 3, 30),
    "neighbour, +40 dB": air.neighbour(40),
    "neighbour, +48 dB": air.neighbour(48),
    "gain step of 3 dB": air.gain_step(3),
    "gain step of 6 dB": air.gain_step(6),
}
# No uncoded packet survives these, so only the coded link meets them.
ERASURES = {"4 pulses of 40 samples, +30 dB": air.pulses(4, 40, 30)}


def _snr_needed(lost: Callable[..., int], doppler: float, packets: int, seed: int) -> float:
    """Where the share of packets lost falls to LEVEL; NaN if that takes more than 22 dB."""

    def log_excess(snr_db: float) -> float:
        return math.log((lost(doppler, snr_db, packets, seed) + 0.1) / packets / LEVEL)

    snr_db, excess = 12, log_excess(12)
    step = STEP_DB if excess > 0 else -STEP_DB
    while 0 <= snr_db + step <= SNR_DB + STEP_DB:
        further = log_excess(snr_db + step)
        if (further > 0) != (excess > 0):
            return snr_db + step * excess / (excess - further)
        snr_db, excess = snr_db + step, further
    return math.nan


def _motion(lab: laboratory) -> None:
    dopplers, packets = (DOPPLERS[:2], 2) if lab.quick else (DOPPLERS, 500)
    figure, (axes,) = plots.new_figure()
    counts, needed = [], []
    for label, lost in RECEIVERS.items():
        counts.append([lost(each, SNR_DB, 2 * packets, lab.seed) for each in dopplers])
        needed.append([_snr_needed(lost, each, packets, lab.seed) for each in dopplers])
        tallies = [(each, 2 * packets) for each in counts[-1]]
        plots.draw(axes, loss_curve(label, "doppler", dopplers, tallies))
    axes.set(ylabel="Packet error rate", title=f"alamouti-qpsk 2x2, 124 bytes, {SNR_DB} dB")
    decibels = np.vstack([needed, np.diff(needed, axis=0)]).T
    lab.table(
        f"Packets lost of {2 * packets} at {SNR_DB} dB, and the SNR that loses {LEVEL:.0%}",
        ["fD Ts", "synchronised", "modem", "synchronised, dB", "modem, dB", "loss, dB"],
        [
            [f"{doppler:g}", *lost, *map(format_decibels, levels)]
            for doppler, lost, levels in zip(dopplers, zip(*counts), decibels)
        ],
    )
    lab.save(figure, "doppler")


def _interference(lab: laboratory) -> None:
    packets = 1 if lab.quick else 500
    columns = []
    for code, fec, snr_db in LINKS:
        format = native.packet_format(native.frame_format(native.code(code)), fec=fec)
        link = air.disturbed_link(format, snr_db, packets, seed=lab.seed)
        columns.append(
            [link.lost(antenna=0).sum()]
            + [link.lost(each).sum() for each in DISTURBANCES.values()]
            + ["-" if fec == "none" else link.lost(each).sum() for each in ERASURES.values()]
        )
    names = ["nothing, antenna 1 alone", *DISTURBANCES, *ERASURES]
    lab.table(
        f"Packets of 500 bytes lost, of {packets}: 2x2 Rayleigh, the list decoder",
        ["disturbance", *(f"{code}, {fec}, {snr_db} dB" for code, fec, snr_db in LINKS)],
        list(zip(names, *columns)),
    )


def run(lab: laboratory) -> None:
    _motion(lab)
    _interference(lab)
