"""Symbol periods of four streams of 16-QAM, 4x4 at 20 dB, unless the row says otherwise."""

from functools import partial
from typing import Any, Callable

import numpy as np
from gnuradio import spacetime as st
from harness import Bench, Peer, record_link

#: IT++ searches again with twice the radius while it finds nothing. It gets its fastest start.
FIRST_RADII = ("0.25", "0.5", "1", "4")


def array_rate(bench: Bench, decoder: str, snr_db: float) -> float:
    """For rows that would take minutes to fill a flowgraph's buffers."""
    frame = st.frame_format(st.code("blast4-16qam"), 64)
    options = {"known_channel": True} if decoder == "sphere" else {}
    detector = st.detector(decoder, frame, 4, **options)

    def prepare(symbols: int) -> Callable[[], Any]:
        payloads = np.random.default_rng(1).integers(0, 256, (symbols // frame.symbols, 64))
        return partial(detector.decode, *st.fade(st.encode(frame, payloads), 4, snr_db))

    return bench.rate(prepare, 40 * frame.symbols)


def run(bench: Bench) -> None:
    code = st.code("blast4-16qam")
    known = st.frame_format(code, 64, pilot_blocks=0)
    peer = Peer("IT++ sphere_decoding", lambda: max(
        bench.program_rate("itpp_peer", "sphere", radius) for radius in FIRST_RADII))

    def row(name: str, frame: Any, decoder: str, rival: Peer = peer, target: Any = None,
            snr_db: float = 20, doppler: float = 0, outputs: int = 1, **options: Any) -> None:
        if bench.wants(name):
            link = record_link(frame, frame.n_tx, snr_db, doppler)
            make = partial(st.decoder, decoder, frame, frame.n_tx, **options)
            bench.row(name, lambda: bench.decoder_rate(make, link, outputs), rival, target)

    row("sphere, a channel for each frame", known, "sphere", target=5)
    row("sphere, a channel for each period", known, "sphere", target=5, doppler=0.05)
    row("sphere, with LLRs", known, "sphere", bench.yardstick, outputs=5)
    row("zf", known, "zf", bench.yardstick)
    row("mmse", known, "mmse", bench.yardstick)
    row("mmse with cancellation", known, "mmse", bench.yardstick, cancellation=True)
    for name, decoder, snr_db in [("sphere, noise alone", "sphere", -40), ("list", "list", 20)]:
        if bench.wants(name):
            bench.row(f"{name}, on arrays", partial(array_rate, bench, decoder, snr_db))
    row("list, golden-qpsk 2x2", st.frame_format(st.code("golden-qpsk")), "list", bench.yardstick)
