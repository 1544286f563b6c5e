"""Frames without pilots: every decoder warns where they cannot fix the rotation, and only there."""

import warnings

import numpy as np
import pytest
from gnuradio import spacetime as st

GIVEN_THE_CHANNEL = ("coherent", "zf", "mmse", "sphere")  # when a frame has no pilots


def cautions(name, frame):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        st.detector(name, frame, 4)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize("code", st.code.names())
def test_a_warning_comes_exactly_where_a_clean_signal_decodes_wrong(code):
    frame = st.frame_format(st.code(code), 12, pilot_blocks=0)
    payloads = np.random.default_rng(1).integers(0, 256, (16, 12), np.uint8)
    received, _ = st.fade(st.encode(frame, payloads), n_rx=4, snr_db=30.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        wrong_frames = (st.decode("list", frame, received) != payloads).any(axis=1).sum()
    for name in st.decoder_names(frame):
        expected = wrong_frames > 3 and name not in GIVEN_THE_CHANNEL
        assert bool(cautions(name, frame)) == expected, (name, wrong_frames)


def test_the_warning_names_the_cause_and_a_pilot_ends_it():
    code = st.code("alamouti-qpsk")
    assert "rotation" in cautions("list", st.frame_format(code, pilot_blocks=0))[0]
    assert not cautions("list", st.frame_format(code))


@pytest.mark.filterwarnings("ignore:nothing in this")
@pytest.mark.parametrize("name", ["alamouti-qpsk", "alamouti-bpsk", "ostbc4-qpsk"])
@pytest.mark.parametrize("doppler", [0.0, 0.002])
def test_the_list_decoder_keeps_to_one_rotation_in_a_frame(name, doppler):
    frame = st.frame_format(st.code(name), 24, pilot_blocks=0)
    sent = st.encode(frame, np.random.default_rng(1).integers(0, 256, (30, 24)))
    received, _ = st.fade(sent, n_rx=2, snr_db=25.0, doppler=doppler)
    turns = [np.eye(frame.n_tx), *st.ambiguities(frame.code)]
    decided = st.encode(frame, st.decode("list", frame, received))
    distances = [abs(sent @ turn - decided).max(axis=(1, 2)) for turn in turns]
    assert (np.min(distances, axis=0) < 1e-3).all()
