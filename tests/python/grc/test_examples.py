"""Every flowgraph in examples/ compiles, is tidy, and works."""

import itertools
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import companion
import numpy as np
import pytest
import run_flowgraph
from gnuradio import spacetime as st

EXAMPLES = companion.ROOT / "examples"
EACH_EXAMPLE = pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.grc")), ids=lambda p: p.stem)

# Values for an example's Parameter blocks, where its defaults do not suit a test.
PARAMETERS = {"antenna_swap": {"start_with_tvst": 1}, "udp_echo": {"port": 0}}


@pytest.fixture(scope="module")
def editor():
    with companion.virtual_display():
        yield companion.editor()


def needs_a_radio(flowgraph):
    return any(block.key.startswith(("uhd_", "soapy_")) for block in flowgraph.blocks)


def run(*command, folder, **environment):
    # Qt saves a window's size in the user's settings.
    result = subprocess.run([sys.executable, "-B", *map(str, command)], cwd=folder, text=True,
                            env={**os.environ, "XDG_CONFIG_HOME": str(folder), **environment},
                            capture_output=True, timeout=200)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    assert "keeps its last value" not in result.stderr
    return result.stdout


@EACH_EXAMPLE
def test_it_is_tidy(editor, path):
    flowgraph = companion.open_flowgraph(editor, path)
    assert flowgraph.get_option("id") == path.stem
    assert flowgraph.get_option("title") and flowgraph.get_option("description")
    outlines = companion.outlines(flowgraph)
    overlaps = [(first, second)
                for (first, a), (second, b) in itertools.combinations(outlines.items(), 2)
                if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]]
    assert overlaps == []
    assert [name for name, box in outlines.items() if min(box) < 0] == []
    marks = [field.name for block in flowgraph.blocks if block.key.startswith("spacetime_")
             for field in block.params.values() if field.name.endswith("]")]
    assert marks == []


@EACH_EXAMPLE
def test_it_compiles_and_works(editor, path, tmp_path):
    flowgraph = companion.open_flowgraph(editor, path)
    assert companion.problems(flowgraph) == []
    assert len(flowgraph.connections) == len(editor.parse_flow_graph(str(path))["connections"])
    generator = editor.Generator(flowgraph, str(tmp_path))
    generator.write()
    compile(Path(generator.file_path).read_text(), generator.file_path, "exec")
    if needs_a_radio(flowgraph):
        return

    output = run(run_flowgraph.__file__, generator.file_path,
                 json.dumps(PARAMETERS.get(path.stem, {})), folder=tmp_path)
    report = json.loads(output.splitlines()[-1])
    assert report["idle"] == []
    assert report["hidden_pixels"] == 0
    # An example may show a decoder that fails, but only beside one that does not.
    assert min(report["bit_error_rates"].values(), default=0) < 0.05


SLIDERS = """
import json, sys
from run_flowgraph import Running, st
running = Running(sys.argv[1])
monitors = running.blocks(st.error_rate_monitor).values()

def count(frames):
    for monitor in monitors:
        monitor.reset()
    running.wait(lambda: all(monitor.counts().frames >= frames for monitor in monitors))

for snr_db, doppler in [(12, 0.0005), (35, 0.0005), (35, 0.005)]:
    running.top.set_snr_db(snr_db)
    running.top.set_doppler(doppler)
    count(1500)  # more than the buffers hold
    count(2000)
    print(json.dumps(running.bit_error_rates()))
running.stop()
"""


def test_the_comparison_follows_its_sliders(editor, tmp_path):
    flowgraph = companion.open_flowgraph(editor, EXAMPLES / "compare_decoders.grc")
    assert companion.problems(flowgraph) == []
    generator = editor.Generator(flowgraph, str(tmp_path))
    generator.write()
    output = run("-c", SLIDERS, generator.file_path, folder=tmp_path,
                 PYTHONPATH=f"{Path(run_flowgraph.__file__).parent}:{os.environ['PYTHONPATH']}")
    noisy, clean, fast = map(json.loads, output.splitlines()[-3:])
    assert noisy["coherent_monitor"] < noisy["glrt_monitor"] < noisy["pilot_monitor"]
    assert len(noisy) == 5 and max(clean.values()) < min(noisy.values())
    assert fast["pilot_monitor"] > 0.05 > fast["list_monitor"]


@pytest.mark.parametrize("display", ["", "nonsense"])
def test_the_demo_prints_every_decoder_without_a_display(tmp_path, display):
    output = run(EXAMPLES / "demo.py", "--frames", 300, folder=tmp_path,
                 DISPLAY=display, WAYLAND_DISPLAY="", QT_QPA_PLATFORM="xcb")
    rows = re.findall(r"^(\w+) .*? (\d\S+e\S+) +\S+ +([\d.]+) +\w+$", output, re.M)
    assert {name for name, _, _ in rows} == set(st.decoder_names())
    for name, bit_error_rate, _ in rows:
        # Zero forcing has no diversity on 4x4: its closed form, less 3 dB for the pilots, is 0.023.
        assert float(bit_error_rate) < {"pilot": 0.3, "zf": 0.04}.get(name, 0.02)


def test_the_demo_opens_the_flowgraph_with_a_display(editor, tmp_path):
    with subprocess.Popen([sys.executable, EXAMPLES / "demo.py"], stdout=subprocess.PIPE, text=True,
                          env={**os.environ, "XDG_CONFIG_HOME": str(tmp_path)}) as demo:
        try:
            assert "compare_decoders.grc" in demo.stdout.readline()
            subprocess.run(["xdotool", "search", "--sync", "--onlyvisible", "--name",
                            "decoders compared"], check=True, timeout=100)
        finally:
            demo.terminate()


def measured_error_rates(path, folder):
    output = run(EXAMPLES / "measured_channels.py", path, folder=folder)
    rows = [line.split() for line in output.splitlines() if line.startswith(" ")]
    return {row[1]: (int(row[2]), float(row[4])) for row in rows}


def test_a_file_of_channels_is_used_once_through(tmp_path):
    matrices = np.tile(np.array([[9, 0, 0], [0, 9j, 0]], np.complex64), (400, 1, 1))
    matrices[::4] = 0
    matrices.tofile(tmp_path / "gains.cf32")
    rates = measured_error_rates(tmp_path / "gains.cf32", tmp_path)
    # A quarter of the frames are guessed and the rest are clean: 6400 wrong bits, give or take 57.
    assert len(rates) == 5
    for frames, bit_error_rate in rates.values():
        assert frames == 400 and bit_error_rate == pytest.approx(1 / 8, rel=0.05)


@pytest.mark.skipif("SPACETIME_MEASURED_CHANNELS" not in os.environ, reason="needs indoor_2x3.cf32")
def test_the_indoor_channels(tmp_path):
    path = Path(os.environ["SPACETIME_MEASURED_CHANNELS"]).resolve()
    rates = measured_error_rates(path, tmp_path)
    # Symbol error rates of a separate simulation. A wrong symbol has one to four wrong bits.
    for name, symbol_error_rate in {"coherent": 1.6e-3, "pilot": 2.3e-2, "glrt": 6.3e-3,
                                    "ewd": 7.9e-3}.items():
        assert symbol_error_rate / 4 < rates[name][1] < symbol_error_rate
    assert rates["coherent"] < rates["list"] < rates["glrt"] < rates["pilot"]
