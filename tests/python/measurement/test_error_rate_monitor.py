"""The monitor against errors that the test itself put in, and the source against its polynomial."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu
from gnuradio import spacetime as st

pytestmark = pytest.mark.filterwarnings("error")
BOTH_MODES = pytest.mark.parametrize("reference", [False, True], ids=["pattern", "reference"])


def pattern(frames, payload_bytes=16, seed=1):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(st.prbs_source(payload_bytes, frames, seed), sink)
    top.run()
    return np.array(sink.data(), np.uint8).reshape(frames, payload_bytes)


def flips(shape, probability, seed=0):
    bits = np.random.default_rng(seed).random((*shape[:-1], 8 * shape[-1])) < probability
    return np.packbits(bits, axis=-1)


def ones(array):
    return int(np.unpackbits(array).sum())


class Bench:
    def __init__(self, received, sent, reference, payload_bytes=16, outputs=2, cut=None, **options):
        top = gr.top_block()
        self.monitor = st.error_rate_monitor(payload_bytes, reference, **options)
        for port, stream in enumerate([received, sent] if reference else [received]):
            source = blocks.vector_source_b(np.ravel(stream).tolist())
            if cut:
                source.set_max_noutput_items(cut + port)
            top.connect(source, (self.monitor, port))
        sinks = [blocks.vector_sink_f() for _ in range(outputs)]
        for port, sink in enumerate(sinks):
            top.connect((self.monitor, port), sink)
        store = blocks.message_debug()
        top.msg_connect(self.monitor, "rates", store, "store")
        top.run(cut or 100000)
        self.counts = self.monitor.counts()
        self.streams = [np.array(sink.data()) for sink in sinks]
        self.messages = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def test_the_source_is_prbs_31():
    bits = np.unpackbits(pattern(4000))
    assert np.array_equal(bits[31:], bits[:-31] ^ bits[3:-28])
    assert bits.mean() == pytest.approx(0.5, abs=0.005)
    assert not np.array_equal(pattern(1, seed=1), pattern(1, seed=2))


@BOTH_MODES
@pytest.mark.parametrize("outputs", [0, 1, 2])
@pytest.mark.parametrize("probability", [0, 0.01, 0.3, 0.5])
def test_every_error_counts_however_many(reference, outputs, probability):
    sent = pattern(1050)
    errors = flips(sent.shape, probability)
    bench = Bench(sent ^ errors, sent, reference, outputs=outputs)
    counts = bench.counts
    assert (counts.bits, counts.frames, counts.lost_frames) == (8 * sent.size, 1050, 0)
    assert counts.bit_errors == ones(errors)
    assert counts.frame_errors == errors.any(axis=1).sum()
    for stream, rate in zip(bench.streams, [counts.bit_error_rate, counts.frame_error_rate]):
        assert len(stream) == 11 and stream[-1] == pytest.approx(rate)
    assert bench.monitor.locked() == (probability < 0.5)


@BOTH_MODES
def test_ruined_and_zeroed_frames_count_in_full(reference):
    sent = pattern(600)
    received = sent.copy()
    received[:3] = flips((3, 16), 0.5)
    received[100:200] = flips((100, 16), 0.5)
    received[300:310] = 0
    received[400, :11] = 0
    counts = Bench(received, sent, reference).counts
    assert (counts.frames, counts.frame_errors, counts.lost_frames) == (600, 114, 0)
    assert counts.bit_errors == ones(received ^ sent)


@BOTH_MODES
@pytest.mark.parametrize("cut", [None, 7])
@pytest.mark.parametrize("payload_bytes", [16, 100])
def test_it_relocks_after_lost_frames(reference, cut, payload_bytes):
    sent = pattern(1000, payload_bytes)
    kept = np.random.default_rng(1).random(1000) > 0.3
    kept[500:700], kept[[0, -1]] = False, True
    errors = flips(sent.shape, 0.02)[kept]
    counts = Bench(sent[kept] ^ errors, sent, reference, payload_bytes, cut=cut).counts
    assert (counts.frames, counts.lost_frames) == (kept.sum(), (~kept).sum())
    assert counts.bit_errors == ones(errors)
    assert counts.frame_error_rate == (errors.any(axis=1).sum() + (~kept).sum()) / 1000


@BOTH_MODES
@pytest.mark.parametrize("payload_bytes", [1, 3])
def test_short_frames_are_followed_too(reference, payload_bytes):
    sent = pattern(2000, payload_bytes)
    received = np.delete(sent, [300, 800, 801, 1500], axis=0)
    counts = Bench(received, sent, reference, payload_bytes).counts
    assert (counts.frames, counts.bit_errors, counts.lost_frames) == (1996, 0, 4)


@BOTH_MODES
@pytest.mark.parametrize("shift", [-37, 5, 160])
def test_it_finds_a_stream_that_starts_early_or_late(reference, shift):
    sent = pattern(300).ravel()
    received = sent[shift:] if shift > 0 else np.concatenate([flips((-shift,), 0.5), sent])
    counts = Bench(received, sent, reference).counts
    assert counts.bit_errors == counts.lost_frames == 0
    assert counts.frames >= 290


def test_the_pattern_is_found_anywhere():
    received = np.concatenate([pattern(200, seed=8), pattern(200, seed=9)])
    errors = flips(received.shape, 0.002)
    errors[[0, 200]] = 0
    counts = Bench(received ^ errors, None, False).counts
    assert (counts.frames, counts.bit_errors) == (400, ones(errors))


def test_padding_after_the_reference_is_not_counted():
    sent = pattern(3).ravel()[:40]
    counts = Bench(np.concatenate([sent, np.zeros(8, np.uint8)]), sent, True).counts
    assert (counts.bits, counts.bit_errors, counts.frames) == (320, 0, 3)


@BOTH_MODES
@pytest.mark.parametrize("outputs", [0, 2])
def test_an_empty_stream_ends_without_a_report(reference, outputs):
    bench = Bench([], pattern(10), reference, outputs=outputs)
    assert bench.counts.frames == 0 and np.isnan(bench.counts.bit_error_rate)
    assert not bench.messages


def test_the_window_forgets_and_messages_match_the_streams():
    sent = pattern(100)
    received = sent.copy()
    received[20:30, 0] ^= 3
    bench = Bench(received, sent, False, window=20, interval=10)
    assert bench.streams[1].tolist() == [0, 0, 0.5, 0.5, 0, 0, 0, 0, 0, 0]
    assert bench.streams[0] == pytest.approx(bench.streams[1] * 2 / 128)
    assert bench.messages[2] == dict(
        bit_error_rate=1 / 128, frame_error_rate=0.5, bits=2560, bit_errors=20, frames=20,
        frame_errors=10, lost_frames=0, locked=True)
    logarithms = Bench(received, sent, False, window=20, interval=10, logarithmic=True).streams
    assert logarithms[1][1:3] == pytest.approx(np.log10([0.5 / 20, 0.5]))


@pytest.mark.parametrize("outputs", [0, 1])
def test_a_reference_from_the_links_own_source_does_not_stall_it(outputs):
    top, source = gr.top_block(), st.prbs_source(1000, 2000)
    monitor = st.error_rate_monitor(1000, reference=True)
    top.connect(source, blocks.keep_m_in_n(1, 100_000, 200_000, 0), (monitor, 0))
    top.connect(source, (monitor, 1))
    if outputs:
        top.connect(monitor, blocks.null_sink(4))
    top.run()
    counts = monitor.counts()
    assert (counts.frames, counts.bit_errors, counts.lost_frames) == (1000, 0, 900)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_live_link_that_never_matches_is_reported_at_once():
    top, monitor = gr.top_block(), st.error_rate_monitor(1000, reference=True)
    for port, stream in enumerate([flips((20, 1000), 0.5), pattern(20, 1000)]):
        source = pdu.pdu_to_tagged_stream(gr.types.byte_t)  # whose stream does not end
        message = pmt.cons(pmt.make_dict(), pmt.to_pmt(stream.ravel()))
        source.to_basic_block()._post(pmt.intern("pdus"), message)
        top.connect(source, (monitor, port))
    top.start()
    try:
        wait_until(lambda: monitor.counts().frames >= 7)
    finally:
        top.stop()
        top.wait()
    assert monitor.counts().bit_error_rate == pytest.approx(0.5, abs=0.02) and not monitor.locked()


def test_a_late_start_is_found_beyond_the_first_reach():
    sent = pattern(100, 1000)
    counts = Bench(sent[30:], sent, True, 1000).counts
    assert counts.bit_errors == 0 and counts.frames >= 40


def test_reset_by_message_and_reconfiguration_keep_the_alignment():
    top, monitor = gr.top_block(), st.error_rate_monitor()
    source, flip = st.prbs_source(), blocks.add_const_bb(1)
    # unlock() empties every buffer; this way it drops only whole frames.
    source.set_output_multiple(64)
    flip.set_output_multiple(64)
    top.connect(source, flip, monitor)
    top.start()
    try:
        wait_until(lambda: monitor.counts().bit_errors > 0)
        flip.set_k(0)

        def clean_after_reset():
            monitor.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
            time.sleep(0.02)
            counts = monitor.counts()
            return counts.frames > 0 and counts.bit_errors == 0

        wait_until(clean_after_reset)
        for _ in range(5):
            top.lock()
            top.unlock()
            frames = monitor.counts().frames
            wait_until(lambda: monitor.counts().frames > frames + 10000)
    finally:
        top.stop()
        top.wait()
    counts = monitor.counts()
    assert counts.bit_errors == counts.lost_frames == 0


@pytest.mark.parametrize("block, name, value", [
    (st.error_rate_monitor, "payload_bytes", 0), (st.error_rate_monitor, "window", -1),
    (st.error_rate_monitor, "interval", 0), (st.error_rate_monitor, "search_frames", 10**8),
    (st.prbs_source, "frames", -1), (st.prbs_source, "seed", -1),
])
def test_wrong_arguments_are_named(block, name, value):
    with pytest.raises(ValueError, match=f"{name} is {value}"):
        block(**{name: value})
