"""Symbols of the 16-QAM 16-state 2x2 code in 128-bit frames, unless the row says otherwise."""

from functools import partial

import pmt
from gnuradio import gr
from gnuradio import spacetime as st
from harness import Bench, record_link


def run(bench: Bench) -> None:
    frame = st.frame_format(st.code("tsc-16qam-16"), 16)
    link = record_link(frame, 2)
    for name, targets in [("glrt", {"avx512": 10.0, "avx2": 5.0, "volk": 1.0}),
                          ("ewd", {"avx512": 10.0, "avx2": 5.0, "volk": 1.0}),
                          ("pilot", {"volk": 1.0}), ("coherent", {"volk": 1.0})]:
        bench.decoder_rows(name, partial(st.decoder, name, frame, 2), link, targets)

    glrt = partial(st.glrt_decoder, frame, 2)
    tags = [gr.python_to_tag({"offset": offset, "key": pmt.intern("packet_len"),
                              "value": pmt.from_long(frame.symbols), "srcid": pmt.PMT_F})
            for offset in range(0, len(link.channel), frame.symbols)]
    bench.row("glrt, every frame tagged", lambda: bench.decoder_rate(glrt, link, tags=tags))
    bench.row("glrt, all four outputs", lambda: bench.decoder_rate(glrt, link, outputs=4))
    bench.row("glrt, forgetting 0.9",
              lambda: bench.decoder_rate(partial(glrt, forgetting=0.9), link))
    bench.row("coherent, with LLRs",
              lambda: bench.decoder_rate(partial(st.coherent_decoder, frame, 2), link, outputs=5))

    for label, other in [("1280-bit frames", frame.with_payload(160)),
                         ("tsc-qpsk-4", st.frame_format(st.code("tsc-qpsk-4"), 16)),
                         ("tsc-8psk-32", st.frame_format(st.code("tsc-8psk-32"), 16)),
                         ("alamouti-qpsk", st.frame_format(st.code("alamouti-qpsk"), 16))]:
        bench.row(f"glrt, {label}", lambda: bench.decoder_rate(partial(st.glrt_decoder, other, 2),
                                                               record_link(other, 2)))
    bench.row("encoder", lambda: bench.block_rate(partial(st.encoder, frame), [link.payload], 2)
              * frame.symbols / frame.payload_bytes)
