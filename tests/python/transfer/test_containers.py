"""The kinds of file that `receive` reads and `send` writes, made and read by other programs."""

import gzip
import json
import os
import shutil
import subprocess
import tarfile
import wave
from contextlib import closing
from pathlib import Path

import numpy as np
import pmt
import pytest
import recorded
from gnuradio import blocks, gr
from gnuradio.spacetime.transfer.recordings import recording
from recorded import CONTENT, arrives, noisy, on_the_air
from scipy.io import wavfile

spacetime = recorded.spacetime


@pytest.fixture
def heard(spacetime):
    return noisy(on_the_air(spacetime))


def parts(samples):
    """(samples, I and Q of each antenna)."""
    return np.ascontiguousarray(samples.T).view(np.float32)


def read(*names):
    """The samples, the recording, and what was remarked."""
    remarks = []
    with closing(recording(names, remark=remarks.append)) as source:
        return np.concatenate(list(source.blocks()), axis=1), source, remarks


def run_into(sink, *sources):
    flowgraph = gr.top_block()
    for port, source in enumerate(sources):
        flowgraph.connect(source, (sink, port))
    flowgraph.run()


@pytest.mark.parametrize("container, coding, step", [
    ("WAV", "PCM_U8", 2**-6), ("WAV", "PCM_16", 2**-14), ("WAV", "PCM_24", 2**-22),
    ("WAV", "PCM_32", 2**-22), ("WAV", "FLOAT", 0), ("WAV", "DOUBLE", 0), ("RF64", "FLOAT", 0),
    ("RF64", "PCM_24", 2**-22),
])
def test_what_gnu_radios_wav_sink_writes(heard, container, coding, step):
    kinds = (getattr(blocks, f"FORMAT_{name}") for name in (container, coding))
    sink = blocks.wavfile_sink("a.wav", 4, 2_400_000, *kinds)
    run_into(sink, *(blocks.vector_source_f(column) for column in parts(heard).T))
    samples, source, remarks = read("a.wav")
    assert np.abs(samples - heard).max() <= step
    assert (source.sample_rate, source.samples, remarks) == (2.4e6, heard.shape[1], [])


def test_a_wav_file_cut_short_or_never_closed(spacetime, heard):
    wavfile.write("a.wav", 10**6, (parts(heard[:1]) * 30000).astype("<i2"))
    assert arrives(spacetime, "a.wav") == ""
    whole = Path("a.wav").read_bytes()
    Path("open").write_bytes(whole[:40] + bytes(4) + whole[44:])
    assert arrives(spacetime, "open") == ""
    Path("cut.wav").write_bytes(whole[:44 + 4 * 20000])
    said = spacetime("receive cut.wav --out part", 1)
    assert f"cut.wav is truncated: it has 20000 of {heard.shape[1]} samples" in said


def test_i_and_q_as_two_real_channels(spacetime, heard):
    i, q = parts(heard[:1]).T.copy()
    wavfile.write("i.wav", 10**6, i)
    q.tofile("q.f32")
    assert (read("i.wav", "q.f32")[0] == heard[:1]).all()
    assert "i.wav has 1 real channel, and the modem needs I and Q" in spacetime(
        "receive i.wav --out out", 2)
    parts(heard).astype(">f8").tofile("s.sigmf-data")
    Path("s.sigmf-meta").write_text(
        json.dumps({"global": {"core:datatype": "rf64_be", "core:num_channels": 4}}))
    assert (read("s")[0] == heard).all()
    assert arrives(spacetime, "s.sigmf-data --datatype rf64_be --channels 4") == ""


def file_meta(source, item_bytes, kind, is_complex, detached=False):
    sink = blocks.file_meta_sink(item_bytes, "a.dat", 1e6, 1, kind, is_complex, 7001,
                                 pmt.make_dict(), detached)
    run_into(sink, source)
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
def test_what_gnu_radios_file_meta_sink_writes(spacetime, heard, detached):
    tags = [gr.python_to_tag((place, pmt.intern(key), pmt.from_double(value), pmt.PMT_F))
            for place, key, value in [(0, "rx_freq", 915e6), (0, "rx_rate", 2e6), (9000, "x", 1)]]
    file_meta(blocks.vector_source_c(heard.T.ravel(), False, 2, tags), 16, blocks.GR_FILE_FLOAT,
              True, detached)
    samples, source, remarks = read("a.dat")
    assert (samples == heard).all() and remarks == []
    assert (source.sample_rate, source.frequency) == (2e6, 915e6)
    assert arrives(spacetime, "a.dat.hdr" if detached else "a.dat --datatype cf32") == ""


def test_file_meta_of_shorts_whole_and_damaged(spacetime, heard):
    shorts = (parts(heard[:1]) * 30000).astype(np.int16).ravel()
    file_meta(blocks.vector_source_s(shorts, False, 2), 4, blocks.GR_FILE_SHORT, False)
    assert np.abs(read("a.dat")[0] * 32767 / 30000 - heard[:1]).max() < 1e-4
    whole, key = Path("a.dat").read_bytes(), b"\x05bytes\x0b"
    last = whole.rindex(key, 0, len(whole) - 200) + len(key)
    Path("killed").write_bytes(whole[:last] + bytes(8) + whole[last + 8:])
    assert (read("killed")[0] == read("a.dat")[0]).all()
    Path("damaged").write_bytes(whole[:1000] + whole[1000:].replace(b"strt", b"????", 1))
    assert "the rest counts as samples" in read("damaged")[2][0]


@pytest.mark.parametrize("kind", ["gztar", "xztar", "bztar", "zip"])
def test_a_compressed_archive_whole_and_cut_short(spacetime, kind):
    os.mkdir("r")
    spacetime("send in --to r/r --datatype ci8")
    Path("r/._r.sigmf-meta").write_bytes(b"\0\5\x16\7")
    name = shutil.make_archive("r.sigmf", kind, ".", "r")
    assert arrives(spacetime, name) == ""
    os.truncate(name, os.path.getsize(name) // 2)
    assert "truncated" in spacetime(f"receive {name} --out part", 2)


def test_compressed_samples_give_what_came_before_a_fault(spacetime, heard):
    Path("a.cf32.gz").write_bytes(packed := gzip.compress(heard[0].tobytes(), 1))
    assert arrives(spacetime, "a.cf32.gz") == ""
    Path("a.cf32.gz").write_bytes(packed[:len(packed) * 6 // 10])
    assert "its compressed data ends early" in spacetime("receive a.cf32.gz --out part", 1)
    assert Path("part").read_bytes()[:400] == CONTENT[:400]


@pytest.mark.parametrize("write, cause", [
    (lambda: np.save("a", np.ones(9, "c8")) or "a.npy", "it is a NumPy file"),
    (lambda: Path("a.wav").write_bytes(b"RIFF\0\0\0\0WAVEfmt ") and "a.wav", "cut short"),
    (lambda: Path("a.cf32").write_bytes(b"\x28\xb5\x2f\xfd....") and "a.cf32", "Zstandard"),
    (lambda: Path("a.sigmf").write_bytes(CONTENT) and "a.sigmf", "is not a tar archive"),
    (lambda: run_into(blocks.wavfile_sink("a.wav", 1, 48000, blocks.FORMAT_FLAC,
                                          blocks.FORMAT_PCM_16),
                      blocks.vector_source_f([0] * 99)) or "a.wav", "it is a FLAC file"),
])
def test_what_is_not_read_is_named(spacetime, write, cause):
    assert cause in spacetime(f"receive {write()} --out out", 2)


@pytest.mark.parametrize("name", [
    "r", "in", "r.bin", "r.sigmf-data", "r.sigmf", "R.SIGMF", "r.sigmf.gz", "r.sigmf.xz",
    "r.sigmf.bz2", "r.sigmf.zip", "r.wav", "r.cu8", "r.cfile", "r.cf32.gz",
])
def test_what_send_writes_receive_opens_by_the_same_name(spacetime, name):
    spacetime(f"send in --to {name} --code tsc-16qam-16 --samples-per-symbol 2")
    assert arrives(spacetime, name) == ""


def test_what_send_writes_others_read(spacetime):
    for name in ("r", "r.sigmf.gz", "r.sigmf.zip", "r.ci16", "r.wav", "s.wav --datatype ci16"):
        spacetime(f"send in --rate 2e6 --to {name}")
    data = Path("r.sigmf-data").read_bytes()
    with tarfile.open("r.sigmf.gz", "r:gz") as archive:
        assert archive.getnames() == ["r/r.sigmf-meta", "r/r.sigmf-data"]
        assert archive.extractfile("r/r.sigmf-data").read() == data
    shutil.unpack_archive("r.sigmf.zip", "unzipped")
    assert Path("unzipped/r/r.sigmf-data").read_bytes() == data
    rate, values = wavfile.read("r.wav")
    assert (rate, values.shape[1], values.tobytes()) == (2e6, 4, data)
    with wave.open("s.wav") as file:
        assert file.readframes(10**6) == Path("r.ci16").read_bytes()


@pytest.mark.parametrize("line", [
    "spacetime send - --to - --fec conv-1/2 --repeat 9 < in | spacetime receive - --out -",
    "spacetime send in --to - --raw | spacetime receive - --datatype cf32 --channels 2 --out -",
    "tar cz r.sigmf-data r.sigmf-meta | spacetime receive - --out -",
])
def test_a_dash_is_a_pipe(spacetime, line):
    spacetime("send in --to r")
    before = set(os.listdir())
    done = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True)
    assert (done.returncode, done.stdout, set(os.listdir())) == (0, CONTENT, before), done.stderr
