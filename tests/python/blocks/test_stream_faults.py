"""What blocks do when their streams are cut, mismatched or interrupted."""

import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pmt
import pytest
from block_cases import CASES, DECODERS, FRAMES, Case, antennas, generator, random_bytes
from block_rig import Drain, Rig, interrupt, run, wait_until
from gnuradio import spacetime as st

MOST_CARRIED_TAGS = 256


@pytest.mark.parametrize("name", DECODERS)
def test_a_decoder_that_keeps_dropping_says_why_and_hoards_nothing(name, capfd):
    case = CASES[name](generator(name, 0))
    drops, short = 1000, case.unit - 1
    tags = [(i * short, key, i) for i in range(drops + 1) for key in ("packet_len", "mark")]
    case = case.with_inputs(
        lambda items: np.concatenate([*[items[:short]] * drops, items[:case.unit]]))
    outcome = run(replace(case, tags=tags), outputs=1)
    assert outcome.streams[0] == case.payloads[0].tobytes()
    marks = sorted(int(value) for _, key, value in outcome.tags[0] if key == "mark")
    assert marks == list(range(drops - MOST_CARRIED_TAGS, drops + 1))
    log = "".join(capfd.readouterr())
    assert f"{short} symbols into a frame of {case.unit}" in log
    assert log.count("the encoder's frame format") <= np.log2(drops)


class Valve(Drain):
    """Takes nothing until it is opened, so that the block before it stalls in mid-frame."""

    opened = False

    def work(self, inputs, outputs):
        if not self.opened:
            threading.Event().wait(0.001)
            return 0
        return super().work(inputs, outputs)


def long_units(name):
    """A case whose every frame or burst is longer than a buffer."""
    frame = st.frame_format(st.code("alamouti-qpsk"), 50_000)
    payloads = random_bytes(generator(name), 3, frame.payload_bytes)
    if name == "packet_tx":
        air = st.packet_format(frame.with_payload(16))
        return Case(partial(st.packet_tx, air), packets=list(payloads[:, :3000].copy()))
    if name == "encoder":
        return Case(partial(st.encoder, frame), [payloads.ravel()])
    received = st.encode(frame, payloads) @ np.array([[1], [0.5j]], np.complex64)
    return Case(partial(st.pilot_decoder, frame, 1), antennas(received),
                [(0, "packet_len", frame.symbols), (frame.symbols - 1, "mark", 1)])


@pytest.mark.parametrize("how", ["restart", "unlock"])
@pytest.mark.parametrize("name", ["packet_tx", "encoder", "decoder"])
def test_what_was_leaving_starts_again_whole_with_its_tags(name, how, monkeypatch):
    case = long_units(name)
    usual = run(case, outputs=2)
    monkeypatch.setattr("block_rig.Drain", Valve)
    first = len(case.inputs[0]) // 3 if case.inputs else 1
    with Rig(case, outputs=2) as rig:
        for feed in rig.feeds:
            feed.gate = first
        rig.graph.start()
        rig.post(first)
        wait_until(lambda: rig.block.nitems_written(0) > 0, "it starts to leave")
        interrupt(rig.graph, how)
        for valve in rig.drains:
            valve.opened = True
        assert not rig.finish().changes_from(usual)


@pytest.mark.parametrize("lost", ["part of a frame", "whole frames"])
@pytest.mark.parametrize("name", DECODERS)
def test_a_tvst_link_recovers_from_a_loss(name, lost):
    for draw in range(100):
        case = CASES[name](generator(name, draw))
        if case.make.keywords["omega0"] or name == "blp_decoder":
            break
    cut = slice(4 * case.unit + (1 if lost == "part of a frame" else 0), 7 * case.unit)
    case = case.with_inputs(lambda items: np.delete(items, cut, axis=0))
    outcome = run(replace(case, tags=[(cut.start, "packet_len", 0)]), outputs=1)
    found = np.frombuffer(outcome.streams[0], np.uint8).reshape(FRAMES - 3, -1)
    assert (found[:4] == case.payloads[:4]).all() and (found[5:] == case.payloads[8:]).all()


@pytest.mark.parametrize("code, pilot_blocks, snr_db", [
    ("alamouti-16qam", 1, 16), ("tsc-qpsk-4", 0, 8), ("ostbc4-qpsk", 1, 3)])
def test_the_coherent_decoder_finds_the_phase_in_noise_and_is_the_bound_again(
        code, pilot_blocks, snr_db):
    frame = st.frame_format(st.code(code), pilot_blocks=pilot_blocks)
    payloads = random_bytes(generator(code), 1500, frame.payload_bytes)
    received, channel = st.fade(st.encode(frame, payloads, 0.3), 2, snr_db)

    def last_errors(kept):
        found = st.decode("coherent", frame, received[kept], channel[kept], omega0=0.3)
        return np.unpackbits((found ^ payloads[kept])[-1100:]).sum()

    bound = last_errors(slice(None))
    assert 100 < bound < 0.1 * 1100 * 128
    assert last_errors(np.delete(np.arange(1500), 100)) < 1.1 * bound + 3 * np.sqrt(bound)


@pytest.mark.parametrize("sequences, lost", [
    ([0, 1000, 1, 1001, 2, 1002, 3, 1003, 4, 1004], 0),
    ([1000, 0, 1001, 1, 1003, 4], 3),
    ([0, 2000, 1000, 1, 2001, 1002, 2], 1),
    ([0, 0, 1, 1, 2, 3, 3], 1),
    ([65534, 5, 6, 0, 1], 1),
    ([0, 1, 500, 501], 498),
])
def test_losses_are_counted_for_each_transmitter(sequences, lost):
    air = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))
    transmitter, receiver = st.packet_transmitter(air), st.packet_receiver(air, 2)
    meter = st.packet_error_meter(0.0, 200.0)
    with Rig(Case(lambda: meter), outputs=1) as rig:
        rig.graph.start()
        for sequence in sequences:
            receiver.push(transmitter.modulate(b"x", sequence))
            meter._post(pmt.intern("pdus"),
                        pmt.cons(pmt.to_pmt({"sequence": sequence}), pmt.make_u8vector(1, 0)))
        wait_until(lambda: meter.counts().frames == len(sequences), "all are counted")
    receiver.flush()
    assert receiver.counts()["received"] == len(sequences)
    assert receiver.counts()["lost"] == meter.counts().lost_frames == lost
