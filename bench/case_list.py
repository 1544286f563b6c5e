"""The list decoder, whose work grows with its doubt: the 16-QAM trellis code, 2x2, or Alamouti."""

from functools import partial
from typing import Any, Callable, Optional

import numpy as np
from gnuradio import spacetime as st
from harness import Bench, kernels, record_link

# Doubtful frames are few and dear, so a short loop would hold too many of them or none.
SYMBOLS = 250_000


def soft_bits_alone(bench: Bench, frame: Any, snr_db: float) -> Callable[[], float]:
    """Without the scheduler, and without the outputs that a flowgraph must connect first."""
    link = record_link(frame, 2, snr_db, symbols=SYMBOLS)
    received = np.stack(link.received, axis=1).reshape(-1, frame.symbols, 2)
    detector = st.detector("list", frame, 2)

    def prepare(count: int) -> Callable[[], None]:
        def work() -> None:
            for _ in range(-(-count // len(link.channel))):
                detector.detect(received, llrs=True)
        return work

    return lambda: bench.rate(prepare, len(link.channel))


def run(bench: Bench) -> None:
    def row(name: str, frame: Any, snr_db: float, target: Optional[float] = None,
            outputs: int = 1, doppler: float = 0.0, survivors: int = 64) -> None:
        if bench.wants(name):
            link = record_link(frame, 2, snr_db, doppler, symbols=SYMBOLS)
            make_block = partial(st.list_decoder, frame, 2, survivors)
            bench.decoder_row(name, make_block, link, target, outputs)

    frame = st.frame_format(st.code("tsc-16qam-16"), 16)
    for kernel in kernels(partial(st.list_decoder, frame, 2)):
        for snr_db, target in {24: 10, 18: 4, 12: 0.7}.items():
            row(f"list, {snr_db} dB, {kernel}", frame, snr_db, target)
        for name in ("alamouti-qpsk", "alamouti-16qam"):
            row(f"list, {name}, 20 dB, soft bits, {kernel}", st.frame_format(st.code(name), 16),
                20, target=8, outputs=5)
    for name in ("alamouti-qpsk", "alamouti-16qam"):
        if bench.wants(title := f"st.detector, {name}, 20 dB, soft bits"):
            bench.row(title, soft_bits_alone(bench, st.frame_format(st.code(name), 16), 20))
    row("list, 12 dB, 16 survivors", frame, 12, survivors=16)
    row("list, 18 dB, all five outputs", frame, 18, outputs=5)
    row("list, 18 dB, Doppler 0.005", frame, 18, doppler=0.005)
    row("list, 18 dB, 1280-bit frames", frame.with_payload(160), 18)
