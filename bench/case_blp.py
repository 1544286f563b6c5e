"""Symbols of diff-alamouti-qpsk, 2x1, in 128-symbol frames, unless the row says otherwise."""

from functools import partial

from gnuradio import spacetime as st
from harness import Bench, record_link


def run(bench: Bench) -> None:
    frame = st.frame_format(st.code("diff-alamouti-qpsk"), 32)
    link = record_link(frame, 1, snr_db=23.0, doppler=0.02)
    blp = partial(st.blp_decoder, frame, 1)
    bench.decoder_rows("blp (2,1)", blp, link, {"avx512": 8.0, "avx2": 8.0, "neon": 8.0})
    bench.row("blp (2,1), all four outputs", lambda: bench.decoder_rate(blp, link, outputs=4))
    bench.row("blp, two-block", lambda: bench.decoder_rate(partial(blp, taps="two-block"), link))
    bench.row("blp (3,1)", lambda: bench.decoder_rate(partial(blp, order=3), link))
    bench.row("blp (2,1), 2x2", lambda: bench.decoder_rate(partial(st.blp_decoder, frame, 2),
                                                           record_link(frame, 2, 23.0, 0.02)))
    bpsk = st.frame_format(st.code("diff-alamouti-bpsk"), 16)
    for order in (2, 3, 4):
        bench.row(f"blp ({order},1), BPSK",
                  lambda: bench.decoder_rate(partial(st.blp_decoder, bpsk, 1, order),
                                             record_link(bpsk, 1, 20.0, 0.02)))
