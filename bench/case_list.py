"""The list decoder, whose work grows with its doubt: 16-QAM 2x2 at 18 dB unless the row says."""

from functools import partial

from gnuradio import spacetime as st
from harness import Bench, record_link


def run(bench: Bench) -> None:
    frame = st.frame_format(st.code("tsc-16qam-16"), 16)
    make_block = partial(st.list_decoder, frame, 2)
    link = record_link(frame, 2)
    bench.decoder_rows("list", make_block, link, {"avx512": 1.5, "avx2": 1.5})
    bench.row("list, all five outputs", lambda: bench.decoder_rate(make_block, link, outputs=5))
    for snr_db in (12, 15, 25):
        bench.row(f"list, {snr_db} dB",
                  lambda: bench.decoder_rate(make_block, record_link(frame, 2, snr_db)))
    bench.row("list, 12 dB, 16 survivors",
              lambda: bench.decoder_rate(partial(make_block, 16), record_link(frame, 2, 12)))
    bench.row("list, Doppler 0.005",
              lambda: bench.decoder_rate(make_block, record_link(frame, 2, doppler=0.005)))
    longer = frame.with_payload(160)
    bench.row("list, 1280-bit frames",
              lambda: bench.decoder_rate(partial(st.list_decoder, longer, 2),
                                         record_link(longer, 2, symbols=500_000)))
