"""Every block generates C++, which compiles and does what the same flowgraph does in Python."""

import os
import subprocess
from pathlib import Path

import companion
import numpy as np
import pytest
from gnuradio import gr
from gnuradio import spacetime as st
from sketch import Sketch

OURS = {key for key in companion.compiler().blocks if key.startswith("spacetime_")}
# The generated main() never moves a variable, so it is renamed and this one takes its place.
MAIN = """
#define main generated_main
#include "sketch.cpp"
#undef main
int main()
{
    sketch top;
    top.set_level(1e3); // past the decoder's range
    top.set_level(4);
    top.tb->run();
    for (const auto& receiver : {%s}) {
        std::cout << receiver->counts().received << " ";
    }
}
"""


def record(sketch, block, path, kind="byte"):
    sketch.chain(block, sketch.drop("blocks_file_sink", type=kind, file=path, unbuffered=True))


def every_block(folder, language):
    sketch = Sketch(output_language=language)
    sketch.drop("variable", id="level", value=30)
    sketch.drop("frame_format", payload_bytes="samp_rate // 4000", pilot_gain_db=1.5)
    sketch.drop("frame_format", id="other", payload_bytes=8, source="expression",
                expression="spacetime.code.from_cyclic_group(16, [1, 7])")
    sketch.drop("frame_format", id="table", source="table")
    sketch.drop("frame_format", id="dispersed", source="dispersion")
    sketch.drop("frame_format", id="listed", source="codewords")
    *_, modulator, channel, decoder, monitor = sketch.link(
        "tvst_modulator", "rayleigh_channel", "kalman_decoder", frames=200)
    sketch.set(modulator, omega0=0.3)
    sketch.set(channel, snr_db="level - 1 / 2", hold="2 * frame.symbols", k_factor=0.5,
               doppler="level / frame.symbols / 1000")
    sketch.set(decoder, omega0=0.3, snr_db="level if level > 0 else None")
    record(sketch, monitor, folder / "rates", "float")
    for name in st.decoder_names():
        each = sketch.drop(f"{name}_decoder", frame="other" if name == "blp" else "frame")
        sketch.chain(channel, each)
        record(sketch, each, folder / name)

    for number, key in enumerate(sorted(OURS)):
        if key.endswith("_format") and key != "spacetime_frame_format":
            link = sketch.drop(key, id=f"link{number}", fec="ldpc-1/2").name
            _, transmitter, echoes, radio, receiver = sketch.modem(
                "multipath_channel", "radio_impairments", packets=10)
            sketch.set(transmitter, format=link)
            sketch.set(echoes, profile="custom", snr_db=f"{link}.mean_power() + 5 * level")
            sketch.set(radio, dc="0.01 + 0.02j", frequency_offset="-level ** 2")
            sketch.set(receiver, id=f"receiver{number}", format=link, options="{'survivors': 8}")
            sketch.chain(receiver, sketch.drop("packet_error_meter"))
    assert {block.key for block in sketch.flowgraph.blocks} >= OURS
    return sketch


def test_a_link_and_a_modem_give_the_same_in_both_languages(tmp_path):
    folders = {language: tmp_path / language for language in ("python", "cpp")}
    for folder in folders.values():
        folder.mkdir()
    top = every_block(folders["python"], "python").program(tmp_path)
    top.set_level(4)
    top.run()
    receivers = [name for name in vars(top) if name.startswith("receiver")]
    assert {getattr(top, each).received() for each in receivers} == {10}

    source = Path(every_block(folders["cpp"], "cpp").generate(tmp_path))
    (source / "main.cpp").write_text(MAIN % ", ".join(f"top.{each}" for each in receivers))
    ours, theirs = Path(os.environ["SPACETIME_BUILD_DIR"], "lib"), Path(gr.prefix())
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "gnuradio-blocks",
                                     "spdlog"], text=True).split()
    subprocess.run([os.environ.get("CXX", "c++"), "-std=c++17", "-fno-access-control", "main.cpp",
                    f"-I{companion.ROOT}/include", f"-L{ours}", "-lgnuradio-spacetime", *flags,
                    f"-Wl,-rpath,{ours}:{theirs}/lib"], cwd=source, check=True)
    ran = subprocess.run(source / "a.out", capture_output=True, text=True, timeout=200, check=True)
    assert "snr_db is 1000" in ran.stderr and ran.stdout.split()[-len(receivers):] == [
        "10"] * len(receivers)

    python, cpp = ({path.name: path.read_bytes() for path in folder.iterdir()}
                   for folder in folders.values())
    assert cpp == python and all(cpp.values())
    assert 1e-3 < np.frombuffer(cpp["rates"], np.float32)[-1] < 0.3


@pytest.mark.parametrize("key, fields, words", [
    ("prbs_source", {"frames": "len(str(size))"}, "'len(str(size))' has no form in C++"),
    ("rayleigh_channel", {"gains": "file", "file": "gains.npy", "hold": 1}, "only raw complex"),
    ("frame_format", {"source": "file", "code_file": "my.code"}, "Output Language to Python"),
])
def test_what_cpp_cannot_say_is_refused_in_words(key, fields, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.code").write_text(st.code_text(st.code("tsc-qpsk-4")))
    np.save("gains.npy", np.ones((4, 2, 2), np.complex64))
    sketch = Sketch(output_language="cpp")
    sketch.drop("frame_format")
    sketch.drop("parameter", id="size", type="intx", value=16)
    sketch.drop(key, **fields)
    [error] = sketch.errors()
    assert words in error
