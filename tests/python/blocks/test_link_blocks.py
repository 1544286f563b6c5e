"""The encoder and the decoder blocks in flowgraphs, against the stream contract."""

import numpy as np
import pmt
from gnuradio import blocks, gr, gr_unittest
from gnuradio import spacetime as st

FRAME = st.frame_format(st.code("tsc-16qam-16"), payload_bytes=16)
DECODERS = ("coherent", "pilot", "glrt", "ewd")
GAINS = np.array([[0.9 + 0.3j, -0.2 + 0.7j], [0.1 - 0.8j, 1.1 + 0.2j]])


def payloads(frames, frame=FRAME):
    return np.random.default_rng(frames).integers(0, 256, frames * frame.payload_bytes).tolist()


def tag(offset, key, value=1):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key),
                             "value": pmt.to_pmt(value), "srcid": pmt.PMT_F})


def tags_of(sink, key):
    return [(each.offset, pmt.to_python(each.value)) for each in sink.tags()
            if pmt.to_python(each.key) == key]


def encode(data, frame=FRAME, tags=(), most_items=10_000_000):
    graph, encoder = gr.top_block(), st.encoder(frame)
    sinks = [blocks.vector_sink_c() for _ in range(frame.n_tx)]
    graph.connect(blocks.vector_source_b(data, False, 1, list(tags)), encoder)
    for port, sink in enumerate(sinks):
        graph.connect((encoder, port), sink)
    graph.run(most_items)
    return sinks


def receive(data, frame=FRAME, snr_db=60.0):
    sent = np.array([sink.data() for sink in encode(data, frame)]).T
    noise = np.random.default_rng(2).normal(size=(len(sent), 2, 2)) @ [1, 1j]
    return sent @ GAINS + noise * np.sqrt(10 ** (-snr_db / 10) / 2)


def decode(name, received, frame=FRAME, tags=((), ()), most_items=10_000_000, gains=GAINS):
    """Returns the block, and a sink for each of its outputs."""
    graph, decoder = gr.top_block(), getattr(st, f"{name}_decoder")(frame, 2)
    for port, own in enumerate(tags):
        graph.connect(blocks.vector_source_c(received[:, port], False, 1, list(own)),
                      (decoder, port))
    sinks = [blocks.vector_sink_b(), blocks.vector_sink_c(), blocks.vector_sink_c(4),
             blocks.vector_sink_f()]
    if name == "coherent":
        graph.connect(blocks.vector_source_c(gains.ravel(), True, 4), (decoder, 2))
        sinks.append(blocks.vector_sink_f())
    for port, sink in enumerate(sinks):
        graph.connect((decoder, port), sink)
    graph.run(most_items)
    return decoder, sinks


class TestEncoder(gr_unittest.TestCase):
    def test_every_frame_is_tagged_on_every_antenna(self):
        for sink in encode(payloads(3)):
            self.assertEqual(len(sink.data()), 3 * 35)
            self.assertEqual(tags_of(sink, "packet_len"), [(0, 35), (35, 35), (70, 35)])

    def test_a_partial_last_payload_is_padded_and_sent(self):
        for size in (1, 15, 17, 40):
            data = payloads(3)[:size]
            padded = encode(data + [0] * (-size % 16))[1].data()
            for most_items in (3, 10_000):
                self.assertEqual(encode(data, most_items=most_items)[1].data(), padded)

    def test_an_empty_stream_ends_by_itself(self):
        self.assertEqual(len(encode([])[0].data()), 0)
        self.assertEqual(len(decode("glrt", np.zeros((0, 2)))[1][0].data()), 0)

    def test_tags_move_to_the_symbol_that_carries_their_byte(self):
        tags = [tag(16, "mark", 1), tag(19, "mark", 2), tag(20, "packet_len", 9)]
        for sink in encode(payloads(2), tags=tags):
            self.assertEqual(tags_of(sink, "mark"), [(35, 1), (35 + 2 + 6, 2)])
            self.assertEqual(tags_of(sink, "packet_len"), [(0, 35), (35, 35)])


class TestDecoders(gr_unittest.TestCase):
    def test_bytes_cross_the_whole_link(self):
        for code, n_rx in [("tsc-16qam-16", 2), ("tsc-8psk-32", 1), ("ostbc4-qpsk", 8)]:
            frame = st.frame_format(st.code(code), payload_bytes=10)
            data = payloads(50, frame)[:-3]
            for name in DECODERS:
                graph, sink = gr.top_block(), blocks.vector_sink_b()
                encoder, decoder = st.encoder(frame), st.decoder(name, frame, n_rx)
                channel = st.rayleigh_channel(frame.n_tx, n_rx, 50.0, hold=frame.symbols)
                graph.connect(blocks.vector_source_b(data), encoder)
                for port in range(frame.n_tx):
                    graph.connect((encoder, port), (channel, port))
                for port in range(n_rx + (name == "coherent")):
                    graph.connect((channel, port), (decoder, port))
                graph.connect(decoder, sink)
                graph.run()
                self.assertEqual(list(sink.data()), data + [0] * 3)
                self.assertEqual(tags_of(sink, "packet_len"), [(10 * i, 10) for i in range(50)])

    def test_outputs_do_not_depend_on_how_buffers_are_cut(self):
        received = receive(payloads(12), snr_db=10.0)
        marks = [[tag(offset, "mark", offset) for offset in range(0, 420, 23)]] * 2
        for name in DECODERS:
            whole = decode(name, received, tags=marks)[1]
            for most_items in (1, 37):
                for cut, sink in zip(decode(name, received, FRAME, marks, most_items)[1], whole):
                    self.assertEqual(cut.data(), sink.data())
                    self.assertEqual(tags_of(cut, "mark"), tags_of(sink, "mark"))

    def test_a_frame_may_be_longer_than_any_buffer(self):
        frame = FRAME.with_payload(20_000)
        data = payloads(2, frame)
        sinks = decode("glrt", receive(data, frame, 30.0), frame)[1]
        self.assertEqual(list(sinks[0].data()), data)
        self.assertEqual(len(sinks[1].data()), 2 * frame.soft_symbols)

    def test_a_last_partial_frame_gives_nothing(self):
        data = payloads(3)
        self.assertEqual(list(decode("glrt", receive(data)[:-1])[1][0].data()), data[:32])

    def test_a_length_tag_realigns(self):
        data = payloads(4)
        received = receive(data)
        # Junk first, then a second frame that loses its last ten symbols.
        received = np.concatenate([np.ones((9, 2)), received[:60], received[70:]])
        starts = [tag(offset, "packet_len", 35) for offset in (9, 44, 69)]
        for tags in ([starts, starts], [[], starts]):
            decoder, sinks = decode("glrt", received, tags=tags)
            self.assertEqual(list(sinks[0].data()), data[:16] + data[32:])
            self.assertEqual((decoder.frames(), decoder.dropped_frames()), (3, 2))
            self.assertEqual(tags_of(sinks[0], "packet_len"), [(0, 16), (16, 16)])

    def test_other_tags_come_out_once_at_the_matching_items(self):
        shared = tag(35 + 2 + 6, "mark", 7)  # the seventh data symbol of the second frame
        tags = [[shared], [shared, tag(0, "own")]]
        sinks = decode("coherent", receive(payloads(2)), tags=tags)[1]
        for sink, offset in zip(sinks, (16 + 3, 64 + 12, 1, 1, 128 + 24)):
            self.assertEqual(tags_of(sink, "mark"), [(offset, 7)])
            self.assertEqual(tags_of(sink, "own"), [(0, 1)])

    def test_a_bad_frame_costs_itself_alone(self):
        data = payloads(7)
        received = receive(data)
        received[40, 0] = np.nan
        received[3 * 35 + 34, 1] = complex(0, np.inf)
        received[5 * 35:6 * 35] = 0
        expected = np.reshape(data, (7, 16)) * np.array([[1, 0, 1, 0, 1, 0, 1]]).T
        for name in DECODERS:
            decoder, sinks = decode(name, received)
            self.assertEqual(list(sinks[0].data()), expected.ravel().tolist())
            self.assertEqual((decoder.frames(), decoder.bad_frames()), (7, 3))
            for sink, items in zip(sinks, (16, 64, 1, 1, 128)):
                self.assertTrue(np.isfinite(sink.data()).all())
                self.assertEqual(tags_of(sink, "bad_frame"), [(i * items, True) for i in (1, 3, 5)])

    def test_optional_outputs_show_the_constellation_the_channel_and_the_snr(self):
        frames, noise = 200, 10 ** -2.5
        data = payloads(frames)
        received = 1e-4 * receive(data, snr_db=25.0)
        labels = np.stack(np.divmod(data, 16), 1).ravel()
        points = np.array(FRAME.code.constellation)[labels]
        for name in DECODERS:
            sinks = decode(name, received, gains=1e-4 * GAINS)[1]
            # Maximum-ratio combining leaves the noise over the antenna's gain, at half the power.
            spread = np.mean(np.abs(np.array(sinks[1].data())[1::2] - points) ** 2)
            ideal = 2 * noise / np.sum(np.abs(GAINS[1]) ** 2)
            self.assertAlmostEqual(spread / ideal, 2 if name == "pilot" else 1,
                                   delta=0.3 if name == "pilot" else 0.1)
            # Least squares on so many symbols, each with half the power on each antenna.
            error = np.mean(np.abs(1e4 * np.reshape(sinks[2].data(), (-1, 2, 2)) - GAINS) ** 2)
            expected = {"coherent": 0, "pilot": 1}.get(name, 2 / 35)
            self.assertAlmostEqual(error / noise, expected, delta=0.2 * expected + 1e-6)
            snr_db = 10 * np.log10(np.sum(np.abs(GAINS) ** 2) / 4 / noise)
            self.assertAlmostEqual(np.median(sinks[3].data()), snr_db - 3 * (name == "pilot"),
                                   delta=0.5)

    def test_wrong_parameters_are_refused_by_name(self):
        blind = st.frame_format(FRAME.code, pilot_blocks=0)
        differential = st.frame_format(st.code("diff-alamouti-bpsk"))
        for make, cause in [
            (lambda: st.glrt_decoder(FRAME, 0), "n_rx is 0.* 1 to 8"),
            (lambda: st.coherent_decoder(FRAME, 9), "n_rx is 9"),
            (lambda: st.coherent_decoder(FRAME, 2, noise_power=-1), "noise_power is -1"),
            (lambda: st.ewd_decoder(FRAME, 2, forgetting=1.5), "forgetting is 1.5"),
            (lambda: st.glrt_decoder(FRAME, 2).set_forgetting(np.nan), "forgetting is nan"),
            (lambda: st.glrt_decoder(FRAME, 2, omega0=4), "omega0 is 4"),
            (lambda: st.glrt_decoder(blind, 2, carry_weight=0), "carry_weight is 0"),
            (lambda: st.glrt_decoder(blind, 2, initial_channel=[1]), "1 gains.* 4"),
            (lambda: st.glrt_decoder(blind, 1, initial_channel=[1, np.inf]), "finite gains"),
            (lambda: st.glrt_decoder(FRAME, 1, initial_channel=[1, 1]), "would be ignored"),
            (lambda: st.pilot_decoder(blind, 2), "needs pilot_blocks.*glrt"),
            (lambda: st.pilot_decoder(FRAME, 2, "cubic"), "cubic.*linear"),
            (lambda: st.pilot_decoder(differential, 2), "differential.*coherent.*blp"),
            (lambda: st.ewd_decoder(differential, 2), "differential.*coherent.*blp"),
            (lambda: st.decoder("glrt", FRAME, 2, forgeting=1), "forgetting"),
        ]:
            with self.assertRaisesRegex(ValueError, cause):
                make()
