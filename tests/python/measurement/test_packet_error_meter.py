"""Test packets, and the meter that checks them."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st


def pattern(sequence, length):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(st.prbs_source(length, 1, seed=sequence), sink)
    flowgraph.run()
    return list(sink.data())


def pdu(sequence, wrong_bits=0, length=10, **metadata):
    data = np.unpackbits(np.array(pattern(sequence, length), np.uint8))
    data[:wrong_bits] ^= 1
    return pmt.cons(pmt.to_pmt({"sequence": sequence, **metadata}),
                    pmt.init_u8vector(length, np.packbits(data).tolist()))


def wait_until(done):
    deadline = time.monotonic() + 60
    while not done():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Metered:
    def __init__(self, **options):
        self.meter = st.packet_error_meter(**{"report_rate": 200, **options})
        self.flowgraph = gr.top_block()
        self.sinks = [blocks.vector_sink_f(), blocks.vector_sink_f()]
        for port, sink in enumerate(self.sinks):
            self.flowgraph.connect((self.meter, port), sink)

    def post(self, *messages, port="pdus"):
        for message in messages:
            self.meter.to_basic_block()._post(pmt.intern(port), message)

    def run(self, *messages):
        self.post(*messages)
        self.post(pmt.cons(pmt.intern("done"), pmt.from_long(1)), port="system")
        self.flowgraph.run()
        total = self.meter.counts()
        return total.bits, total.bit_errors, total.frames, total.frame_errors, total.lost_frames

    def latest(self):
        return [sink.data()[-1] if sink.data() else None for sink in self.sinks]


def test_the_source_numbers_its_packets_and_ends():
    source, store = st.prbs_packet_source(20, 1e5, packets=5), blocks.message_debug()
    flowgraph = gr.top_block()
    flowgraph.msg_connect(source, "pdus", store, "store")
    flowgraph.run()
    packets = [pmt.to_python(store.get_message(index)) for index in range(store.num_messages())]
    assert source.sent() == 5 and [(meta, list(data)) for meta, data in packets] == [
        ({"sequence": index}, pattern(index, 20)) for index in range(5)]


def test_the_source_pauses_and_never_exceeds_its_rate():
    source, meter = st.prbs_packet_source(20, 0), st.packet_error_meter()
    flowgraph = gr.top_block()
    flowgraph.msg_connect(source, "pdus", meter, "pdus")
    flowgraph.start()
    time.sleep(0.05)
    assert source.sent() == 0
    started = time.monotonic()
    source.set_packet_rate(200)
    wait_until(lambda: meter.counts().frames >= 21)
    assert time.monotonic() - started >= 20 / 200
    source.set_packet_rate(0.001)  # stopping does not wait for the next packet
    flowgraph.stop()
    flowgraph.wait()
    assert meter.counts().bit_errors == meter.counts().lost_frames == 0


def test_a_link_of_finite_length_ends_with_every_packet_counted():
    link = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))
    source, transmitter = st.prbs_packet_source(60, 1e6, packets=30), st.packet_tx(link)
    receiver, metered = st.packet_rx(link, pass_failed=True), Metered()
    metered.flowgraph.msg_connect(source, "pdus", transmitter, "pdus")
    for port in range(2):
        metered.flowgraph.connect((transmitter, port), (receiver, port))
    metered.flowgraph.msg_connect(receiver, "pdus", metered.meter, "pdus")
    metered.flowgraph.run()
    assert metered.meter.counts().bits == 30 * 480 and metered.latest() == [0, 0]


def test_wrong_bits_and_skipped_numbers_are_counted():
    metered = Metered(window=0)
    last = pdu(1, 5, length=20, snr_db=12.5, frequency_offset=-3.0)
    assert metered.run(pdu(65533), pdu(65534, 3), last) == (320, 8, 3, 2, 2)
    assert metered.latest() == pytest.approx([8 / 320, 4 / 5])
    assert (metered.meter.snr_db(), metered.meter.frequency_offset()) == (12.5, -3.0)


@pytest.mark.parametrize("sequences", [(900, 901, 3, 4), (40000, 40001, 0, 1), (7, 7, 8, 9)])
def test_a_transmitter_that_starts_again_loses_nothing(sequences):
    assert Metered().run(*map(pdu, sequences)) == (320, 0, 4, 0, 0)


def test_other_messages_are_passed_over():
    bytes_alone = pmt.make_u8vector(4, 0)
    others = [pmt.PMT_NIL, pmt.from_long(3), pmt.cons(pmt.make_dict(), bytes_alone),
              pmt.cons(pmt.from_long(1), bytes_alone),
              pmt.cons(pmt.to_pmt({"sequence": "x"}), bytes_alone)]
    assert Metered().run(*others, pdu(0)) == (80, 0, 1, 0, 0)


def test_no_error_shows_as_half_of_one():
    metered = Metered(window=0, logarithmic=True)
    metered.run(pdu(0), pdu(1))
    assert metered.latest() == pytest.approx(np.log10([0.5 / 160, 0.5 / 2]))


def test_a_dead_link_shows_and_a_reset_clears():
    metered = Metered(window=0.02)
    metered.post(pdu(0))
    metered.flowgraph.start()
    wait_until(lambda: 0 in metered.sinks[1].data() and metered.latest() == [0.5, 1])
    assert metered.meter.counts().frames == 1
    metered.post(pmt.PMT_T, port="reset")
    wait_until(lambda: metered.meter.counts().frames == 0)
    metered.flowgraph.stop()
    metered.flowgraph.wait()


def test_errors_before_correction_are_counted_in_sound_and_failed_packets():
    """Some frames are replaced with another packet's, which no change of the channel explains."""
    frame = st.frame_format(st.code("alamouti-qpsk"), 16)
    link, bursts, wrong_bits = st.packet_format(frame, fec="ldpc-1/2"), [], 0

    def labels(burst):
        receiver = st.packet_receiver(link, soft_symbols=True)
        [packet] = receiver.push(burst) + receiver.flush()
        distances = abs(packet.soft_symbols[:, np.newaxis] - np.array(frame.code.constellation))
        return distances.argmin(axis=1).astype(np.uint8)

    for sequence, spoilt_frames in enumerate([0, 1, 14]):
        burst, other = (st.packet_transmitter(link).modulate(bytes(pattern(each, 252)), sequence)
                        for each in (sequence, 9))
        wrong_bits += np.unpackbits((labels(burst) ^ labels(other))[:64 * spoilt_frames]).sum()
        first = 4 * (6 + 144 + 108) - 2
        symbols = frame.symbols * spoilt_frames
        spoilt = slice(first, first + 4 * (symbols + 16 * (symbols // 512)))  # with the markers
        burst[:, spoilt] = other[:, spoilt]
        bursts.append(burst)
    receiver, metered = st.packet_rx(link, 2, "pilot", pass_failed=True), Metered(window=0)
    raw = blocks.vector_sink_f()
    for port, samples in enumerate(np.hstack(bursts)):
        metered.flowgraph.connect(blocks.vector_source_c(samples), (receiver, port))
    metered.flowgraph.connect((metered.meter, 2), raw)
    metered.flowgraph.msg_connect(receiver, "pdus", metered.meter, "pdus")
    metered.flowgraph.run()
    before, after = metered.meter.counts_before_fec(), metered.meter.counts()
    assert (after.bits, after.frames, after.frame_errors) == (3 * 8 * 252, 3, 1)
    assert (before.bits, before.bit_errors, before.frame_errors) == (3 * 8 * 512, wrong_bits, 2)
    assert raw.data()[-1] == pytest.approx(before.bit_error_rate)


def test_without_an_outer_code_errors_before_it_are_the_same():
    metered = Metered()
    metered.run(pdu(0, 3), pdu(2, 1, header="odd", body=7))
    before = metered.meter.counts_before_fec()
    assert (before.bits, before.bit_errors, before.lost_frames) == (160, 4, 1)
