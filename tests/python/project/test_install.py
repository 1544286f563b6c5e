"""Installs the built tree under a temporary prefix, uses it from there, and uninstalls it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ["SPACETIME_BUILD_DIR"])
EXAMPLES = "share/gnuradio/examples/spacetime"
# Naming the component keeps install_manifest.txt, which may describe a real installation.
MANIFEST = BUILD / "install_manifest_Unspecified.txt"


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), text=True, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout


def install(prefix):
    """Returns an environment that knows this prefix and not the built tree."""
    run("cmake", "--install", BUILD, "--component", "Unspecified", "--prefix", prefix)
    [package] = prefix.glob("**/gnuradio/spacetime/__init__.py")
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("PYTHONDONTWRITEBYTECODE", "LD_LIBRARY_PATH")}
    # GNU Radio's programs lie beside its Python.
    return {**environment, "PATH": f"{prefix}/bin:{Path(sys.executable).parent}:/usr/bin:/bin",
            "PYTHONPATH": str(package.parents[2]),
            "GRC_BLOCKS_PATH": f"{prefix}/share/gnuradio/grc/blocks"}


@pytest.fixture
def prefix(tmp_path):
    return tmp_path / "a prefix"


def test_an_installation_works_and_uninstalls(prefix, tmp_path):
    output = run("bash", ROOT / "tools/check-install.sh", prefix / EXAMPLES, env=install(prefix),
                 cwd=tmp_path)
    assert f"{prefix}/lib" in output
    [module] = prefix.rglob("spacetime_python*.so")
    assert re.search(rf"libgnuradio-spacetime\S* => {re.escape(str(prefix))}/", run("ldd", module))

    own = prefix / EXAMPLES / "mine.grc"
    own.touch()
    run("cmake", f"-DMANIFEST={MANIFEST}", "-P", ROOT / "cmake/uninstall.cmake")
    left = {path for path in prefix.rglob("*") if not path.is_dir() or "spacetime" in path.name}
    assert left == {own, own.parent}


def test_another_project_finds_the_library_and_runs_a_link(prefix, tmp_path):
    install(prefix)
    run("cmake", "-S", prefix / EXAMPLES / "cpp", "-B", tmp_path / "link",
        "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "link")
    output = run(tmp_path / "link/link")
    frames, rate = re.search(r"(\d+) frames, bit error rate (\S+)", output).groups()
    # About 130 frames are wrong at this SNR, so a factor of three is far outside chance.
    assert frames == "10000" and 2e-4 < float(rate) < 2e-3


@pytest.mark.parametrize("standard_prefix", ["/usr", "/usr/local"])
def test_the_package_goes_where_python_looks(standard_prefix):
    if sys.prefix != "/usr":
        pytest.skip("not the system's Python")
    directory = run(sys.executable, ROOT / "cmake/python_dir.py", standard_prefix).strip()
    searched = run(sys.executable, "-c", "import site; print(*site.getsitepackages())").split()
    assert directory.startswith("lib") and f"{standard_prefix}/{directory}" in searched
