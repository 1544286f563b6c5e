"""The modem, in samples per antenna: 16-QAM trellis code, 2x2, 4 samples a symbol, back to back."""

from functools import cache, partial
from typing import Any, Callable

import numpy as np
from gnuradio import spacetime as st
from harness import Bench, Peer, kernels

FORMAT = st.packet_format(st.frame_format(st.code("tsc-16qam-16")))
NEEDED = Peer("8 MS/s", lambda: 8e6)
WANTED = Peer("20 MS/s", lambda: 20e6)
B210 = Peer("a B210's 30.72 MS/s", lambda: 30.72e6)
SAMPLES = 400_000


@cache
def record_bursts(packet_bytes: int, transmit_skew: float = 0.0, snr_db: float = 24) -> np.ndarray:
    """Through fading and an impaired radio. At 24 dB nearly all get through."""
    random, transmitter = np.random.default_rng(1), st.packet_transmitter(FORMAT)
    length = FORMAT.burst_samples(packet_bytes)
    bursts = [transmitter.modulate(random.bytes(packet_bytes), i) for i in range(SAMPLES // length)]
    sent = st.impaired_radio(skew=transmit_skew).apply(np.concatenate(bursts, axis=1))
    air, _ = st.fade(sent.T[np.newaxis], 2, FORMAT.channel_snr_db(snr_db), hold=length)
    radio = st.impaired_radio(clock_offset_ppm=50, delay=0.4, skew=1, frequency_offset=0.025,
                              gain_db=-12, dc=0.02, bits=12)
    samples = radio.apply(air[0].T)
    receiver = st.packet_receiver(FORMAT, 2, "glrt")
    sound = sum(packet.crc_ok for packet in receiver.push(samples))
    if snr_db >= 24 and sound < 0.85 * len(bursts):
        raise RuntimeError("the receiver does not decode these bursts, so its speed means nothing")
    return samples


def transmitting(count: int) -> Callable[[], Any]:
    transmitter, packet = st.packet_transmitter(FORMAT), bytes(1500)
    bursts = -(-count // FORMAT.burst_samples(len(packet)))
    return lambda: sum(transmitter.modulate(packet, i).size for i in range(bursts))


def run(bench: Bench) -> None:
    def receiving(samples: np.ndarray, *decoder: str) -> float:
        block = partial(st.packet_rx, FORMAT, 2, *decoder)
        return bench.block_rate(block, list(samples), outputs=0)

    def pushing(samples: np.ndarray, count: int) -> Callable[[], Any]:
        receiver = st.packet_receiver(FORMAT)
        return lambda: [receiver.push(samples) for _ in range(-(-count // samples.shape[1]))]

    for size in (1500, 100):
        for peer, target in ((WANTED, 1), (bench.yardstick, 18)):
            bench.row(f"packet_rx, {size} bytes",
                      lambda: receiving(record_bursts(size)), peer, target)
    for size in (4096, 12):
        bench.row(f"packet_rx, {size} bytes", lambda: receiving(record_bursts(size)), B210)
    bench.row("packet_rx, 1500 bytes, transmit skew",
              lambda: receiving(record_bursts(1500, 1.0)), B210)
    bench.row("packet_rx, 1500 bytes, 8 dB: all fail",
              lambda: receiving(record_bursts(1500, snr_db=8)), B210)
    bench.row("packet_receiver, 1500 bytes",
              lambda: bench.rate(partial(pushing, record_bursts(1500)), SAMPLES), B210)
    for kernel in kernels(partial(st.glrt_decoder, FORMAT.frame, 2)):
        if kernel != "volk":
            bench.row(f"packet_rx, glrt, 1500 bytes, {kernel}",
                      lambda: receiving(record_bursts(1500), "glrt"), NEEDED, target=1)
    noise, _ = st.fade(np.zeros((1, SAMPLES, 1)), 2, 0)
    bench.row("packet_rx, noise alone", lambda: receiving(noise[0].T), B210)
    bench.row("packet_transmitter, 1500 bytes", lambda: bench.rate(transmitting, SAMPLES), B210)
