"""Recordings and channel files for text_parsers.py: samples by their real writers, and readers."""

import gzip
import io
import tarfile
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from gnuradio.spacetime.transfer.recordings import recording
from scipy.io import savemat, wavfile

GAINS = np.exp(1j * np.arange(8)).astype(np.complex64).reshape(2, 2, 2)
MEMBERS = {"r.sigmf-meta": b'{"global": {"core:datatype": "cf32"}}',
           "r.sigmf-data": GAINS.tobytes()}


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def as_file(data, read):
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        return read(file.name)


def read_recording(data):
    def read(name):
        with closing(recording([name])) as source:
            for block in source.blocks():
                assert block.dtype == np.complex64 and len(block) == source.channels
    as_file(data, read)


def write_tar(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, content in MEMBERS.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def write_zip(file):
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in MEMBERS.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def file_meta(name):
    sink = blocks.file_meta_sink(8, name, 1e6, 1, blocks.GR_FILE_FLOAT, True, 5, pmt.make_dict())
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_c(GAINS.ravel()), sink)
    flowgraph.run()
    sink.close()
    return Path(name).read_bytes()


def recordings():
    stereo = GAINS.view(np.float32).reshape(-1, 2)
    waves = [written(lambda file: wavfile.write(file, 10**6, values))
             for values in (stereo, (99 * stereo).astype(np.int16))]
    tar = written(write_tar)[:2048]
    return [*waves, tar, gzip.compress(tar, mtime=0), written(write_zip), as_file(b"", file_meta)]


def read_channel_file(data):
    found = as_file(data, lambda name: st.load_channels(name, 2, 2, "n,tx,rx" * (b"MAT" in data)))
    assert found.gains.shape[1:] == (2, 2) and np.isfinite(found.gains).all()


def channel_files():
    matlab = written(lambda file: savemat(file, {"run": {"H": GAINS}}))
    return [GAINS.tobytes(), written(lambda file: np.save(file, GAINS)),
            written(lambda file: np.savez(file, H=GAINS, f=1.0)),
            b"MATLAB 5.0".ljust(116) + matlab[116:]]  # without the date
