"""Symbols of differential 4-QAM Alamouti with TVST, 2x1 at 20 dB, unless the row says otherwise."""

from functools import partial
from typing import Any

from gnuradio import spacetime as st
from harness import Bench, record_link

OMEGA0 = 0.3
DOPPLER = 0.0008


def run(bench: Bench) -> None:
    frame = st.frame_format(st.code("alamouti-qpsk"), 32, differential=True)
    modulator = partial(st.tvst_modulator, frame, OMEGA0)
    link = record_link(frame, 1, 20.0, DOPPLER, modulator())
    tvst = partial(st.tvst_decoder, frame, 1, OMEGA0, DOPPLER)
    bench.decoder_rows("tvst", tvst, link, {"avx512": 15.0, "avx2": 15.0, "neon": 15.0})
    bench.row("tvst, all four outputs", lambda: bench.decoder_rate(tvst, link, outputs=4))
    bench.row("tvst, velocity", lambda: bench.decoder_rate(partial(tvst, velocity=True), link))

    def rate_of(other: Any, n_rx: int, snr_db: float) -> float:
        recorded = record_link(other, n_rx, snr_db, DOPPLER, st.tvst_modulator(other, OMEGA0))
        return bench.decoder_rate(partial(st.tvst_decoder, other, n_rx, OMEGA0, DOPPLER, snr_db),
                                  recorded)

    bench.row("tvst, 10 dB", lambda: rate_of(frame, 1, 10.0))
    bench.row("tvst, 2x2", lambda: rate_of(frame, 2, 20.0))
    for name in ("alamouti-16qam", "ostbc4-qpsk"):
        bench.row(f"tvst, {name} with pilots",
                  lambda: rate_of(st.frame_format(st.code(name), 32), 1, 20.0))
    bench.row("tvst modulator", lambda: bench.block_rate(modulator, 2 * link.received, 2))
