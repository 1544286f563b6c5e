"""What every block must do, on seeded draws of its settings. SPACETIME_DRAWS asks for more."""

import functools
from dataclasses import replace

import manual
import numpy as np
import pmt
import pytest
from block_cases import CASES, DECODERS, DRAWS, FRAMES, Case, generator
from block_rig import interrupt, run, run_with_pause, wait_until
from gnuradio import blocks, gr
from gnuradio import spacetime as st

# They follow the host's clock and take no stream, so they are tried as a pair, at the end.
CLOCKED = ("prbs_packet_source", "packet_error_meter")


@functools.cache
def drawn(name, draw):
    return CASES[name](generator(name, draw))


@functools.cache
def undisturbed(name, draw):
    return run(drawn(name, draw))


def each(condition=lambda case: True, among=CASES):
    names = [name for name in among if condition(drawn(name, 0))]
    return pytest.mark.parametrize("name, draw", [(name, i) for name in names for i in DRAWS])


def takes_samples(case):
    return bool(case.inputs) and case.inputs[0].dtype == np.complex64


def found_payloads(case, outcome):
    if "pdus" in outcome.messages:
        pdus = map(pmt.deserialize_str, outcome.messages["pdus"])
        rows = [pmt.to_python(pmt.cdr(pdu)) for pdu in pdus]
    else:
        rows = np.frombuffer(outcome.streams[0], np.uint8)
    return np.reshape(rows, (-1, case.payloads.shape[1])).tolist()


def assert_finite(outcome):
    for stream in outcome.streams[1:]:
        assert np.isfinite(np.frombuffer(stream, np.float32)).all()
    for message in map(pmt.deserialize_str, outcome.messages.get("symbols", [])):
        metadata, symbols = pmt.to_python(message)
        numbers = [value for value in metadata.values() if not isinstance(value, str)]
        assert all(np.isfinite(value).all() for value in [symbols, *numbers])


def test_no_block_is_missing_from_the_table():
    in_python = {name for name, kind in vars(st).items()
                 if isinstance(kind, type) and issubclass(kind, gr.gr_python.basic_block)}
    in_grc = {path.name.removeprefix("spacetime_").removesuffix(".block.yml")
              for path in (manual.ROOT / "grc").glob("*.block.yml")}
    assert in_python == {*CASES, *CLOCKED}
    assert in_grc - {"frame_format", "packet_format", "ofdm_format"} == in_python - {"decoder"}


def test_no_setter_is_missing_from_the_thread_test():
    called = (manual.ROOT / "tests/blocks/test_setters.cc").read_text()
    blocks = {*CASES, *CLOCKED} - {*DECODERS} | {"decoder"}  # the others call its set_option
    setters = [method for name in blocks for method in vars(getattr(st, name))
               if "set" in method.split("_") or method == "reset"]
    assert len(setters) > 10 and [each for each in setters if f"->{each}(" not in called] == []


@each()
def test_the_undisturbed_run_does_its_job(name, draw):
    case, outcome = drawn(name, draw), undisturbed(name, draw)
    assert all(outcome.streams) and all(outcome.messages.values())
    if case.payloads is not None:
        assert found_payloads(case, outcome) == case.payloads.tolist()
        assert_finite(outcome)


@each()
def test_buffer_cutting_changes_nothing(name, draw):
    outcome = run(drawn(name, draw), rng=generator(name, draw, "cuts"))
    assert not outcome.changes_from(undisturbed(name, draw))


@pytest.mark.parametrize("how", ["restart", "unlock"])
@each(lambda case: case.inputs or case.packets)
def test_a_pause_changes_nothing(name, draw, how):
    case = drawn(name, draw)
    length = len(case.packets or case.inputs[0])
    gate = generator(name, draw, how).integers(2, length)
    assert not run_with_pause(case, int(gate), how).changes_from(undisturbed(name, draw))


def test_a_pause_just_when_a_reader_is_back_at_its_buffers_start():
    sent = np.random.default_rng(1).integers(0, 256, 70_000, np.uint8)
    case = Case(lambda: st.error_rate_monitor(16, True), [sent, sent], messages=("rates",),
                leaves_unread=1)
    assert not run_with_pause(case, 65_537, "unlock").changes_from(run(case))


@each(lambda case: case.inputs or case.packets)
def test_empty_input_ends_without_output(name, draw):
    case = drawn(name, draw).with_inputs(lambda items: items[:0])
    outcome = run(replace(case, packets=case.packets and []))
    assert not any([*outcome.streams, *outcome.tags, *outcome.messages.values()])


@each(lambda case: case.inputs)
def test_a_partial_last_frame(name, draw):
    case = drawn(name, draw)
    whole = 4 * case.unit
    end = whole + int(generator(name, draw, "end").integers(1, max(case.unit * 2 // 3, 2)))
    case = replace(case, tags=[tag for tag in case.tags if tag[0] < end],
                   messages=case.messages[:1])  # a cut burst has soft symbols all the same
    # The last input alone runs out; a block must end with it all the same.
    outcome = run(replace(case, inputs=[*case.inputs[:-1], case.inputs[-1][:end]]))
    if case.partial == "dropped":
        assert not outcome.changes_from(run(case.with_inputs(lambda items: items[:whole])))
    elif case.partial == "padded":
        padded = case.with_inputs(lambda items: np.pad(items[:end], (0, -end % case.unit)))
        assert not outcome.changes_from(run(padded))
    elif case.partial == "counted":
        assert pmt.to_python(pmt.deserialize_str(outcome.messages["rates"][-1]))["bits"] == 8 * end
    else:
        found, usual = outcome.streams[0], undisturbed(name, draw).streams[0]
        assert abs(len(found) // 8 - end) <= case.reach
        assert usual.startswith(found[:max(len(found) - 8 * case.reach, 0)])


@each()
def test_optional_ports_change_no_other(name, draw):
    case, usual = drawn(name, draw), undisturbed(name, draw)
    least = case.make().output_signature().min_streams()
    for outputs in range(least, len(usual.streams) + 1):
        assert not run(case, outputs=outputs).changes_from(usual)
    for heard in [(), *zip(case.messages)]:
        assert not run(replace(case, messages=heard)).changes_from(usual)


@pytest.mark.parametrize("poison", [np.nan, complex(1, -np.inf)])
@each(takes_samples)
def test_nan_and_infinity_cost_only_their_own_frame(name, draw, poison):
    case, rng = drawn(name, draw).with_inputs(np.copy), generator(name, draw, poison)
    place = 3 * case.unit + int(rng.integers(case.unit))
    case.inputs[rng.integers(len(case.inputs))][place] = poison
    outcome = run(case)
    if case.payloads is None:
        for found, usual in zip(outcome.streams, undisturbed(name, draw).streams):
            changed = np.flatnonzero(np.frombuffer(found, "i8") != np.frombuffer(usual, "i8"))
            assert (abs(changed - place) <= case.reach).all()
        return
    assert_finite(outcome)
    found, sent = found_payloads(case, outcome), case.payloads.tolist()
    assert found[:3] == sent[:3] and found[4 - len(sent):] == sent[4:]
    if name in DECODERS:
        assert len(found) == len(sent) and not any(found[3])
        for stream, tags in zip(outcome.streams, outcome.tags):
            assert [key for _, key, _ in tags].count("bad_frame") == 1
        assert (3 * len(sent[0]), "bad_frame", "#t") in outcome.tags[0]


@pytest.mark.parametrize("sign", [-1, 1])
@each(lambda case: case.payloads is not None)
def test_a_receiver_takes_any_scale(name, draw, sign):
    scale = np.float32(1e30 if name in DECODERS else 1e12) ** sign
    case = drawn(name, draw).with_inputs(lambda items: items * np.float32(scale))
    outcome = run(case)
    assert found_payloads(case, outcome) == case.payloads.tolist()
    assert_finite(outcome)


@each(among=DECODERS)
def test_tags_come_out_once_on_each_port_and_in_their_own_frame(name, draw):
    case, outcome = drawn(name, draw), undisturbed(name, draw)
    signature = case.make().output_signature()
    marks = {str(value): offset // case.unit for offset, key, value in case.tags if key == "mark"}
    for port, (stream, tags) in enumerate(zip(outcome.streams, outcome.tags)):
        per_frame = len(stream) // signature.sizeof_stream_item(port) // FRAMES
        found = [(value, offset // per_frame) for offset, key, value in tags if key == "mark"]
        assert sorted(found) == sorted(marks.items())
    size = case.payloads.shape[1]
    assert [tag for tag in outcome.tags[0] if tag[1] != "mark"] == [
        (i * size, "packet_len", str(size)) for i in range(0, FRAMES, 3)]


@pytest.mark.parametrize("value", [0, -1, 10**9, "text", None])
@each(among=DECODERS)
def test_a_frame_tag_of_any_value_realigns(name, draw, value):
    case = drawn(name, draw)
    start = 6 * case.unit
    extra = int(generator(name, draw, value).integers(1, case.unit))
    case = case.with_inputs(lambda items: np.concatenate([items[:start + extra], items[start:]]))
    outcome = run(replace(case, tags=[(start + extra, "packet_len", value)]), outputs=1)
    assert found_payloads(case, outcome) == case.payloads.tolist()


@pytest.mark.parametrize("how", ["restart", "unlock"])
@pytest.mark.parametrize("name", st.decoder_names())
def test_a_busy_link_recovers_from_losing_its_buffers(name, how):
    frame = st.frame_format(st.code("diff-alamouti-bpsk" if name == "blp" else "alamouti-qpsk"))
    encoder, channel = st.encoder(frame), st.rayleigh_channel(2, 3, 40.0, 1e-4)
    decoder, monitor = st.decoder(name, frame, 3), st.error_rate_monitor()
    graph = gr.top_block()
    graph.connect(st.prbs_source(), encoder)
    for port in range(2):
        graph.connect((encoder, port), (channel, port))
    for port in range(decoder.input_signature().min_streams()):
        graph.connect((channel, port), (decoder, port))
    graph.connect(decoder, monitor)

    def counts_of_next(frames):
        monitor.reset()
        wait_until(lambda: monitor.counts().frames > frames, "frames arrive")
        return monitor.counts()

    graph.start()
    try:
        for _ in range(3):
            counts_of_next(100)
            interrupt(graph, how)
        counts_of_next(100)
        counts = counts_of_next(1000)
    finally:
        graph.stop()
        graph.wait()
    assert (counts.bit_errors, counts.lost_frames) == (0, 0)


@pytest.mark.parametrize("how", ["restart", "unlock"])
@pytest.mark.parametrize("outputs", [0, 1, 2])
def test_the_packet_source_and_meter_count_on_through_pauses_and_nan(outputs, how):
    source, meter = st.prbs_packet_source(20, 0.0), st.packet_error_meter(0.0, 200.0)
    graph, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(outputs)]
    graph.msg_connect(source, "pdus", meter, "pdus")
    for port, sink in enumerate(sinks):
        graph.connect((meter, port), sink)
    graph.start()
    try:
        wait_until(lambda: all(sink.data() for sink in sinks), "an idle meter reports")
        assert meter.counts().frames == source.sent() == 0
        source.set_packet_rate(2000.0)
        for _ in range(3):
            enough = meter.counts().frames + 10
            wait_until(lambda: meter.counts().frames > enough, "packets arrive")
            metadata = pmt.to_pmt({"sequence": np.nan, "snr_db": np.inf})
            for message in (pmt.cons(metadata, pmt.make_u8vector(0, 0)), pmt.PMT_NIL):
                meter._post(pmt.intern("pdus"), message)
            interrupt(graph, how)
        source.set_packet_rate(0.0)
        wait_until(lambda: meter.counts().frames == source.sent(), "every packet is counted")
    finally:
        graph.stop()
        graph.wait()
    assert meter.counts().bit_errors == meter.counts().lost_frames == 0
    assert all(np.isfinite(sink.data()).all() for sink in sinks)
