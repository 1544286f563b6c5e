"""Symbols of the 16-QAM 16-state 2x2 code in 128-bit frames, unless the row says otherwise."""

from functools import partial

from gnuradio import spacetime as st
from harness import Bench, record_link


def run(bench: Bench) -> None:
    frame = st.frame_format(st.code("tsc-16qam-16"), 16)
    link = record_link(frame, 2)
    for name, targets in [("glrt", {"avx512": 10.0, "avx2": 5.0, "volk": 2.0}),
                          ("ewd", {"avx512": 10.0, "avx2": 5.0, "volk": 2.0}),
                          ("pilot", {"volk": 1.0}), ("coherent", {"volk": 1.0})]:
        bench.decoder_rows(name, partial(st.decoder, name, frame, 2), link, targets)

    glrt = partial(st.glrt_decoder, frame, 2)
    bench.row("glrt, untagged", lambda: bench.decoder_rate(glrt, link, tagged=False), bench.viterbi)
    bench.decoder_row("glrt, all four outputs", glrt, link, outputs=4)
    bench.decoder_row("glrt, forgetting 0.9", partial(glrt, forgetting=0.9), link)
    bench.decoder_row("coherent, with LLRs", partial(st.coherent_decoder, frame, 2), link, 1.5, 5)

    for label, other, target in [
        ("1280-bit frames", frame.with_payload(160), None),
        ("tsc-qpsk-4", st.frame_format(st.code("tsc-qpsk-4"), 16), 4.0),
        ("tsc-8psk-32", st.frame_format(st.code("tsc-8psk-32"), 16), None),
        ("alamouti-qpsk", st.frame_format(st.code("alamouti-qpsk"), 16), None),
    ]:
        bench.decoder_row(f"glrt, {label}", partial(st.glrt_decoder, other, 2),
                          record_link(other, 2), target)
    bench.row("encoder", lambda: bench.block_rate(partial(st.encoder, frame), [link.payload], 2)
              * frame.symbols / frame.payload_bytes)
