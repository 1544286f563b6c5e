"""Measured channels as NumPy, SciPy and users store them, wherever a channel file is taken."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main
from scipy.io import savemat

DOUBLES = np.random.default_rng(1).normal(size=(60, 2, 3, 2)) @ [1, 1j] / np.sqrt(2)
GAINS = DOUBLES.astype(np.complex64)
MATLAB = DOUBLES.transpose(2, 1, 0)
RAW = dict(file_tx=2, file_rx=3)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    GAINS.tofile("a.cf32")
    DOUBLES.tofile("a.cf64")
    np.save("a", DOUBLES)
    np.save("loud", 10 * DOUBLES)
    np.save("odd", np.asfortranarray(DOUBLES.astype(">c16")))
    np.save("rows", GAINS.reshape(-1, 6))
    np.savez_compressed("a", H=DOUBLES, frequency=2.4e9)
    np.savez("two", H=DOUBLES, G=2 * DOUBLES)
    savemat("a.mat", {"H": MATLAB, "fc": 2.4e9, "note": "lab"}, do_compression=True)
    savemat("struct.mat", {"run": {"H": MATLAB, "G": 2 * MATLAB}})
    Path("disguised.cf32").write_bytes(Path("a.npy").read_bytes())


def replayed(file, n_rx=3, **options):
    return st.fade(np.zeros((60, 1, 2)), n_rx, np.inf, file=file, **options)[1][:, 0]


@pytest.mark.parametrize("file, options", [
    ("a.cf32", {}), ("a.cf64", {}), (Path("a.npy"), {}), ("odd.npy", {}), ("rows.npy", RAW),
    ("a.npz", {}), ("two.npz:H", {}), ("disguised.cf32", {}), (DOUBLES.astype(np.clongdouble), {}),
    (DOUBLES.tolist(), {}), (DOUBLES.reshape(6, 10, 2, 3), {}), (GAINS.ravel(), {}),
    ("a.mat", dict(file_axes="rx,tx,time")), ("struct.mat:run.H", dict(file_axes="RX TX n")),
], ids=lambda value: str(value)[:16])
def test_every_form_gives_the_same_gains(file, options):
    assert (replayed(file, **options) == GAINS).all()
    assert (replayed(file, 1, **{**options, **RAW}) == GAINS[:, :, :1]).all()
    assert (replayed(st.load_channels(file, **{**options, **RAW}), 2) == GAINS[:, :, :2]).all()


def test_the_power_is_reported_and_can_be_normalised():
    power = np.mean(np.abs(10 * DOUBLES) ** 2)
    with pytest.warns(RuntimeWarning, match=rf"mean power of \+{10 * np.log10(power):.1f} dB"):
        assert replayed("loud.npy") == pytest.approx(10 * DOUBLES, rel=1e-6)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        replayed("a.npy"), replayed("loud.npy", normalise=False)
        for file in ("loud.npy", 1e-60 * DOUBLES, st.load_channels("loud.npy")):
            assert replayed(file, normalise=True) == pytest.approx(10 * DOUBLES / np.sqrt(power))
    assert repr(pickle.loads(pickle.dumps(st.load_channels("loud.npy")))) == (
        "loud.npy: 60 matrices of 2 transmit by 3 receive antennas, complex128, mean power "
        f"+{10 * np.log10(power):.1f} dB")


@pytest.mark.parametrize("content, cause", [
    (DOUBLES.tobytes(), "end its name in .cf64"),
    (GAINS.astype("<c16").tobytes(), "end its name in .cf64"),
    (np.rint(100 * DOUBLES).tobytes(), "end its name in .cf64"),
    (GAINS.astype(">c8").tobytes(), "little-endian"),
    (np.rint(100 * GAINS.view("f4")).astype("<i2").tobytes(), "little-endian"),
    (b"0.12+0.3j, 0.44-0.1j, 1\n" * 6, "it is text"),
    (b"MATLAB 7.3 MAT-file".ljust(576), "save it with -v7"),
    (pickle.dumps(GAINS), "a pickle"),
    (b"\x93NUMPY\1\0", "damaged or unusual .npy"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bytes_of_another_kind_are_not_replayed(content, cause):
    Path("bad.cf32").write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        replayed("bad.cf32")


@pytest.mark.parametrize("gains", [np.eye(2, 3), 1j * np.ones((2, 3)), np.full((2, 3), 1e-9),
                                   np.exp(0.5j * np.pi * np.arange(6)).reshape(2, 3)])
def test_plain_raw_gains_are_not_taken_for_doubles(gains):
    gains.astype("<c8").tofile("plain")
    assert (replayed("plain", normalise=False) == gains.astype("<c8")).all()


@pytest.mark.parametrize("file, options, cause", [
    ("a.mat", {}, r"its shape is \(3, 2, 60\).*'rx,tx,time'"),
    (DOUBLES.transpose(1, 2, 0), {}, "name its axes"),
    (DOUBLES.transpose(0, 2, 1), {}, "3 transmit by 2 receive antennas, and the link needs 2 by 3"),
    ("a.npy", dict(file_rx=4), "file_tx and file_rx say 2 by 4"),
    ("a.npy", dict(file_axes="tx,rx"), "names 2 axes"),
    ("a.npy", dict(file_axes="a,b,c"), "must name tx and rx"),
    ("two.npz", {}, r"H \(60, 2, 3\), G .*FILE:H"),
    ("two.npz:X", {}, "no array 'X'"),
    (DOUBLES.view(float), {}, "real numbers"),
    (np.where(np.arange(60)[:, None, None] == 7, np.nan, DOUBLES), {}, "matrix 7 of 60 holds NaN"),
    (0 * DOUBLES, dict(normalise=True), "cannot be normalised"),
    (1e60 * DOUBLES, {}, "beyond float32"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_nothing_is_guessed(file, options, cause):
    with pytest.raises(ValueError, match=cause):
        replayed(file, **options)


def test_the_block_takes_them():
    channel = st.rayleigh_channel(1, 1, np.inf, hold=1, file="a.mat", file_axes="rx,tx,time")
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(blocks.vector_source_c([1] * 60), channel, sink)
    flowgraph.run()
    assert (np.array(sink.data()) == GAINS[:, 0, 0]).all()


def test_the_multipath_channel_takes_them():
    def response(file, **options):
        channel = st.multipath_fading(2, 3, hold=99, file=file, **{"file_tones": 10, **options})
        return channel.frequency_response([0, 1e6])

    by_tone = DOUBLES.reshape(6, 10, 2, 3)
    assert (response(by_tone.T, file_axes="rx,tx,tone,time") == response("a.cf32")).all()
    with pytest.raises(ValueError, match="has 10 tones, and file_tones is 20"):
        response(by_tone, file_tones=20)


@pytest.mark.parametrize("kind, budget", [
    (st.sweep, dict(snr_db=0, max_frames=100)),
    (st.packet_sweep, dict(snr_db=3, max_packets=10, packet_bytes=20, fec="none")),
])
def test_sweeps_take_them(kind, budget):
    def table(file, **options):
        planned = kind("alamouti-qpsk", 2, "pilot", channel_file=file, **options, **budget)
        return planned.run(workers=1).table()

    assert table("a.cf32", **RAW) == table("two.npz:H") == table(MATLAB, file_axes="rx,tx,time")
    assert table("loud.npy", normalise=True) == table("a.npy", normalise=True)
    with pytest.warns(RuntimeWarning, match="adds to every SNR") as warned:
        assert table("loud.npy") != table("a.npy")
    assert len(warned) == 1


@pytest.mark.filterwarnings("error")
def test_the_command_reports_them(capsys):
    def said(options):
        line = f"ber --code alamouti-qpsk --decoder pilot --snr 5 --max-frames 10 {options}"
        assert main(line.split()) == 0
        return capsys.readouterr().err

    assert "give --normalise" in said("--channel-file loud.npy")
    assert said("--channel-file a.mat --file-axes rx,tx,time --normalise").endswith(
        " dB, normalised\n")


def test_a_mat_file_that_crashes_scipy_is_refused(tmp_path):
    path = tmp_path / "gains.mat"
    savemat(path, {"H": np.ones((2, 2, 5), complex)})
    data = bytearray(path.read_bytes())
    data[data.index(b"\x09\0\0\0\xa0")] = 8  # the real parts' type becomes a reserved one
    path.write_bytes(data)
    with pytest.raises(ValueError, match="damaged or unusual MAT file"):
        st.load_channels(path, 2, 2)
