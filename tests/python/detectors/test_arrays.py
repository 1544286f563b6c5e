"""The NumPy face, against matrix algebra and against the blocks."""

import sys
import threading

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st

FRAME = st.frame_format(st.code("tsc-16qam-16"))


def payloads_for(frame, frames):
    return np.random.default_rng(0).integers(0, 256, (frames, frame.payload_bytes), np.uint8)


def link(frame=FRAME, frames=20, snr_db=45.0, n_rx=2, **channel):
    payloads = payloads_for(frame, frames)
    return payloads, *st.fade(st.encode(frame, payloads), n_rx, snr_db, **channel)


def through_blocks(payloads, chain, n_outputs):
    top = gr.top_block()
    top.connect(blocks.vector_source_b(payloads.ravel().tolist()), chain[0])
    sinks = [blocks.vector_sink_c() for _ in range(n_outputs)]
    for port, sink in enumerate(sinks):
        for before, after in zip(chain, chain[1:]):
            top.connect((before, port), (after, port))
        top.connect((chain[-1], port), sink)
    top.run()
    return np.transpose([sink.data() for sink in sinks])


def test_arrays_equal_the_blocks_streams():
    frame = st.frame_format(st.code("alamouti-qpsk"))
    payloads = payloads_for(frame, 5)
    received, _ = st.fade(st.encode(frame, payloads, omega0=0.3), 2, 12.0, 0.01, seed=7)
    chain = [st.encoder(frame), st.tvst_modulator(frame, 0.3)]
    chain.append(st.rayleigh_channel(2, 2, 12.0, 0.01, 0, 7))
    assert np.allclose(received.reshape(-1, 2), through_blocks(payloads, chain, 2), atol=1e-4)


def test_fading_is_a_matrix_product_plus_noise_of_the_stated_power():
    sent = st.encode(FRAME, payloads_for(FRAME, 300))
    received, channel = st.fade(sent, 3, 10.0)
    noise = received - np.einsum("fst,fstr->fsr", sent, channel)
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(0.1, rel=5 / np.sqrt(noise.size))
    assert (channel == channel[:, :1]).all() and (channel[0] != channel[1]).all()


@pytest.mark.parametrize("name", st.decoder_names(FRAME))
def test_every_decoder_recovers_clean_frames(name):
    payloads, received, channel = link()
    assert (st.decode(name.upper(), FRAME, received, channel) == payloads).all()


@pytest.mark.parametrize(
    "recast",
    [
        lambda array: array.astype(np.complex128),
        lambda array: array.astype(np.clongdouble),
        lambda array: array.astype(">c8"),
        np.asfortranarray,
        lambda array: np.repeat(array, 2, axis=1)[:, ::2],
        lambda array: array[::-1].copy()[::-1],
        np.ndarray.tolist,
    ],
)
def test_any_dtype_and_memory_order(recast):
    payloads, received, channel = link()
    assert (st.decode("coherent", FRAME, recast(received), recast(channel)) == payloads).all()
    assert (st.fade(recast(received), 2, 9.0)[0] == st.fade(received, 2, 9.0)[0]).all()


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_real_samples(dtype):
    frame = st.frame_format(st.code("alamouti-bpsk"))
    payloads = payloads_for(frame, 3)
    received = st.encode(frame, payloads).real.astype(dtype)
    channel = np.broadcast_to(np.eye(2, dtype=dtype), (3, 2, 2))
    assert (st.decode("coherent", frame, received, channel) == payloads).all()


def test_payloads_as_bytes_lists_or_floats():
    payloads = payloads_for(FRAME, 3)
    for given in (payloads.tobytes(), payloads.tolist(), payloads.ravel().astype(float)):
        assert (st.encode(FRAME, given) == st.encode(FRAME, payloads)).all()


def test_no_frames_give_no_payloads():
    _, received, _ = link(frames=0)
    assert st.decode("glrt", FRAME, received).shape == (0, 16)


ZEROS = np.zeros((4, 35, 2))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: st.encode(FRAME, np.zeros((2, 15))), r"shape \(2, 15\).*payload_bytes=16"),
        (lambda: st.encode(FRAME, [256] * 16), "holds 256"),
        (lambda: st.encode(FRAME, [0.5] * 16), "holds 0.5"),
        (lambda: st.encode(FRAME, "text"), "must hold numbers"),
        (lambda: st.fade(ZEROS[0], 2, 10), r"sent has shape \(35, 2\).*frames, symbols, n_tx"),
        (lambda: st.fade(ZEROS, 9, 10), "n_rx is 9"),
        (lambda: st.fade(ZEROS, 2, "loud"), "snr_db cannot be 'loud'"),
        (lambda: st.decode("glrt", FRAME, ZEROS.swapaxes(1, 2)), r"\(4, 2, 35\).*symbols=35"),
        (lambda: st.detector("glrt", FRAME, 3).decode(ZEROS), "n_rx=3"),
        (lambda: st.decode("coherent", FRAME, ZEROS), "needs the true channel"),
        (lambda: st.decode("coherent", FRAME, ZEROS, np.ones((3, 2, 2))), "frames=4"),
        (lambda: st.decode("glrtt", FRAME, ZEROS), "Did you mean 'glrt'"),
        (lambda: st.decode("glrt", FRAME, ZEROS, forgeting=1), "Did you mean 'forgetting'"),
        (lambda: st.detector("glrt", FRAME, 2).detect(ZEROS, llrs=True), "(?i)llrs|likelihood"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_bad_frame_costs_that_frame_alone():
    payloads, received, _ = link()
    received[3, 7, 1] = np.nan
    with pytest.warns(RuntimeWarning, match="1 of 20 frames.*frame 3"):
        decoded = st.decode("glrt", FRAME, received)
    assert np.flatnonzero((decoded != payloads).any(axis=1)).tolist() == [3]


def test_soft_outputs():
    payloads, received, channel = link(snr_db=60.0)
    asked = dict(soft_symbols=True, channel_estimate=True, channel_track=True, snr_db=True)
    found = st.detector("glrt", FRAME, 2).detect(received, **asked)
    assert np.allclose(found.channel_estimate, channel[:, -1], atol=0.01)
    assert np.allclose(found.channel_track, channel, atol=0.01)
    misses = np.abs(found.soft_symbols[..., np.newaxis] - FRAME.code.constellation).min(axis=-1)
    assert np.median(misses) < 0.01
    assert np.median(found.snr_db) == pytest.approx(60, abs=3)
    assert found.llrs is None

    llrs = st.detector("coherent", FRAME, 2).detect(received, channel, llrs=True).llrs
    assert ((llrs > 0) == np.unpackbits(payloads, axis=1)).all()


def test_a_detector_remembers_between_calls_until_reset():
    frame = st.frame_format(st.code("alamouti-qpsk"))
    _, received, _ = link(frame, 12, 10.0, doppler=0.002)

    def tracks(detector, *parts):
        found = [detector.detect(part, channel_track=True).channel_track for part in parts]
        return np.concatenate(found)

    detector = st.detector("tvst", frame, 2)
    whole = tracks(detector, received)
    detector.reset()
    assert (tracks(detector, received[:5], received[5:]) == whole).all()
    detector.reset()
    assert (tracks(detector, received[5:]) != whole[5:]).any()


@pytest.mark.parametrize("stage", ["encode", "fade", "decode"])
def test_other_threads_run_meanwhile(stage):
    payloads, received, _ = link(frames=3000)
    detector = st.detector("glrt", FRAME, 2)
    work = {
        "encode": lambda: st.encode(FRAME, payloads),
        "fade": lambda: st.fade(received, 2, 10.0),
        "decode": lambda: detector.detect(received),
    }[stage]
    # Without forced switches, the helper can run only while this thread has let go of the GIL.
    released, ran = threading.Event(), []
    helper = threading.Thread(target=lambda: ran.append(released.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        helper.start()
        released.set()
        for _ in range(200):
            if not ran:
                work()
        assert ran
    finally:
        sys.setswitchinterval(interval)
        helper.join()
