"""Sends bytes through a flowgraph with each decoder that takes the frame, and checks them."""

import sys

from gnuradio import blocks, gr
from gnuradio import spacetime as st

payload = list(range(256))
for code in ("tsc-16qam-16", "alamouti-qpsk", "diff-alamouti-bpsk"):
    frame = st.frame_format(st.code(code), payload_bytes=16)
    for name in st.decoder_names(frame):
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        encoder, channel = st.encoder(frame), st.rayleigh_channel(2, 2, snr_db=35.0)
        decoder = st.decoder(name, frame, 2)
        graph.connect(blocks.vector_source_b(payload), encoder)
        for antenna in range(2):
            graph.connect((encoder, antenna), (channel, antenna))
        for port in range(decoder.input_signature().min_streams()):
            graph.connect((channel, port), (decoder, port))
        graph.connect(decoder, sink)
        graph.run()
        print(f"{code}, {name}: {decoder.kernel()}")
        if list(sink.data()) != payload:
            sys.exit("the payload differs")
