"""Symbols of 2x2 Alamouti with the channel given, in 128-bit frames."""

from functools import partial

from gnuradio import spacetime as st
from harness import Bench, Peer, kernels, record_link


def run(bench: Bench) -> None:
    for name, points in [("qpsk", "4"), ("16qam", "16")]:
        frame = st.frame_format(st.code(f"alamouti-{name}"), 16, pilot_blocks=0)
        link = record_link(frame, 2)
        coherent = partial(st.coherent_decoder, frame, 2)
        peer = Peer("IT++ SISO demapper",
                    partial(bench.program_rate, "itpp_peer", "alamouti", points))
        for kernel in kernels(coherent):
            bench.row(f"coherent {name}, {kernel}",
                      lambda: bench.decoder_rate(coherent, link), peer)
        bench.row(f"coherent {name}, with LLRs",
                  lambda: bench.decoder_rate(coherent, link, outputs=5), peer)
