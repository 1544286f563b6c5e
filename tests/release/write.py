"""Writes this release's interface and stored files, for test_release.py to hold later ones to."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import spacetime as st
from gnuradio.spacetime import cli

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "python/support"))

import interface  # noqa: E402

MESSAGE = b"A recording made by this release must open whole in every later one.\n"
GENERATORS = "spacetime-code: 1\nname: three\npsk: 4\ngenerators: 200 020 002 | 100 010 001\n"


def command(*words):
    if cli.main([str(word) for word in words]) != 0:
        sys.exit(f"spacetime {words[0]} failed")


def burst_of(name):
    """One packet that holds the code's name, as [antenna][sample][I, Q] in eight bits."""
    air = st.packet_format(st.frame_format(st.code(name)), 2)
    burst = st.packet_transmitter(air).modulate(name.encode())
    return np.round(127 * np.stack([burst.real, burst.imag], -1)).astype(np.int8)


def write(folder):
    (folder / "interface.txt").write_text("\n".join(sorted(interface.facts())) + "\n")
    shutil.copy(HERE.parents[1] / "examples/loopback.grc", folder)

    (folder / "message.txt").write_bytes(MESSAGE)
    command("send", folder / "message.txt", "--to", folder / "recording.sigmf-meta", "--quiet",
            "--datatype", "ci16", "--code", "tsc-qpsk-8", "--packet-bytes", 76)
    np.savez_compressed(folder / "bursts.npz", **{name: burst_of(name) for name in st.code.names()})

    (folder / "generators.code").write_text(GENERATORS)
    (folder / "table.code").write_text(st.code_text(st.code("tsc-8psk-8")))
    np.savez_compressed(folder / "code_symbols.npz", **{
        path.name: st.encode(st.frame_format(st.load_code(path), len(MESSAGE)), MESSAGE)
        for path in sorted(folder.glob("*.code"))})

    with tempfile.TemporaryDirectory() as sweep:
        st.sweep("alamouti-qpsk", 1, ["pilot", "glrt:forgetting=0.9"], snr_db=[5, 10, 60],
                 max_frames=200, channel_error=True).run(sweep, workers=1)
        shutil.copy(Path(sweep, "result.json"), folder / "sweep.json")


def main():
    parser = argparse.ArgumentParser(prog="./run release-fixtures", description=__doc__)
    parser.add_argument("--force", action="store_true",
                        help="replace this version's; only before it is published")
    force = parser.parse_args().force
    folder = HERE / ".".join(st.__version__.split(".")[:2])
    if folder.exists() and not force:
        parser.error(f"{folder} exists; raise the version in CMakeLists.txt, or give --force")
    with tempfile.TemporaryDirectory() as staged:
        write(Path(staged))
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        for path in Path(staged).iterdir():
            shutil.copyfile(path, folder / path.name)
    print(folder)


if __name__ == "__main__":
    main()
