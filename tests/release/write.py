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
OFDM_CODES = ["diff-alamouti-qpsk", "tsc-16qam-16", "golden-qpsk", "blast4-qpsk"]


def command(*words):
    if cli.main([str(word) for word in words]) != 0:
        sys.exit(f"spacetime {words[0]} failed")


def burst_of(air, label):
    """One packet that holds its label, as [antenna][sample][I, Q] in eight bits."""
    burst = st.packet_transmitter(air).modulate(label.encode())
    return np.round(127 * np.stack([burst.real, burst.imag], -1)).astype(np.int8)


def write_bursts(folder):
    """Each is stored under the words from which test_release.py makes its format again."""
    def single_carrier(name, fec="none"):
        return st.packet_format(st.frame_format(name), 2, fec=fec)

    fecs = st.packet_format.fec_names()
    np.savez_compressed(folder / "bursts.npz", **{
        name: burst_of(single_carrier(name), name) for name in st.code.names()})
    np.savez_compressed(folder / "fec_bursts.npz", **{
        fec: burst_of(single_carrier("alamouti-qpsk", fec), fec) for fec in fecs})

    links = [("alamouti-qpsk", 64, 16, fec) for fec in fecs]
    links += [("alamouti-16qam", 256, 64, "ldpc-1/2")]
    links += [(name, 64, 16, "ldpc-1/2") for name in OFDM_CODES]
    labels = {" ".join(map(str, link)): st.ofdm_format(*link) for link in links}
    np.savez_compressed(folder / "ofdm_bursts.npz", **{
        label: burst_of(air, label) for label, air in labels.items()})


def write_codes(folder):
    golden, alamouti = st.code("golden-qpsk"), st.code("alamouti-bpsk")
    codes = {"table": st.code("tsc-8psk-8"),
             "dispersion": st.code.from_dispersion(*golden.dispersion(), "qpsk"),
             "codewords": st.code.from_codewords(alamouti.codewords())}
    (folder / "generators.code").write_text(GENERATORS)
    for name, code in codes.items():
        (folder / f"{name}.code").write_text(st.code_text(code))
    np.savez_compressed(folder / "code_symbols.npz", **{
        path.name: st.encode(st.frame_format(st.load_code(path), len(MESSAGE)), MESSAGE)
        for path in sorted(folder.glob("*.code"))})


def write_recordings(folder):
    (folder / "message.txt").write_bytes(MESSAGE)
    for name, options in {
        "recording.sigmf-meta": ["--code", "tsc-qpsk-8", "--packet-bytes", 76],
        "recording_fec.wav": ["--code", folder / "dispersion.code", "--fec", "conv-3/4"],
        "recording_ofdm.sigmf.gz": ["--waveform", "ofdm", "--training-period", 12],
    }.items():
        command("send", folder / "message.txt", "--to", folder / name, "--quiet",
                "--datatype", "ci16", *options)


def write_sweeps(folder):
    for name, planned in {
        "sweep": st.sweep("alamouti-qpsk", 1, ["pilot", "glrt:forgetting=0.9"],
                          snr_db=[5, 10, 60], max_frames=200, channel_error=True),
        "packet_sweep": st.packet_sweep("alamouti-qpsk", 2, snr_db=[-2, 2, 30], packet_bytes=100,
                                        max_packets=40),
    }.items():
        with tempfile.TemporaryDirectory() as out:
            planned.run(out, workers=1)
            shutil.copy(Path(out, "result.json"), folder / f"{name}.json")


def write(folder):
    (folder / "interface.txt").write_text("\n".join(sorted(interface.facts())) + "\n")
    for example in ("loopback", "ofdm_simulation"):
        shutil.copy(HERE.parents[1] / f"examples/{example}.grc", folder)
    write_bursts(folder)
    write_codes(folder)
    write_recordings(folder)
    write_sweeps(folder)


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
