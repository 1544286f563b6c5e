"""Any number of threads gives the same packets in the same order."""

import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st

FORMATS = {
    "single carrier": (st.packet_format(st.frame_format(st.code("alamouti-qpsk"))), 9),
    "coded": (st.packet_format(st.frame_format(st.code("alamouti-16qam")), fec="ldpc-1/2"), 6),
    "ofdm": (st.ofdm_format(st.code("alamouti-16qam")), 6),
}
BURSTS = 40


def traffic(link, snr_db):
    """Long and short packets, each in its own fade. Every seventh loses its end."""
    random, transmitter = np.random.default_rng(1), st.packet_transmitter(link)
    pieces = []
    for index in range(BURSTS):
        sent = transmitter.modulate(random.bytes(int(random.choice([20, 100, 600]))), index)
        heard, _ = st.fade(sent.T[np.newaxis], 2, link.channel_snr_db(snr_db), seed=index + 1)
        pieces.append(heard[0, :len(heard[0]) * 4 // 5 if index % 7 == 3 else None].T)
    return np.concatenate(pieces, axis=1)


def facts(packet):
    return (packet.sequence, packet.crc_ok, packet.payload, packet.snr_db, packet.position,
            packet.soft_symbols.tobytes())


@pytest.mark.parametrize("name", FORMATS)
def test_the_packets_and_counts_are_those_of_one_thread(name):
    link, snr_db = FORMATS[name]
    samples = traffic(link, snr_db)

    def received(threads):
        receiver = st.packet_receiver(link, soft_symbols=True, threads=threads)
        packets = receiver.push(samples) + receiver.flush()
        return [facts(each) for each in packets], receiver.counts()

    alone, counts = received(1)
    assert counts["received"] >= BURSTS / 2 and counts["crc_failed"] >= 4
    assert received(2) == received(5) == (alone, counts)


def test_the_block_takes_threads():
    link, _ = FORMATS["single carrier"]
    samples = np.tile(traffic(link, 25), 3)  # longer than the block's buffer
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = st.packet_rx(link, pass_failed=True, threads=3)
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row), (receiver, port))
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run()
    alone = st.packet_receiver(link)
    expected = [each.payload for each in alone.push(samples) + alone.flush()]
    assert len(expected) > 2 * BURSTS
    assert [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(i))))
            for i in range(store.num_messages())] == expected


def test_other_threads_decode_and_their_errors_reach_the_caller():
    caller = threading.get_ident()

    class fussy:
        def __init__(self, frame, n_rx):
            self.frame = frame

        def detect(self, received):
            if threading.get_ident() != caller:
                raise ArithmeticError("on a worker")
            time.sleep(0.01)
            return np.zeros((len(received), self.frame.payload_bytes), np.uint8)

    link = st.packet_format(st.frame_format(st.code("alamouti-qpsk"), 37))
    st.register_decoder("fussy", fussy, [],
                        lambda frame: None if frame.payload_bytes == 37 else "is for one test")
    with pytest.raises(ArithmeticError, match="on a worker"):
        st.packet_receiver(link, decoder="fussy", threads=2).push(traffic(link, 5))


@pytest.mark.parametrize("threads", [0, 65])
def test_a_number_out_of_range_is_refused(threads):
    with pytest.raises(ValueError, match=f"threads is {threads}.* 1 to 64"):
        st.packet_rx(FORMATS["ofdm"][0], threads=threads)
