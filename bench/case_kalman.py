"""Symbols of Alamouti QPSK 2x2 in Lam's 162-symbol frames, unless the row says otherwise."""

from functools import partial

from gnuradio import spacetime as st
from harness import Bench, record_link

DOPPLER = 0.00637
SNR_DB = 15.0


def run(bench: Bench) -> None:
    told = partial(st.kalman_decoder, n_rx=2, doppler=DOPPLER, snr_db=SNR_DB)
    frame = st.frame_format(st.code("alamouti-qpsk"), 40)
    link = record_link(frame, 2, SNR_DB, DOPPLER)
    bench.decoder_rows("kalman", partial(told, frame), link, {"avx512": 4.0, "avx2": 4.0})
    bench.row("kalman, estimating Doppler and SNR",
              lambda: bench.decoder_rate(partial(st.kalman_decoder, frame, 2), link))
    bench.row("kalman, parallel_blocks=0",
              lambda: bench.decoder_rate(partial(told, frame, parallel_blocks=0), link))
    for snr_db in (10, 0):
        bench.row(f"kalman, at {snr_db} dB", lambda: bench.decoder_rate(
            partial(told, frame, snr_db=snr_db), record_link(frame, 2, snr_db, DOPPLER)))
    bench.row("kalman, all four outputs",
              lambda: bench.decoder_rate(partial(told, frame), link, outputs=4))

    for name, pilot_blocks in [("asym-alamouti-qpsk", 0), ("sm-alamouti-qpsk", 0),
                               ("alamouti-16qam", 1), ("ostbc4-qpsk", 1)]:
        code = st.code(name)
        other = st.frame_format(code, int(20 * code.rate), pilot_blocks)
        bench.row(f"kalman, {name}", lambda: bench.decoder_rate(
            partial(told, other), record_link(other, 2, SNR_DB, DOPPLER)),
            target=2.0 if name == "alamouti-16qam" else None)
