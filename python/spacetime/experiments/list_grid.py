"""The list decoder against the best paper decoder for each code, over SNR and Doppler."""

import math
from typing import Any, Optional

from ..channel_files import Source
from ..spacetime_python import code
from ..sweeps.intervals import estimate
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_rate, sweep_result
from .list_decoder import UNTOLD

SNR_DB = (5, 10, 15, 25, 35)
DOPPLERS = (0, 0.001, 0.005, 0.02)

# Every rival is told the true Doppler and SNR if it can use them, or tried at several settings.
SURVIVOR_RIVALS = ["pilot", "glrt", "ewd", "glrt:exact=1", "glrt:forgetting=0.9"]
SURVIVOR_RIVALS += ["glrt:forgetting=0.7", "ewd:forgetting=0.9"]
KALMAN_RIVALS = ["kalman:known", "kalman:known:log_det=1"]
BLP_RIVALS = ["blp:taps=two-block", "blp:order=2", "blp:order=3"]
BLP_RIVALS += ["blp:order=3:taps=yule-walker:known"]
TVST_RIVALS = ["tvst:known", "tvst:known:velocity=1"]

#: The name, code, rivals and further settings of each link.
LINKS: list[tuple[str, str, list[str], dict[str, Any]]] = [
    ("trellis-16qam", "tsc-16qam-16", SURVIVOR_RIVALS, {}),
    ("trellis-qpsk", "tsc-qpsk-4", SURVIVOR_RIVALS, dict(n_rx=1)),
    ("alamouti", "alamouti-qpsk", KALMAN_RIVALS + SURVIVOR_RIVALS, dict(payload_bytes=40)),
    ("four-antennas", "ostbc4-qpsk", KALMAN_RIVALS + ["glrt"], dict(n_rx=1)),
    ("asymmetric", "asym-alamouti-qpsk", KALMAN_RIVALS, dict(pilot_blocks=0)),
    ("self-matching", "sm-alamouti-qpsk", KALMAN_RIVALS, dict(n_rx=1)),
    ("differential", "diff-alamouti-bpsk", BLP_RIVALS, dict(n_rx=1)),
    ("cyclic", "cyclic-16", BLP_RIVALS, dict(n_rx=1)),
    ("tvst", "alamouti-qpsk", TVST_RIVALS,
     dict(n_rx=1, payload_bytes=100, differential=True, omega0=0.6)),
]
BUDGET_BYTES = 200_000
VERDICTS = ("better", "level", "level, but higher", "WORSE")


def _compare(result: sweep_result, snr_db: float) -> tuple[estimate, str, estimate]:
    rates = {decoder: result.curve(decoder, "ber").at(snr_db) for decoder in result.decoders}
    ours = rates.pop(UNTOLD)
    best = min(rates, key=lambda decoder: _or_zero(rates[decoder].value))
    return ours, best, rates[best]


def _or_zero(rate: float) -> float:
    return 0 if math.isnan(rate) else rate


def _verdict(ours: estimate, theirs: estimate) -> str:
    """A rate is measurably different if it lies outside the other's 95% interval."""
    if _or_zero(ours.value) > theirs.high:
        return "WORSE"
    if _or_zero(theirs.value) > ours.high:
        return "better"
    return "level, but higher" if _or_zero(ours.value) > _or_zero(theirs.value) else "level"


def run(lab: laboratory, channel_file: Optional[Source] = None) -> None:
    """`channel_file` holds measured 2x3 matrices, for the links with two transmit antennas."""
    summary = []
    for name, code_name, rivals, settings in LINKS:
        dopplers = DOPPLERS[-1:] if lab.quick else DOPPLERS
        channels: dict[str, dict[str, Any]] = {f"{each:g}": {"doppler": each} for each in dopplers}
        if channel_file is not None and code(code_name).n_tx == 2:
            channels["measured"] = dict(channel_file=channel_file, file_tx=2, file_rx=3)
        rows = []
        for label, channel in channels.items():
            result = lab.sweep(
                f"{name}-{label}",
                code_name,
                decoders=[UNTOLD, *rivals],
                snr_db=SNR_DB[-1:] if lab.quick else SNR_DB,
                errors=300,
                max_frames=BUDGET_BYTES // settings.get("payload_bytes", 16),
                **settings,
                **channel,
            )
            for point in result.points:
                ours, best, theirs = _compare(result, point.value)
                rows.append([label, f"{point.value:g}", format_rate(ours), best,
                             format_rate(theirs), _verdict(ours, theirs)])
        lab.table(f"{name}: {code_name}, bit error rate",
                  ["Doppler", "SNR (dB)", "list", "best rival", "its rate", "list is"], rows)
        verdicts = [row[-1] for row in rows]
        summary.append([name, *map(verdicts.count, VERDICTS)])
    lab.table("Points at which the list decoder is", ["link", *VERDICTS], summary)
