"""Decoders from outside the tree, in Python and in C++."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from block_cases import Case, antennas, clear_link, generator
from block_rig import run
from gnuradio import spacetime as st

FRAME = st.frame_format(st.code("alamouti-qpsk"))
GREEDY = Path(os.environ["SPACETIME_BUILD_DIR"]) / "tests/libgreedy.so"


class relay:
    """Hands the frames to one of ours, so that the two must agree."""

    batches = []

    def __init__(self, frame, n_rx, inverted, omega0=0.0):
        self.inner = st.detector("glrt", frame, n_rx, omega0=omega0)
        self.inverted = inverted

    def detect(self, received, tvst_phase=None):
        relay.batches.append(len(received))
        return self.inner.decode(received) ^ np.uint8(255 * self.inverted)


class soft_relay:
    needs_channel = gives_llrs = True

    def __init__(self, frame, n_rx):
        self.inner = st.detector("coherent", frame, n_rx)

    def detect(self, received, channel):
        return self.inner.detect(received, channel, llrs=True).llrs


st.register_decoder("relay", relay, [st.option.flag("inverted", False).made_live(),
                                     st.option.real("omega0", 0, -3, 3)])
st.register_decoder("soft_relay", soft_relay,
                    objection=lambda frame: None if frame.n_tx == 2 else "needs two antennas")


def test_a_python_decoder_is_swept_beside_ours():
    result = st.sweep("tsc-qpsk-4", n_rx=2, snr_db=8, omega0=0.3, max_frames=600,
                      decoders="relay,glrt,relay:inverted=true").run(workers=2)
    mine, ours, inverted = (result.curve(name).y[0] for name in result.decoders)
    assert 0 < mine == ours == pytest.approx(1 - inverted)


def test_it_gets_batches_without_bad_frames_and_its_other_outputs_are_derived():
    payloads, received, _ = clear_link(generator("relay"), FRAME, 2)
    received[3] = np.nan
    relay.batches.clear()
    detector = st.detector("relay", FRAME, 2)
    found = detector.detect(received, snr_db=True)
    assert relay.batches == [len(received) - 1] and found.bad.nonzero()[0].tolist() == [3]
    assert (found.payloads == payloads)[~found.bad].all() and found.snr_db[0] > 50
    detector.set_option("inverted", True)
    assert (detector.decode(received[:2]) == ~payloads[:2]).all()


def test_it_can_take_the_channel_and_give_soft_bits():
    received, channel = st.fade(st.encode(FRAME, bytes(range(160))), 1, 5.0)
    mine, ours = (st.detector(name, FRAME, 1).detect(received, channel, llrs=True)
                  for name in ("soft_relay", "coherent"))
    np.testing.assert_allclose(mine.llrs, ours.llrs, atol=1e-2)
    with pytest.raises(ValueError, match="soft_relay decoder needs two antennas"):
        st.detector("soft_relay", st.frame_format(st.code("ostbc4-qpsk")), 1)
    with pytest.raises(ValueError, match="does not follow TVST"):
        st.detector("soft_relay", FRAME, 1, omega0=0.3)


def test_it_runs_in_a_flowgraph_and_in_the_modem():
    payloads, received, _ = clear_link(generator("block"), FRAME, 2)
    outcome = run(Case(lambda: st.decoder("relay", FRAME, 2), antennas(received)), outputs=1)
    assert outcome.streams[0] == payloads.tobytes()
    air = st.packet_format(FRAME)
    burst = st.packet_transmitter(air).modulate(b"hi", 0)
    (packet,) = st.packet_receiver(air, 2, "relay").push(burst)
    assert (packet.payload, packet.crc_ok) == (b"hi", True)


def test_mistakes_are_named():
    class wrong:
        def __init__(self, frame, n_rx):
            pass

        def detect(self, received):
            return np.zeros((len(received), 3))

    for name, cause in [("glrt", "already"), ("my:own", "cannot be named")]:
        with pytest.raises(ValueError, match=cause):
            st.register_decoder(name, wrong)
    with pytest.raises(ValueError, match="depth is 9"):
        st.register_decoder("wrong", wrong, [st.option.integer("depth", 9, 0, 5)])
    for _ in range(2):
        st.register_decoder("wrong", wrong)
    with pytest.raises(ValueError, match=r"must return bytes of shape \(24, 16\)"):
        st.decode("wrong", FRAME, clear_link(generator("wrong"), FRAME, 2)[1])


def test_the_manuals_cpp_decoder_is_swept_from_the_command_line(tmp_path):
    subprocess.run(["spacetime", "ber", "--code", "alamouti-16qam", "--decoder", "greedy,pilot",
                    "--snr", "12", "--max-frames", "400", "--out", tmp_path], check=True,
                   env={**os.environ, "SPACETIME_PLUGINS": str(GREEDY)})
    result = st.load_sweep(tmp_path)
    # On a block code, both take the nearest codeword under the same estimate.
    assert 0 < result.curve("greedy").y[0] == pytest.approx(result.curve("pilot").y[0], rel=1e-3)
