"""Dependencies point down the list of layers, and what is installed stands by itself."""

import ast
import graphlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from manual import ROOT

LAYERS = re.search(r"set\(layers ([^)]*)\)", (ROOT / "cmake/Sources.cmake").read_text())[1].split()
BUILD = Path(os.environ["SPACETIME_BUILD_DIR"])
HEADERS = sorted((ROOT / "include").rglob("*.h"))


def upward(uses):
    """Of (user's layer, used layer, what), those that point up."""
    rank = {layer: place for place, layer in enumerate([*LAYERS, "virtual_usrp"])}
    return sorted({what for user, used, what in uses if rank[used] > rank[user]})


def symbols(layer, *flags):
    """A folder may hold the objects of sources that are gone, so the build's own list is read."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    built = [BUILD / path for each in commands
             for path in re.findall(rf"-o (lib/CMakeFiles/spacetime-{layer}\.dir/\S+)",
                                    each["command"])]
    listing = subprocess.check_output(["nm", "-C", *flags, *built], text=True)
    return set(re.findall(r"(?m)^[0-9a-f ]{16} [TUBDR] (.*spacetime.*)", listing))


def imports(package, name):
    """Each module's imports within the package, wherever in its text they stand."""
    paths = {".".join([name, *path.relative_to(package).with_suffix("").parts]): path
             for path in package.rglob("*.py")}
    modules = {module.removesuffix(".__init__"): (module, path) for module, path in paths.items()}
    graph = {module: set() for module in modules}
    for module, (spelled, path) in modules.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                parents = spelled.split(".")[:-node.level] if node.level else []
                base = ".".join([*parents, *filter(None, [node.module])])
                for alias in node.names:
                    inner = f"{base}.{alias.name}"
                    is_native = alias.name == "spacetime_python"
                    graph[module] |= {inner if inner in modules or is_native else base}
    return {module: used & modules.keys() - {module} for module, used in graph.items()}


def test_no_include_points_upward():
    uses = [(path.relative_to(ROOT / "lib").parts[0], layer, f"{path.name} includes {layer}/")
            for path in (ROOT / "lib").glob("*/**/*.[ch]*")
            for layer in re.findall(r'#include "(\w+)/', path.read_text())]
    assert len(uses) > 200 and upward(uses) == []


def test_no_call_points_upward_through_a_public_header():
    homes = {symbol: layer for layer in LAYERS for symbol in symbols(layer, "--defined-only")}
    uses = [(layer, homes[symbol], f"{layer} uses {symbol}")
            for layer in LAYERS for symbol in symbols(layer, "--undefined-only") if symbol in homes]
    assert len(uses) > 100 and upward(uses) == []


def test_an_upward_use_is_noticed():
    assert upward([("codes", "blocks", "up"), ("blocks", "codes", "down")]) == ["up"]


def test_python_has_no_import_cycle():
    graph = imports(ROOT / "python/spacetime", "gnuradio.spacetime")
    assert "gnuradio.spacetime.sweeps.plots" in graph["gnuradio.spacetime.sweeps.results"]
    graphlib.TopologicalSorter(graph).prepare()


def test_a_cycle_inside_a_function_is_noticed(tmp_path):
    (tmp_path / "a.py").write_text("def f():\n    from . import b\n")
    (tmp_path / "b.py").write_text("from .a import f\n")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(tmp_path, "package")).prepare()


def test_installed_headers_need_no_others():
    text = "".join(path.read_text() for path in HEADERS)
    assert re.findall(r'#include (?:"|<(?:Eigen|hwy)/).*', text) == []
    declared = set(re.findall(r"(?m)^(?:class|struct) (\w+);", text))
    defined = set(re.findall(r"(?m)^(?:class|struct) (?:SPACETIME_API )?(\w+)[^;\w]", text))
    assert declared <= defined


def test_what_follows_from_the_decoders_descriptions_is_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools/describe")
    from write import wanted_files

    stale = [path.name for path, text in wanted_files().items() if path.read_text() != text]
    assert stale == [], "run ./run describe"


def test_the_module_paths_of_the_first_release_still_import():
    program = ("from gnuradio.spacetime.names import find_name\n"
               "from gnuradio.spacetime.tables import format_table\n"
               "from gnuradio.spacetime.spacetime_python import glrt_decoder, decoder_names\n"
               "from gnuradio.spacetime.sweeps.results import curve, MEASURES, PLOT_FORMATS\n"
               "from gnuradio.spacetime.sweeps.storage import flat_settings\n"
               "from gnuradio.spacetime.transfer.usrp import listening, radio_settings, transmit")
    subprocess.run([sys.executable, "-c", program], check=True)
