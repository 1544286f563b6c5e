"""packet_rx's samples per antenna and wall-clock second, 2x2, with bursts back to back."""

import time
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from harness import Bench, Peer

B210 = Peer("a B210's 30.72 MS/s", lambda: 30.72e6)
SAMPLES = 1_000_000
FORMATS = {
    "carrier": st.packet_format(st.frame_format(st.code("tsc-16qam-16"))),
    "ofdm": st.ofdm_format(st.code("alamouti-16qam")),
}
# Headers arrive at these levels, and most bodies do not.
BAD_SNR_DB = {"carrier": 10, "ofdm": 3}


def record(waveform: str, packet_bytes: int, snr_db: float) -> np.ndarray:
    link = FORMATS[waveform]
    random, transmitter = np.random.default_rng(1), st.packet_transmitter(link)
    length = link.burst_samples(packet_bytes)
    sent = np.concatenate([transmitter.modulate(random.bytes(packet_bytes), index)
                           for index in range(SAMPLES // length)], axis=1)
    level = link.channel_snr_db(snr_db)
    if waveform == "ofdm":
        air = st.multipath_fading(profile="exponential", snr_db=level, hold=length).apply(sent)
    else:
        air = st.fade(sent.T[np.newaxis], 2, level, hold=length)[0][0].T
    return st.impaired_radio(clock_offset_ppm=20, frequency_offset=0.002, gain_db=-12,
                             bits=12).apply(air)


def wall_rate(link: Any, samples: np.ndarray, threads: int, good: bool, seconds: float) -> float:
    graph, receiver = gr.top_block(), st.packet_rx(link, threads=threads)
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row.tolist(), True), (receiver, port))
    graph.start()
    start = time.perf_counter()
    while time.perf_counter() - start < seconds or receiver.nitems_read(0) < SAMPLES:
        time.sleep(0.05)
    rate = receiver.nitems_read(0) / (time.perf_counter() - start)
    graph.stop()
    graph.wait()
    share = receiver.received() / max(receiver.received() + receiver.crc_failed(), 1)
    if (share < 0.9) if good else (share > 0.3 or receiver.crc_failed() == 0):
        raise RuntimeError(f"{share:.0%} of the packets are sound, which is not this row's case")
    return rate


def run(bench: Bench) -> None:
    for waveform, link in FORMATS.items():
        for label, size, snr_db, threads in [
            ("1500 bytes, one thread", 1500, 24, 1),
            ("1500 bytes, two threads", 1500, 24, 2),
            ("100 bytes, two threads", 100, 24, 2),
            ("bad packets, two threads", 1500, BAD_SNR_DB[waveform], 2),
        ]:
            name, good = f"{waveform}, {label}", snr_db == 24
            if bench.wants(name):
                bench.row(name, partial(wall_rate, link, record(waveform, size, snr_db), threads,
                                        good, 4 * bench.seconds),
                          B210, 1 if good and threads == 2 else None)
