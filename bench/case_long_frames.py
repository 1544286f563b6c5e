"""Each decoder on frames of 1,280 bits, beside itself on the usual 128; 1 is level."""

from functools import partial

from gnuradio import spacetime as st
from harness import Bench, Peer, record_link

# Code, receive antennas, SNR in dB, Doppler.
LINKS = {"blp": ("diff-alamouti-qpsk", 1, 25.0, 0.01), "kalman": ("alamouti-qpsk", 2, 15.0, 0.003),
         "tvst": ("alamouti-qpsk", 1, 20.0, 0.0008),
         **dict.fromkeys(["zf", "mmse", "sphere"], ("golden-qpsk", 2, 18.0, 0.0))}
USUAL_LINK = ("tsc-16qam-16", 2, 18.0, 0.0)
# The list decoder's work depends on the fades, so both lengths meet equally many.
FRAMES = 1500


def run(bench: Bench) -> None:
    for name in st.decoder_names():
        code, n_rx, snr_db, doppler = LINKS.get(name, USUAL_LINK)

        def rate(payload_bytes: int) -> float:
            frame = st.frame_format(st.code(code), payload_bytes)
            link = record_link(frame, n_rx, snr_db, doppler, symbols=FRAMES * frame.symbols)
            return bench.decoder_rate(partial(st.decoder, name, frame, n_rx), link)

        bench.row(f"{name}, {code}, 1280-bit frames", partial(rate, 160),
                  Peer("128-bit frames", partial(rate, 16)), target=0.8)
