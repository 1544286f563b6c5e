"""The link of Lam, Plataniotis and Pasupathy's Table III."""

from typing import Any

from .. import spacetime_python as native
from ..sweeps import sweep_result
from ..sweeps.laboratory import laboratory

DOPPLER = 0.00637
N_RX = 2
DATA_SYMBOLS = 160  # with a pilot block, the paper's 162
KALMAN = "kalman:known"
AS_PRINTED = f"{KALMAN}:parallel_blocks=0"


def payload_bytes(code: str) -> int:
    return round(DATA_SYMBOLS * native.code(code).rate / 8)


def lam_sweep(lab: laboratory, name: str, code: str, **settings: Any) -> sweep_result:
    # A rare slip costs as many bits as a hundred other frame errors, so many are counted.
    defaults = dict(decoders=[KALMAN], errors=3000, max_frames=100_000, warm_up=0)
    defaults["payload_bytes"] = payload_bytes(code)
    return lab.sweep(
        name,
        code,
        n_rx=N_RX,
        doppler=DOPPLER,
        design_doppler=DOPPLER,
        design_snr_db="known",
        **{**defaults, **settings},
    )
