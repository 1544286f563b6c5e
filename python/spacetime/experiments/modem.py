"""The modem through an impaired radio, against the same decoder perfectly synchronised.

With a channel file, of 2 transmit by 3 receive antennas, it is measured on those channels too.
"""

import itertools
import math
from typing import NamedTuple, Optional

import numpy as np

from .. import spacetime_python as native
from ..channel_files import Source, replayed
from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import curve, format_decibels
from . import FILE_SHAPE
from ._packet_link import loss_curve, packet_link


class case(NamedTuple):
    code: str
    n_rx: int
    decoder: str
    packet_bytes: int
    most_packets: int  # at one SNR

    def __str__(self) -> str:
        return f"{self.code} 2x{self.n_rx}, {self.decoder}, {self.packet_bytes} bytes"


CASES = [
    case("tsc-16qam-16", 2, "glrt", 124, 10_000),
    case("tsc-16qam-16", 2, "list", 124, 5_000),
    case("tsc-16qam-16", 2, "glrt", 4092, 5_000),
    case("tsc-16qam-16", 1, "glrt", 60, 5_000),
    case("alamouti-bpsk", 2, "list", 12, 5_000),
    case("diff-alamouti-qpsk", 2, "blp", 28, 5_000),
]
LABELS = ("Perfectly synchronised", "Modem", "Modem, transmitters skewed too")
LEVELS = (0.1, 0.01)
STEP_DB = 2
RESAMPLINGS = 400

#: For each SNR in rising order, which packets failed: (len(LABELS), packets).
Outcomes = dict[int, np.ndarray]


def _measure(lab: laboratory, tested: case, matrices: Optional[np.ndarray]) -> Outcomes:
    """Every curve and every SNR meets the same channels, so that their luck cancels."""
    frame = native.frame_format(native.code(tested.code))
    plain, skewed = (
        packet_link(frame, tested.n_rx, tested.decoder, tested.packet_bytes, skew, matrices)
        for skew in (False, True)
    )
    random = np.random.default_rng(lab.seed)
    most = max(tested.most_packets // 1000, 2) if lab.quick else tested.most_packets
    channels = plain.draw_channels(random, most)

    def failures(snr_db: int, count: int, ways: int = len(LABELS)) -> np.ndarray:
        links = (plain.synchronised, plain.impaired, skewed.impaired)[:ways]
        groups = np.array_split(channels[:count], -(-count * tested.packet_bytes // 20_000))
        return np.hstack([[link(random, group, snr_db) for link in links] for group in groups])

    few = max(most // 8, 2)
    scouted = itertools.count(0, STEP_DB * (3 if lab.quick else 1))
    start = next(x for x in scouted if x > 60 or failures(x, min(few, 200), 1).mean() < 0.15)
    outcomes: Outcomes = {}
    expected = 1.0
    for snr_db in range(start - STEP_DB, start + (4 if lab.quick else 20), STEP_DB):
        count = few if expected > 0.15 else most // 3 if expected > 0.06 else most
        outcomes[snr_db] = failures(snr_db, max(count, few))
        rates = outcomes[snr_db].mean(axis=1)
        expected = rates[0]
        if rates.max() < min(LEVELS):
            break
    return outcomes


def _curve(outcomes: Outcomes, way: int) -> curve:
    tallies = [(int(failed[way].sum()), failed.shape[1]) for failed in outcomes.values()]
    return loss_curve(LABELS[way], "snr_db", list(outcomes), tallies)


def _crossings(outcomes: Outcomes, level: float, weights: np.ndarray) -> np.ndarray:
    """The SNR at which each curve reaches `level`, if packets count by `weights`."""
    snr_db = np.array(list(outcomes))
    rates = [
        (failed @ weights[: failed.shape[1]] + 0.1) / (weights[: failed.shape[1]].sum() + 0.1)
        for failed in outcomes.values()
    ]
    found = []
    for falling in -np.log(np.minimum.accumulate(rates)).T:
        # Beyond the ends, the nearest stretch is extended, by up to one step.
        end = np.clip(np.searchsorted(falling, -math.log(level)), 1, len(falling) - 1)
        share = (-math.log(level) - falling[end - 1]) / max(falling[end] - falling[end - 1], 1e-9)
        found.append(snr_db[end - 1] + STEP_DB * share if -1 < share < 2 else math.nan)
    return np.array(found)


def _losses(outcomes: Outcomes, level: float, seed: int) -> list[str]:
    """The synchronised SNR, then each loss with the half-width of its 95% interval."""
    if len(outcomes) < 2:
        return ["-"] * len(LABELS)
    packets = max(failed.shape[1] for failed in outcomes.values())
    needed = _crossings(outcomes, level, np.ones(packets))
    random = np.random.default_rng(seed)
    redrawn = np.array(
        [
            _crossings(outcomes, level, random.poisson(1, packets).astype(float))
            for _ in range(min(RESAMPLINGS, packets))
        ]
    )
    cells = [format_decibels(needed[0])]
    for loss, spread in zip(needed[1:] - needed[0], (redrawn[:, 1:] - redrawn[:, :1]).T):
        spread = spread[np.isfinite(spread)]
        known = math.isfinite(loss) and len(spread) > 1
        cells.append(f"{loss:+.2f} +-{1.96 * spread.std():.2f}" if known else "-")
    return cells


def run(lab: laboratory, channel_file: Optional[Source] = None) -> None:
    kinds: dict[str, Optional[np.ndarray]] = {"Rayleigh": None}
    if measured := replayed(channel_file, *FILE_SHAPE, *FILE_SHAPE):
        kinds["Measured"] = measured.gains
    cases = CASES[:2] if lab.quick else CASES
    for kind, matrices in kinds.items():
        columns = min(len(cases), 3)
        figure, panels = plots.new_figure(columns, len(cases) // columns, share_y=True)
        rows = []
        for axes, tested in zip(panels, cases):
            outcomes = _measure(lab, tested, matrices)
            for way in range(len(LABELS)):
                plots.draw(axes, _curve(outcomes, way))
            axes.set(ylabel="Packet error rate", ylim=(1e-3, 1))
            axes.set_title(str(tested), fontsize=10)
            rows += [[tested, f"{x:.0%}", *_losses(outcomes, x, lab.seed)] for x in LEVELS]
        lab.table(
            f"{kind} channels: loss in dB against perfect synchronisation, with 95% intervals",
            ["link", "packet errors", "SNR needed", "loss", "with transmit skew too"],
            rows,
        )
        lab.save(figure, kind.lower())
