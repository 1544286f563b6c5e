"""The SNR that each kind of code needs, with the list decoder and with its paper's decoder."""

import math

from ..spacetime_python import code
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_decibels

LEVEL = 1e-3
DOPPLERS = (0, 0.002, 0.02)
#: Codes, by rate, and the decoder that was published for each.
PAPER_DECODERS = {
    "tsc-16qam-16": "glrt",
    "alamouti-16qam": "kalman",
    "tsc-8psk-32": "glrt",
    "alamouti-8psk": "kalman",
    "tsc-qpsk-4": "glrt",
    "tsc-qpsk-32": "glrt",
    "alamouti-qpsk": "kalman",
    "diff-alamouti-qpsk": "blp",
    "ostbc4-qpsk": "kalman",
    "alamouti-bpsk": "kalman",
    "sm-alamouti-qpsk": "kalman",
}


def run(lab: laboratory) -> None:
    rows = []
    dopplers = DOPPLERS[:1] if lab.quick else DOPPLERS
    for name, paper_decoder in PAPER_DECODERS.items():
        rate = code(name).rate
        lowest_db = math.floor(3 * rate) + 1
        row = [name, f"{rate:g}", paper_decoder]
        for doppler in dopplers:
            result = lab.sweep(
                f"{name}-{doppler:g}",
                name,
                decoders=["list", paper_decoder],
                snr_db=[lowest_db + step for step in (range(2, 17, 2) if not lab.quick else [16])],
                doppler=doppler,
                payload_bytes=32,
                errors=500,
                max_frames=15_000,
            )
            needed = [result.curve(each).crossing(LEVEL).value for each in result.decoders]
            row.append(" / ".join(map(format_decibels, needed)))
        rows.append(row)
    lab.table(
        f"SNR in dB for a bit error rate of {LEVEL:g}: list / the paper's decoder",
        ["code", "bits per symbol", "paper's", *(f"Doppler {each:g}" for each in dopplers)],
        rows,
    )
