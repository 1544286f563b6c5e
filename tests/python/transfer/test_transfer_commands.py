"""`spacetime send` and `spacetime receive`, as typed. Those with a radio are in ../radio."""

import json
import os
import random
import resource
import signal
import tarfile
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from gnuradio.spacetime.cli import main, send
from gnuradio.spacetime.transfer import assembly, outputs, pieces
from gnuradio.spacetime.transfer.settings import packet_format_of

CONTENT = random.Random(1).randbytes(950)
SEND = "send in --packet-bytes 126"  # ten packets, of 100 bytes of the file
LINK = packet_format_of({})
BURST = LINK.burst_samples(126)
META, DATA = Path("r.sigmf-meta"), Path("r.sigmf-data")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)


@pytest.fixture
def spacetime(capsys):
    def run(line, status=0):
        found = main(line.split())
        said = capsys.readouterr().err
        assert found == status, said
        return said
    return run


@pytest.fixture
def sent(spacetime):
    """The recording's samples, (2, samples)."""
    spacetime(f"{SEND} --to {META}")
    return np.fromfile(DATA, "<c8").reshape(-1, 2).T


def heard(sent):
    gains = np.array([[0.3 + 0.1j, -0.1 + 0.25j], [-0.2j, 0.28 - 0.12j]])
    faded = gains @ np.pad(sent, [(0, 0), (3000, 3000)])
    noise = np.random.default_rng(1).normal(0, 0.01 / 2**0.5, (2, 2 * faded.shape[1]))
    radio = st.impaired_radio(2, 1e6, frequency_offset=1e4, clock_offset_ppm=20, delay=3.4, dc=0.01,
                              bits=12)
    return radio.apply(faded + noise.view(complex))


def received():
    return Path("out").read_bytes()


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def record(packets):
    transmitter = st.packet_transmitter(LINK)
    bursts = [transmitter.modulate(each, index) for index, each in enumerate(packets)]
    np.concatenate(bursts, axis=1)[0].tofile("packets.cf32")


def packets_of(name):
    with open(name, "rb") as file:
        return list(pieces.packets_of(file, pieces.identify(file, 100)))


@pytest.mark.parametrize("size", [0, 1, 993, 994, 995, 20000])
def test_a_file_crosses_with_the_defaults(spacetime, size):
    Path("in").write_bytes(content := random.Random(size).randbytes(size))
    spacetime(f"send in --to {META}")
    assert spacetime(f"receive {META} --out out --quiet") == ""
    assert received() == content and set(files()) == {"in", "out", META.name, DATA.name}
    assert DATA.stat().st_size == 16 * json.loads(META.read_text())["annotations"][0][
        "core:sample_count"]


@pytest.mark.parametrize("options", [
    "--code tsc-16qam-16 --datatype ci16 --payload-bytes 32 --pilot-blocks 2",
    "--code ostbc4-qpsk --datatype ci8 --samples-per-symbol 3 --rolloff 0.5",
    "--differential --omega0 0.3 --datatype cu8",
    "--code diff-alamouti-qpsk --datatype cf64_be --repeat 2",
    "--code sm-alamouti-qpsk --design-snr-db 10 --pilot-gain-db 3 --pilot-period 8",
    "--code sm-asym-alamouti-qpsk --design-mse 1",
    "--code mine.txt",
])
def test_the_recording_holds_the_settings(spacetime, options):
    Path("mine.txt").write_text("spacetime-code: 1\npsk: 4\ngenerators: 20 02 | 10 01\n")
    assert spacetime(f"{SEND} --to r --quiet {options}") == ""
    Path("mine.txt").unlink()
    spacetime("receive r --out out")
    assert received() == CONTENT


def test_settings_that_cannot_be_received_are_warned_of(spacetime):
    assert "even on a perfect channel" in spacetime("send in --to r --code sm-asym-alamouti-qpsk")


def test_frames_without_pilots_are_received_and_not_warned_of(spacetime):
    assert "warning" not in spacetime("send in --to r --pilot-blocks 0")
    spacetime("receive r --out out")
    assert Path("out").read_bytes() == Path("in").read_bytes()


@pytest.mark.parametrize("suffix, dtype, unit, zero", [
    ("cf32", "<f4", 1, 0), ("sc16", "<i2", 2048, 0), ("ci8", "i1", 127, 0), ("cu8", "u1", 127, 128),
])
@pytest.mark.parametrize("antennas", ["a", "ab"])
def test_one_raw_file_per_antenna(spacetime, sent, suffix, dtype, unit, zero, antennas):
    for name, row in zip(antennas, heard(sent)):
        (row.view(np.float32) * unit + zero).astype(dtype).tofile(f"{name}.{suffix}")
    spacetime(f"receive {' '.join(f'{name}.{suffix}' for name in antennas)} --out out")
    assert received() == CONTENT


def test_what_gnu_radios_sigmf_sink_writes(spacetime, sent):
    for name, row in zip("ab", heard(sent)):
        flowgraph = gr.top_block()
        sink = blocks.sigmf_sink_minimal(gr.sizeof_gr_complex, name, 1e6, 915e6, "", "", "", True)
        flowgraph.connect(blocks.vector_source_c(row), sink)
        flowgraph.run()
    spacetime("receive a.sigmf-meta b.sigmf-meta --out out")
    assert received() == CONTENT


def test_a_dataset_with_headers(spacetime, sent):
    data, cut = DATA.read_bytes(), 3 * BURST // 2
    Path("other.dat").write_bytes(b"12345" + data[:16 * cut] + b"678" + data[16 * cut:] + b"9")
    META.write_text(json.dumps({
        "global": {"core:datatype": "cf32_le", "core:num_channels": 2, "core:trailing_bytes": 1,
                   "core:dataset": "other.dat"},
        "captures": [{"core:sample_start": 0, "core:header_bytes": 5},
                     {"core:sample_start": cut, "core:header_bytes": 3}]}))
    DATA.unlink()
    assert spacetime(f"receive {META} --out out --quiet") == "" and received() == CONTENT


def test_an_archive_whole_and_cut_short(spacetime, sent):
    with tarfile.open("r.sigmf", "w") as archive:
        for path in (META, DATA):
            archive.add(path, f"r/{path}")
    spacetime("receive r.sigmf --out out")
    assert received() == CONTENT
    os.truncate("r.sigmf", 16 * BURST * 7 // 2)
    assert "r.sigmf is truncated" in spacetime("receive r.sigmf --out part", 1)
    assert Path("part").read_bytes()[:300] == CONTENT[:300]


def test_pipes_on_both_sides(spacetime):
    def through_a_pipe(content, line):
        os.mkfifo("pipe")
        writer = threading.Thread(target=Path("pipe").write_bytes, args=[content], daemon=True)
        writer.start()
        spacetime(line)
        writer.join()
        os.unlink("pipe")

    through_a_pipe(CONTENT, "send pipe --to r")
    through_a_pipe(DATA.read_bytes(), "receive pipe --datatype cf32 --channels 2 --out out")
    assert received() == CONTENT


def test_missing_packets_are_named_and_the_rest_is_kept(spacetime, sent):
    expected = bytearray(CONTENT)
    for index in (0, 4, 5, 9):
        sent[:, index * BURST:(index + 1) * BURST] = np.nan if index == 4 else 0
        expected[100 * index:100 * index + 100] = bytes(50 if index == 9 else 100)
    sent.T.tofile(DATA)
    said = spacetime(f"receive {META} --out out", 1)
    assert received() == expected and "only 6 of 10 packets" in said
    assert [line.partition("missing ")[2] for line in said.splitlines() if "missing" in line] == [
        "packet 0 (bytes 0-99)", "packets 4-5 (bytes 400-599)", "packet 9 (bytes 900-949)"]


def test_repeats_fill_gaps_among_other_traffic(spacetime):
    Path("other").write_bytes(CONTENT[::-1])
    ours, theirs = packets_of("in"), packets_of("other")
    record([b"chatter", b"STF\7", *ours[3:], *theirs[:2], *ours[5::-1]])
    said = spacetime("receive packets.cf32 --out out")
    assert received() == CONTENT and "version 7" in said
    assert "2 packets of another file" in said and "1 packet of no file" in said


def test_a_wrong_byte_that_passed_the_crc_is_noticed(spacetime):
    *packets, last = packets_of("in")
    record([*packets, last[:-1] + bytes([last[-1] ^ 1])])
    assert "fails its checksum" in spacetime("receive packets.cf32 --out out", 1)


@pytest.mark.parametrize("extra_bytes", [0, 3])
def test_a_truncated_recording(spacetime, sent, extra_bytes):
    os.truncate(DATA, 16 * (3 * BURST + 500) + extra_bytes)
    said = spacetime(f"receive {META} --out out", 1)
    assert f"{DATA} is truncated: it has {3 * BURST + 500} of {sent.shape[1]} samples" in said
    assert received() == CONTENT[:300] + bytes(650)


def test_one_antennas_file_is_short(spacetime, sent):
    first, second = heard(sent)
    Path("a.cf32").write_bytes(first.tobytes()[:8 * 3000 + 5])
    second.tofile("b.cf32")
    said = spacetime("receive a.cf32 b.cf32 --out out")
    assert "ends within a sample" in said and "counts as silent" in said and received() == CONTENT


def test_samples_outlive_their_metadata(spacetime, sent):
    META.write_text(META.read_text()[:100])
    said = spacetime(f"receive {META} --out out", 2)
    assert f"{META}: the metadata is cut short" in said and "--datatype cf32 --channels 2" in said
    spacetime(f"receive {DATA} --datatype cf32 --channels 2 --out out")
    assert received() == CONTENT


@pytest.mark.parametrize("line, status, cause", [
    ("send in", 2, "either --to"),
    ("send absent --to n", 2, "absent: No such file"),
    ("send . --to n", 2, "Is a directory"),
    ("send in --to r", 2, "r.sigmf-meta exists"),
    ("send in --to none/n", 2, "folder does not exist"),
    ("send r.sigmf-data --to r --force", 2, "is an input"),
    ("send in --to r --force --packet-bytes 26", 2, "from 27 to 4096"),
    ("send in --to r --force --rolloff 3", 2, "rolloff is 3"),
    ("send in --to r --force --repeat 2e9", 2, "MB free"),
    ("send in --to n --gain 3", 2, "--gain applies only to --uhd"),
    ("send in --uhd type=virtual", 2, "needs the carrier frequency"),
    ("receive --out out", 2, "either a recording"),
    ("receive r --out in", 2, "in exists"),
    ("receive r --out .", 2, "is a folder"),
    ("receive r --out r.sigmf-data --force", 2, "is an input"),
    ("receive r --out r.sigmf-meta --force", 2, "is an input"),
    ("receive r r r --out out", 2, "6 channels"),
    ("receive in --out out", 2, "give --datatype"),
    ("receive r --datatype ci8 --out out", 2, "describes its own samples"),
    ("receive r --decoder coherent --out out", 2, "coherent"),
    ("receive r --decoder kalman:known --out out", 2, "known"),
    ("receive in --datatype cu8 --out out", 1, "no burst was found"),
    ("receive r --code tsc-qpsk-4 --out in --force", 1, "another frame format"),
])
def test_a_failure_names_its_cause_and_touches_no_file(spacetime, sent, line, status, cause):
    before = files()
    assert cause in spacetime(line, status)
    assert files() == before


def test_force_replaces_a_file_only_with_a_whole_one(spacetime, sent):
    Path("real").write_text("old")
    Path("real").chmod(0o600)
    Path("out").symlink_to("real")
    Path("real.partial").write_text("someone's")
    sent[0, :4 * BURST].tofile("part.cf32")
    assert "real.partial1" in spacetime("receive part.cf32 --out out --force", 1)
    assert received() == b"old" and Path("real.partial1").read_bytes()[:400] == CONTENT[:400]
    spacetime("receive r --out out --force")
    assert Path("real").read_bytes() == CONTENT and Path("real").stat().st_mode & 0o777 == 0o600
    assert Path("real.partial").read_text() == "someone's"
    os.mkfifo("pipe")
    assert "not an ordinary file" in spacetime("receive r --out pipe --force", 2)


def test_a_file_that_appears_meanwhile_is_spared():
    output = outputs.pending_file("out")
    Path("out").write_text("new")
    assert not output.publish(replace=False) and received() == b"new" and output.path.exists()


def terminate_after(monkeypatch, owner, name, calls):
    original, made = getattr(owner, name), []

    def counting(*arguments):
        if len(made) == calls:
            signal.raise_signal(signal.SIGTERM)
        made.append(name)
        return original(*arguments)

    monkeypatch.setattr(owner, name, counting)


def test_an_interrupted_receive_keeps_what_arrived(spacetime, sent, monkeypatch):
    terminate_after(monkeypatch, assembly.file_assembly, "add", 4)
    assert "missing packets 4-9" in spacetime("receive r --out out", 130)
    assert received() == CONTENT[:400] + bytes(550)


def test_an_interrupted_send_leaves_the_old_recording(spacetime, sent, monkeypatch):
    before = files()
    monkeypatch.setattr(send, "TRIAL_SAMPLES", 1)
    terminate_after(monkeypatch, st.packet_transmitter, "modulate", 4)
    spacetime(f"{SEND} --to r --force --code tsc-qpsk-4", 130)
    assert files() == before


def test_a_full_disk_keeps_what_was_written(spacetime, sent):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (450, limits[1]))
    try:
        said = spacetime("receive r --out out", 2) + spacetime("send in --to n", 2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "missing packets 4-9" in said and "n.sigmf-data: File too large" in said
    assert set(files()) == {"in", META.name, DATA.name, "out.partial"}
    assert Path("out.partial").read_bytes() == CONTENT[:450]


def test_a_recording_is_never_held_in_memory(spacetime, sent):
    silence = 1 << 27
    with open(DATA, "wb") as file:
        file.seek(silence)
        sent.T.tofile(file)
    tracemalloc.start()
    spacetime("receive r --out out")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert received() == CONTENT and peak < silence / 16
