"""packet_tx and packet_rx in flowgraphs: tags, messages, and ending."""

import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu
from gnuradio import spacetime as st

FORMAT = st.packet_format(st.frame_format(st.code("tsc-16qam-16")))
PACKETS = [np.random.default_rng(size).bytes(size) for size in (1, 4096, 100, 100)]
LENGTHS = [FORMAT.burst_samples(len(packet)) for packet in PACKETS]
STARTS = np.cumsum([0, *LENGTHS[:-1]]).tolist()
SAMPLES = np.hstack([st.packet_transmitter(FORMAT).modulate(packet, i)
                     for i, packet in enumerate(PACKETS)])


def post(block, packet, **metadata):
    entries = pmt.make_dict()
    for key, value in metadata.items():
        entries = pmt.dict_add(entries, pmt.intern(key), pmt.to_pmt(value))
    block._post(pmt.intern("pdus"), pmt.cons(entries, pmt.init_u8vector(len(packet), list(packet))))


def wait(graph):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(60)
    if waiter.is_alive():
        graph.stop()
        pytest.fail("the flowgraph did not end by itself")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def transmitted(block, cut=10**7):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    block.finish()
    graph.start(cut)
    wait(graph)
    return sinks


def tags_of(sink, key):
    return [(tag.offset, pmt.to_python(tag.value)) for tag in sink.tags() if str(tag.key) == key]


def messages(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def received(block, samples, tags=(), cut=10**7):
    graph = gr.top_block()
    stores = {port: blocks.message_debug() for port in ("pdus", "symbols", "counts")}
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row, tags=list(tags)), (block, port))
    for port, store in stores.items():
        graph.msg_connect(block, port, store, "store")
    graph.start(cut)
    wait(graph)
    return {port: messages(store) for port, store in stores.items()}


@pytest.mark.parametrize("cut", [10**7, 97])
def test_bursts_carry_the_tags_that_a_radio_reads(cut):
    block = st.packet_tx(FORMAT, sample_rate=1e6, lead_time=0.01)
    block.set_time_now(1000.0)
    began = time.monotonic()
    for packet in PACKETS:
        post(block, packet)
    sinks = transmitted(block, cut)
    assert np.array_equal([sink.data() for sink in sinks], SAMPLES)
    assert (block.sent(), block.queued(), block.refused()) == (4, 0, 0)
    for sink in sinks:
        assert tags_of(sink, "burst_len") == list(zip(STARTS, LENGTHS))
        assert tags_of(sink, "tx_sob") == [(start, True) for start in STARTS]
        assert tags_of(sink, "tx_eob") == [(a + b - 1, True) for a, b in zip(STARTS, LENGTHS)]
        assert tags_of(sink, "tx_time") == tags_of(sinks[0], "tx_time")
    offsets, stamps = zip(*tags_of(sinks[0], "tx_time"))
    times = np.sum(stamps, axis=1)
    assert list(offsets) == STARTS and all(0 <= fraction < 1 for _, fraction in stamps)
    assert 1000.01 <= times[0] <= 1000.02 + time.monotonic() - began + 1
    assert np.all(np.diff(times) >= np.array(LENGTHS[:-1]) / 1e6)
    values = {str(tag.key): tag.value for tag in sinks[0].tags()}
    assert pmt.is_integer(values["burst_len"])
    assert pmt.is_uint64(pmt.tuple_ref(values["tx_time"], 0))


def test_untimed_bursts_never_carry_a_time():
    block = st.packet_tx(FORMAT, length_tag="")
    post(block, b"one", tx_time=(5, 0.5))
    assert {str(tag.key) for tag in transmitted(block)[0].tags()} == {"tx_sob", "tx_eob"}


def test_a_pdu_may_set_its_time_and_number():
    block = st.packet_tx(FORMAT, sample_rate=1e6, lead_time=0)
    post(block, b"one", tx_time=(2_000_000_000, 0.25), sequence=65535)
    post(block, b"two", tx_time=(2_000_000_000, 0.25))
    sinks = transmitted(block)
    (_, first), (offset, second) = tags_of(sinks[0], "tx_time")
    assert first == (2_000_000_000, 0.25) and second[1] >= 0.25 + offset / 1e6
    found = st.packet_receiver(FORMAT).push([sink.data() for sink in sinks])
    assert [packet.sequence for packet in found] == [65535, 0]


def test_bursts_follow_a_clock_that_is_set_back():
    graph, block = gr.top_block(), st.packet_tx(FORMAT, sample_rate=1e5)
    sink = blocks.vector_sink_c()
    graph.connect((block, 0), sink)
    graph.connect((block, 1), blocks.null_sink(8))
    graph.start()
    post(block, b"early")
    wait_until(lambda: block.sent() == 1)
    block.set_time_now(0)
    post(block, b"late")
    block.finish()
    wait(graph)
    (_, (unix, _)), (_, (radio, _)) = tags_of(sink, "tx_time")
    assert abs(unix - time.time()) < 100 and radio < 100


def test_wrong_messages_are_counted_and_cost_nothing_else():
    block = st.packet_tx(FORMAT)
    for message in (pmt.intern("text"), pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0]))):
        block._post(pmt.intern("pdus"), message)
    post(block, b"")
    post(block, bytes(4097))
    post(block, b"x", sequence="first")
    post(block, b"x", tx_time=(-1, 0.5))
    post(block, PACKETS[0])
    assert np.array_equal(transmitted(block)[0].data(), SAMPLES[0, :LENGTHS[0]])
    assert (block.sent(), block.refused()) == (1, 6)


@pytest.mark.parametrize("bursts, kept", [(10.5, 10), (0.01, 1)])
def test_the_queue_holds_only_so_much_air_time(bursts, kept):
    block = st.packet_tx(FORMAT, sample_rate=1e6, queue_seconds=bursts * LENGTHS[2] / 1e6)
    for index in range(30):
        post(block, bytes([index]) * 100)
    post(block, b"")
    found = st.packet_receiver(FORMAT).push([sink.data() for sink in transmitted(block)])
    assert [packet.payload[0] for packet in found] == list(range(kept))
    assert (block.sent(), block.dropped(), block.refused()) == (kept, 30 - kept, 31 - kept)


def test_a_queue_in_seconds_needs_the_sample_rate():
    with pytest.raises(ValueError, match="queue_seconds needs the sample_rate"):
        st.packet_tx(FORMAT, queue_seconds=1)


@pytest.mark.parametrize("continuous, size, cut", [
    (False, 20_001, 10**7), (False, 300, 97), (False, 0, 10**7), (True, 1050, 10**7)])
def test_a_stream_is_cut_into_packets_and_none_is_lost(continuous, size, cut):
    data = np.random.default_rng(1).integers(0, 256, size + 1, np.uint8)
    graph, store = gr.top_block(), blocks.message_debug()
    block = st.packet_tx(FORMAT, continuous, sample_rate=1e6, queue_seconds=1e-6, packet_bytes=100)
    receiver = st.packet_rx(FORMAT, decoder="glrt")
    graph.connect(blocks.vector_source_b(data), blocks.skiphead(1, 1), block)
    for port in range(2):
        graph.connect((block, port), (receiver, port))
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.start(cut)
    wait(graph)
    assert [bytes(packet) for _, packet in messages(store)] == [
        bytes(data[first:first + 100]) for first in range(1, size + 1, 100)]
    assert block.refused() == block.queued() == 0


def test_an_endless_stream_is_held_back_until_finish():
    graph, block = gr.top_block(), st.packet_tx(FORMAT, packet_bytes=100)
    graph.connect(blocks.null_source(1), block)
    for port in range(2):
        graph.connect((block, port), blocks.throttle(8, 1e6), blocks.null_sink(8))
    graph.start()
    wait_until(lambda: block.sent() > 20)
    assert block.queued() <= 2
    block.finish()
    wait(graph)
    assert block.queued() == 0


@pytest.mark.parametrize("continuous", [False, True])
def test_a_lone_packet_arrives_while_the_flowgraph_runs(continuous):
    graph, store = gr.top_block(), blocks.message_debug()
    chain = [st.packet_tx(FORMAT, continuous), st.radio_impairments(delay=2.5),
             st.packet_rx(FORMAT)]
    for port in range(2):
        graph.connect(*[(block, port) for block in chain])
    graph.msg_connect(chain[-1], "pdus", store, "store")
    graph.start()
    for count in (1, 2):
        if continuous:
            wait_until(lambda: chain[0].nitems_written(0) > 20_000 * count)
        post(chain[0], b"alone")
        wait_until(lambda: store.num_messages() == count)
    chain[0].finish()
    wait(graph)
    assert [bytes(data) for _, data in messages(store)] == [b"alone"] * 2
    assert continuous or chain[0].nitems_written(0) == 2 * FORMAT.burst_samples(5)


def test_a_whole_link_ends_by_itself_with_every_packet():
    data = np.random.default_rng(1).integers(0, 256, 300 * 50, np.uint8)
    graph, store = gr.top_block(), blocks.message_debug()
    cutter = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(blocks.vector_source_b(data), blocks.stream_to_tagged_stream(1, 1, 50, "length"),
                  cutter)
    chain = [st.packet_tx(FORMAT), st.rayleigh_channel(2, 2, FORMAT.channel_snr_db(35)),
             st.radio_impairments(frequency_offset=0.02, clock_offset_ppm=-50, delay=9000.5),
             st.packet_rx(FORMAT, decoder="glrt")]
    for port in range(2):
        graph.connect(*[(block, port) for block in chain])
    graph.msg_connect(cutter, "pdus", chain[0], "pdus")
    graph.msg_connect(chain[-1], "pdus", store, "store")
    graph.start()
    wait(graph)
    assert np.array_equal(np.hstack([packet for _, packet in messages(store)]), data)


def source_tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_NIL))


@pytest.mark.parametrize("cut", [10**7, 61])
def test_metadata_follows_the_radios_tags(cut):
    stamp = pmt.make_tuple(pmt.from_uint64(1_800_000_000), pmt.from_double(0.99999))
    tags = [source_tag(STARTS[2], "rx_time", stamp),
            source_tag(STARTS[2], "rx_rate", pmt.from_double(2e6)),
            source_tag(STARTS[3], "rx_time", pmt.intern("nonsense"))]
    turning = SAMPLES * np.exp(2j * np.pi * 0.01 * np.arange(SAMPLES.shape[1]))
    block = st.packet_rx(FORMAT, sample_rate=1e5)
    found = received(block, turning, tags, cut)
    assert [bytes(data) for _, data in found["pdus"]] == PACKETS
    for i, (metadata, _) in enumerate(found["pdus"]):
        assert set(metadata) == {"sequence", "crc_ok", "snr_db", "frequency_offset", "channel",
                                 "clock_offset_ppm", "rx_time", "sample_offset", "fec"}
        peak, rate = STARTS[i] + 24, 1e5 if i < 2 else 2e6
        assert (metadata["sequence"], metadata["sample_offset"]) == (i, peak)
        assert metadata["frequency_offset"] == pytest.approx(0.01 * rate, rel=1e-3)
        seconds, fraction = metadata["rx_time"]
        expected = (0, peak / rate) if i < 2 else (1_800_000_001, (peak - STARTS[2]) / rate - 1e-5)
        assert (seconds, fraction) == (expected[0], pytest.approx(expected[1], abs=0.1 / rate))
        assert np.allclose(np.abs(metadata["channel"]) ** 2,
                           FORMAT.mean_power() * np.eye(2).ravel(), atol=0.01)
    assert [len(symbols) for _, symbols in found["symbols"]] == [
        FORMAT.frames(len(packet)) * FORMAT.frame.soft_symbols for packet in PACKETS]
    assert found["counts"][-1] == block.counts() and block.received() == block.detected() == 4


@pytest.mark.parametrize("pass_failed", [False, True])
def test_failed_packets_come_out_only_on_request(pass_failed):
    # The long burst is cut short, so those after it come out only when the stream ends.
    samples = np.delete(SAMPLES, slice(STARTS[1] + 10_000, STARTS[2]), axis=1)
    block = st.packet_rx(FORMAT, decoder="glrt", pass_failed=pass_failed, forgetting=0.99)
    found = received(block, [samples[0], np.append(samples[1], np.zeros(500))])["pdus"]
    assert [bytes(data) for metadata, data in found if metadata["crc_ok"]] == [
        PACKETS[0], *PACKETS[2:]]
    failed = [bytes(data) for metadata, data in found if not metadata["crc_ok"]]
    assert [(len(data), data[:500]) for data in failed] == [(4096, PACKETS[1][:500])] * pass_failed
    assert (block.crc_failed(), block.lost()) == (1, 0)


def test_an_interferer_is_reported_in_the_metadata():
    link = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))
    burst = np.pad(st.packet_transmitter(link).modulate(bytes(100), 0), ((0, 0), (3000, 1000)))
    noise = np.random.default_rng(1).normal(size=(3, burst.shape[1], 2)) @ [1, 1j]
    heard = burst + 0.01 * noise[:2] + np.outer([0.3, 0.3j], noise[2])
    [(metadata, _)] = received(st.packet_rx(link), heard.astype(np.complex64))["pdus"]
    assert metadata["interference_db"] == pytest.approx(20 * np.log10(0.3 / 0.01), abs=2)
