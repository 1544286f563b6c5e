"""OFDM, in samples per antenna: 64 tones, prefix 16, 2x2, 100 ns of echoes, back to back."""

from functools import cache, partial
from typing import Any, Callable

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio import spacetime as st
from harness import Bench, Peer

B210 = Peer("a B210's 30.72 MS/s", lambda: 30.72e6)
SAMPLES = 400_000
RADIO = dict(clock_offset_ppm=20, delay=0.4, frequency_offset=0.01, gain_db=-12, dc=0.02, bits=12)


@cache
def record_bursts(code: str, fec: str, packet_bytes: int, snr_db: float) -> tuple[Any, np.ndarray]:
    link = st.ofdm_format(st.code(code), fec=fec)
    random, transmitter = np.random.default_rng(1), st.packet_transmitter(link)
    length = link.burst_samples(packet_bytes)
    bursts = [transmitter.modulate(random.bytes(packet_bytes), i) for i in range(SAMPLES // length)]
    channel = st.multipath_fading(profile="exponential", snr_db=link.channel_snr_db(snr_db),
                                  hold=length)
    samples = st.impaired_radio(**RADIO).apply(channel.apply(np.hstack(bursts)))
    if sum(each.crc_ok for each in st.packet_receiver(link).push(samples)) < 0.85 * len(bursts):
        raise RuntimeError("the receiver does not decode these bursts, so its speed means nothing")
    return link, samples


@cache
def stock_bursts() -> np.ndarray:
    """GNU Radio's own: one antenna, uncoded QPSK, 500 bytes, no echoes, 20 dB."""
    packets, size = 80, 500  # much longer ones do not fit its buffers
    data = np.random.default_rng(1).integers(256, size=packets * size).tolist()
    graph, sent = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(data), blocks.stream_to_tagged_stream(1, 1, size, "size"),
                  digital.ofdm_tx(packet_length_tag_key="size", bps_payload=2), sent)
    graph.run()
    clean = np.array(sent.data()) / np.std(sent.data())
    noise = np.random.default_rng(2).normal(0, 0.1 / np.sqrt(2), (len(clean), 2)) @ [1, 1j]
    samples = (clean + noise).astype(np.complex64)
    graph, received = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_c(samples), digital.ofdm_rx(bps_payload=2), received)
    graph.run()
    if len(received.data()) < 0.85 * len(data):
        raise RuntimeError("the peer does not decode its bursts, so its speed means nothing")
    return samples


def stock_receiving(count: int) -> Callable[[], Any]:
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(np.resize(stock_bursts(), count)),
                  digital.ofdm_rx(bps_payload=2), blocks.null_sink(1))
    return graph.run


def run(bench: Bench) -> None:
    def receiving(code: str, fec: str = "ldpc-1/2", size: int = 1500, snr_db: float = 20) -> float:
        link, samples = record_bursts(code, fec, size, snr_db)
        return bench.block_rate(partial(st.packet_rx, link, 2), list(samples), outputs=0)

    def transmitting(count: int) -> Callable[[], Any]:
        transmitter, packet = st.packet_transmitter(usual), bytes(1500)
        bursts = -(-count // usual.burst_samples(len(packet)))
        return lambda: sum(transmitter.modulate(packet, i).size for i in range(bursts))

    usual = st.ofdm_format(st.code("alamouti-16qam"))
    stock = Peer("ofdm_rx, one antenna", lambda: bench.rate(stock_receiving, SAMPLES // 2))
    for code in ("alamouti-16qam", "alamouti-qpsk"):
        bench.row(f"OFDM packet_rx, {code}", partial(receiving, code), stock, target=20)
    for name, *settings in [
        ("16-QAM, 100 bytes", "alamouti-16qam", "ldpc-1/2", 100),
        ("16-QAM at 7 dB", "alamouti-16qam", "ldpc-1/2", 1500, 7),
        ("blast2-64qam, 3/4, 35 dB", "blast2-64qam", "ldpc-3/4", 4096, 35),
        *((code, code) for code in ("golden-qpsk", "tsc-16qam-16", "diff-alamouti-qpsk")),
    ]:
        bench.row(f"OFDM packet_rx, {name}", partial(receiving, *settings), B210)
    noise = st.multipath_fading(1, 2, snr_db=0).apply(np.zeros((1, SAMPLES)))
    listening = partial(bench.block_rate, partial(st.packet_rx, usual, 2), list(noise), outputs=0)
    bench.row("OFDM packet_rx, noise alone", listening, B210)
    bench.row("OFDM packet_transmitter", lambda: bench.rate(transmitting, SAMPLES), B210)
