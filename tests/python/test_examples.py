"""Every flowgraph in examples/ compiles, is tidy, and works."""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import companion
import pytest

EXAMPLES = companion.ROOT / "examples"
EACH_EXAMPLE = pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.grc")), ids=lambda p: p.stem)

# Values for an example's Parameter blocks, where its defaults do not suit a test.
PARAMETERS = {}


@pytest.fixture(scope="module")
def editor():
    with companion.virtual_display():
        yield companion.editor()


def needs_a_radio(flowgraph):
    return any(block.key.startswith(("uhd_", "soapy_")) for block in flowgraph.blocks)


def run(*command, folder):
    # Qt saves a window's size in the user's settings.
    result = subprocess.run([sys.executable, "-B", *map(str, command)], cwd=folder, text=True,
                            env={**os.environ, "XDG_CONFIG_HOME": str(folder)},
                            capture_output=True, timeout=200)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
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

    output = run(Path(__file__).with_name("run_flowgraph.py"), generator.file_path,
                 json.dumps(PARAMETERS.get(path.stem, {})), folder=tmp_path)
    report = json.loads(output.splitlines()[-1])
    assert report["idle"] == []
    # An example may show a decoder that fails, but only beside one that does not.
    assert min(report["bit_error_rates"].values(), default=0) < 0.05
