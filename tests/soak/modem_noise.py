"""Noise, with and without a tone, gives the packet receiver no packet and no more memory."""

import argparse
import resource
import sys
import time
from typing import Optional

import numpy as np
from gnuradio import blocks, gr
from gnuradio import spacetime as st

CODE = st.code("tsc-16qam-16")
FORMATS = {"single-carrier": st.packet_format(st.frame_format(CODE)), "ofdm": st.ofdm_format(CODE)}
ALLOWED_GROWTH_KB = 1024


def listen(waveform: str, samples: int, tone_db: Optional[float]) -> bool:
    """Through the block, so that its buffers and tags are on trial too. The noise never repeats."""
    graph, receiver = gr.top_block(), st.packet_rx(FORMATS[waveform], 2, "glrt", pass_failed=True)
    amplitude = 0 if tone_db is None else 10 ** (tone_db / 20)
    tone = np.exp(2j * np.pi * 83 * np.arange(4099) / 4099) * amplitude
    channel = st.rayleigh_channel(1, 2, 0, seed=2 if tone_db is None else 3, k_factor=1000)
    packets = blocks.message_debug()
    source = blocks.vector_source_c(tone.tolist(), True)
    head = blocks.head(gr.sizeof_gr_complex, samples)
    graph.connect(source, head, channel)
    for antenna in range(2):
        graph.connect((channel, antenna), (receiver, antenna))
    graph.msg_connect(receiver, "pdus", packets, "store")

    graph.start()
    while head.nitems_written(0) < samples // 10:
        time.sleep(0.01)
    settled = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    graph.wait()
    growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - settled

    heard = receiver.nitems_read(0)
    passed = heard == samples and packets.num_messages() == 0 and growth < ALLOWED_GROWTH_KB
    name = "noise" if tone_db is None else f"noise and a tone {tone_db:+g} dB over it"
    print(f"{waveform}, {name}: {heard:.3g} samples an antenna, "
          f"{receiver.detected()} false alarms, "
          f"{packets.num_messages()} packets, {growth} kB of growth:",
          "ok" if passed else "FAILED", flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9, help="in each run (default: 1e9)")
    parser.add_argument("--waveform", choices=FORMATS, help="default: both")
    given = parser.parse_args()
    passed = [listen(waveform, int(given.samples), tone_db) for waveform in FORMATS
              for tone_db in (None, -6, 20) if given.waveform in (None, waveform)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
