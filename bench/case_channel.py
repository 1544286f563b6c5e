"""Symbols through the 2x2 channel, with noise, at fD*Ts = 0.01. The peers add no noise."""

from functools import partial

from gnuradio import blocks, channels, gr
from gnuradio import spacetime as st
from harness import Bench, Peer, record_link

DOPPLER = 0.01


def run(bench: Bench) -> None:
    signals = record_link(st.frame_format(st.code("alamouti-qpsk")), 2).received

    graph, faders = gr.top_block(), []
    for tx, signal in enumerate(signals):
        source = blocks.vector_source_c(signal.tolist(), True)
        for rx in range(2):
            fader = channels.fading_model(8, DOPPLER, False, 0, 2 * tx + rx)
            graph.connect(source, fader, blocks.null_sink(gr.sizeof_gr_complex))
            faders.append(fader)

    channel = partial(st.rayleigh_channel, 2, 2, 18.0)
    moving = partial(bench.block_rate, partial(channel, DOPPLER), signals, 2)
    stock = Peer("4 fading_model", partial(bench.graph_rate, graph, *faders))
    bench.row("rayleigh_channel", moving, stock, target=10)
    for method in ("Rice", "FIR", "IFFT"):
        peer = Peer(f"IT++ {method}, 4 links",
                    partial(bench.program_rate, "itpp_peer", "fading", method))
        bench.row("rayleigh_channel", moving, peer)
    bench.row("rayleigh_channel, a draw every 35 symbols",
              lambda: bench.block_rate(partial(channel, hold=35), signals, 2), stock)
