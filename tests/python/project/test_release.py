"""The two promises to each release in tests/release: programs keep working, and files open."""

import json
import subprocess
import sys
from pathlib import Path

import companion
import interface
import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime import cli

RELEASES = sorted((companion.ROOT / "tests/release").glob("[0-9]*"))
EACH_RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def each_stored(*patterns):
    paths = [path for release in RELEASES for each in patterns for path in release.glob(each)]
    assert paths
    return pytest.mark.parametrize("path", sorted(paths),
                                   ids=lambda path: f"{path.parent.name}-{path.name}")


def test_every_release_is_kept():
    assert [release.name for release in RELEASES][:2] == ["0.1", "0.2"]


@EACH_RELEASE
def test_none_of_its_files_is_missing(release):
    """each_stored() finds files by pattern, and would pass over one that had gone."""
    wanted = {"loopback.grc", "recording.sigmf-meta", "bursts.npz", "sweep.json"}
    if release.name != "0.1":
        wanted |= {"ofdm_simulation.grc", "recording_fec.wav", "recording_ofdm.sigmf.gz",
                   "fec_bursts.npz", "ofdm_bursts.npz", "packet_sweep.json"}
    assert wanted <= {path.name for path in release.iterdir()}


@EACH_RELEASE
def test_nothing_in_its_interface_is_removed_or_changed(release):
    promised = set((release / "interface.txt").read_text().splitlines())
    assert {fact.split()[0] for fact in promised} >= {"python", "command", "grc", "tag", "message"}
    broken = sorted(promised - interface.facts())
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("later, allowed", [
    ("(a, b=1, c=2, *, d=3)", True), ("(a: int, b=1, *, e=4, d=3, **more)", True),
    ("(a, c=2, b=1, *, d=3)", False), ("(a, b=2, *, d=3)", False), ("(x, b=1, *, d=3)", False),
    ("(a, b=1)", False), ("(a, b=1, *, d=3, e)", False), ("(a, b, *, d=3)", False),
])
def test_a_signature_may_only_grow(later, allowed):
    promised = set(interface.argument_facts("f", "(a, b=1, *, d=3)"))
    assert (promised <= set(interface.argument_facts("f", later))) == allowed


@each_stored("*.grc")
def test_its_flowgraph_opens_and_runs(path, tmp_path):
    platform = companion.compiler()
    flowgraph = companion.open_flowgraph(platform, path)
    assert companion.problems(flowgraph) == []
    generator = platform.Generator(flowgraph, str(tmp_path))
    generator.write()
    runner = Path(companion.__file__).with_name("run_flowgraph.py")
    command = [sys.executable, runner, generator.file_path]
    with companion.virtual_display():
        report = json.loads(subprocess.check_output(command, timeout=200).splitlines()[-1])
    assert report["idle"] == [] and max(report["bit_error_rates"].values()) < 0.1


@each_stored("recording.sigmf-meta", "*.wav", "*.sigmf.gz")
def test_its_recording_is_received_whole(path, tmp_path):
    out = tmp_path / "received"
    assert cli.main(["receive", str(path), "--out", str(out)]) == 0
    assert out.read_bytes() == path.with_name("message.txt").read_bytes()


def payloads_in(path, format_of):
    """What each stored burst holds, and the label that it should hold."""
    bursts, found = np.load(path), {}
    for label, parts in bursts.items():
        air = format_of(*label.split())
        mixing = np.fft.fft(np.eye(air.n_tx))
        receiver = st.packet_receiver(air, air.n_tx, "list")
        packets = receiver.push((mixing @ (parts @ [1, 1j])).astype(np.complex64))
        found[label] = [each.payload for each in packets + receiver.flush() if each.crc_ok]
    return found, {label: [label.encode()] for label in bursts}


@each_stored("bursts.npz")
def test_its_burst_in_every_code_is_received(path):
    found, sent = payloads_in(path, lambda name: st.packet_format(st.frame_format(name), 2))
    assert len(found) > 30 and found == sent


@each_stored("fec_bursts.npz")
def test_its_burst_with_each_outer_code_is_received(path):
    found, sent = payloads_in(path, lambda _: st.packet_format(st.frame_format("alamouti-qpsk"), 2))
    assert len(found) >= 5 and found == sent


@each_stored("ofdm_bursts.npz")
def test_its_ofdm_bursts_are_received(path):
    found, sent = payloads_in(
        path, lambda name, tones, prefix, _: st.ofdm_format(name, int(tones), int(prefix)))
    assert len(found) >= 10 and found == sent


@EACH_RELEASE
def test_its_code_files_give_the_same_symbols(release):
    message, stored = (release / "message.txt").read_bytes(), np.load(release / "code_symbols.npz")
    assert len(stored) >= 2
    for name, symbols in stored.items():
        frame = st.frame_format(st.load_code(release / name), len(message))
        np.testing.assert_allclose(st.encode(frame, message), symbols, atol=1e-6)


@each_stored("*sweep.json")
def test_its_sweep_opens_with_every_count(path):
    stored, result = json.loads(path.read_text()), st.load_sweep(path)
    rates = ("per", "missed", "goodput") if "outage" in stored else ("ber", "ser", "fer", "mse")
    assert result.outage == stored.get("outage")
    assert result.settings.items() >= stored["settings"].items()
    assert len(result.points) == len(stored["points"]) > 1
    for point, kept in zip(result.points, stored["points"]):
        assert (point.value, point.frames) == (kept["value"], kept["frames"])
        for decoder, measures in kept["decoders"].items():
            for measure in rates:
                value = result.estimate_at(point, decoder, measure)[0]
                assert np.nan_to_num(value) == pytest.approx(measures[measure]["value"] or 0)
