"""Samples through the 2x2 multipath channel at 20 MS/s, with noise. The peers add no noise."""

from functools import partial

import numpy as np
from gnuradio import blocks, channels, gr
from gnuradio import spacetime as st
from harness import Bench, Peer

RATE = 20e6
DOPPLER_HZ = 2500.0
SAMPLES = 10_000


def stock_rate(bench: Bench, profile: str, signals: np.ndarray) -> float:
    delays, powers = st.multipath_fading(profile=profile).paths()
    taps = int(max(delays) * RATE) + 8

    def prepare(count: int):
        graph = gr.top_block()
        for link in range(4):
            fader = channels.selective_fading_model(8, DOPPLER_HZ / RATE, False, 0, link,
                                                    delays * RATE + 4, np.sqrt(powers), taps)
            graph.connect(blocks.vector_source_c(np.resize(signals[link // 2], count)), fader,
                          blocks.null_sink(gr.sizeof_gr_complex))
        return graph.run

    return bench.rate(prepare, SAMPLES)


def run(bench: Bench) -> None:
    signals = st.multipath_fading(1, 2, snr_db=0).apply(np.zeros((1, SAMPLES)))
    for profile in ("tdl-a", "exponential", "epa", "etu"):
        channel = partial(st.multipath_channel, 2, 2, RATE, profile, doppler_hz=DOPPLER_HZ)
        stock = Peer("4 selective_fading_model", partial(stock_rate, bench, profile, signals))
        bench.row(f"multipath_channel, {profile}",
                  partial(bench.block_rate, channel, list(signals), 2), stock, target=10)
