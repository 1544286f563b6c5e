"""SigMF metadata, sample types and the transfer format, each against its definition."""

import hashlib
import io
import json
import random

import numpy as np
import pytest
from gnuradio.spacetime.transfer import pieces
from gnuradio.spacetime.transfer.datatypes import datatype_named
from gnuradio.spacetime.transfer.settings import DEFAULTS, packet_format_of
from gnuradio.spacetime.transfer.sigmf import metadata_text, parse_metadata

TEXT = metadata_text(datatype_named("ci16"), 2, 5000, DEFAULTS, 1e6, 915e6)


def changed(**members):
    document = json.loads(TEXT)
    document["global"].update({key.replace("_", ":", 1): value for key, value in members.items()})
    return json.dumps(document)


def test_the_metadata_keeps_sigmfs_rules():
    document = json.loads(TEXT)
    members = document["global"]
    assert list(document) == ["global", "captures", "annotations"]
    assert (members["core:datatype"], members["core:version"]) == ("ci16_le", "1.2.0")
    assert members["core:extensions"] == [
        {"name": "spacetime", "version": "1.0.0", "optional": True}]
    assert {key.split(":")[0] for key in members} == {"core", "spacetime"}
    assert all(key.split(":")[1].isidentifier() for key in members)
    assert document["captures"] == [{"core:sample_start": 0, "core:frequency": 915e6}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_metadata_is_read_however_it_was_saved(encoding):
    found = parse_metadata(TEXT.replace("A file", "Caf\xe9").replace("\n", "\r\n").encode(encoding))
    assert (found.datatype.name, found.channels, found.least_samples) == ("ci16_le", 2, 5000)
    assert {**found.settings, "code_text": "", "fec": "none"} == DEFAULTS


def test_only_error_correction_needs_the_newer_extension():
    text = metadata_text(datatype_named("ci16"), 2, 5000, {**DEFAULTS, "fec": "ldpc-3/4"}, 1e6)
    assert json.loads(text)["global"]["core:extensions"][0]["version"] == "1.1.0"
    assert parse_metadata(text).settings["fec"] == "ldpc-3/4" and "fec" not in TEXT


@pytest.mark.parametrize("text, cause", [
    ("", "is empty"),
    (TEXT[:200], "cut short at line"),
    (TEXT.replace('"1.2.0",', '"1.2.0"'), "not JSON: .* at line 5"),
    ('{"a": "\u8868q"}'.encode("cp932"), "save it as UTF-8"),
    ("[" * 100000, "nested too deeply"),
    ("[]", 'no "global"'),
    ('{"global": {}}', "no core:datatype"),
    (TEXT.replace('"core:version"', '"core:num_channels": 1, "core:version"'), "given twice"),
    (changed(core_datatype="cf31"), "core:datatype: unknown datatype 'cf31'"),
    (changed(core_num_channels=0), "core:num_channels is 0"),
    (changed(core_num_channels="2"), 'core:num_channels is "2"; it must be a whole number'),
    (changed(core_num_channels=True), "core:num_channels is true"),
    (changed(core_version="2.0.0"), 'core:version is "2.0.0"; this release reads SigMF 1'),
    (TEXT.replace('"1.0.0"', '"1.3.0"'), 'extension is "1.3.0"; this release reads 1.2.0'),
    (changed(spacetime_rollof=0.3), "Did you mean 'spacetime:rolloff'"),
    (changed(spacetime_rolloff=float("nan")), "spacetime:rolloff is NaN"),
    (changed(spacetime_payload_bytes=2**40), "spacetime:payload_bytes is 1099511627776"),
    (changed(core_dataset="../elsewhere"), "same folder"),
    (changed(core_metadata_only=True), "no samples"),
], ids=lambda value: str(value)[:24])
def test_bad_metadata_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_metadata(text)


def test_faults_that_spare_the_samples_are_only_remarked_on():
    document = json.loads(changed(core_sample_rate="fast"))
    document["annotations"] = 5
    document["global"]["core:extensions"].append({"name": "x", "version": "1", "optional": False})
    assert len(parse_metadata(json.dumps(document)).remarks) == 3


def test_any_value_anywhere_is_read_or_refused():
    values = [None, True, -1, 2**70, 10**400, 1.5, 1e999, "", "\ud800", "x" * 99, [], [1], [{}], {}]
    document = json.loads(TEXT)
    document["global"].update(dict.fromkeys(
        ["core:dataset", "core:offset", "core:trailing_bytes"]), **{"spacetime:code_text": ""})
    document["captures"][0]["core:header_bytes"] = 0
    refused = 0
    for place in (document, document["global"], document["global"]["core:extensions"][0],
                  document["captures"][0], document["annotations"][0]):
        for key, original in list(place.items()):
            for place[key] in values:
                try:
                    packet_format_of(parse_metadata(json.dumps(document)).settings)
                except ValueError:
                    refused += 1
            place[key] = original
    assert refused > 200


@pytest.mark.parametrize("name, stored", [
    ("cf32", "0000803f 000080bf"), ("CF32_BE", "3f800000 bf800000"), ("sc16", "ff7f 0180"),
    ("ci16_be", "7fff 8001"), ("cs8", "7f 81"), ("cu8", "ff 00"), ("cu16_le", "ffff 0000"),
    ("ci32_le", "ffffff7f 01000080"), ("cf64_le", "000000000000f03f 000000000000f0bf"),
])
def test_full_scale_in_each_datatype(name, stored):
    kind, sample = datatype_named(name), np.array([[1 - 1j]])
    assert kind.encode(sample) == bytes.fromhex(stored)
    assert kind.decode(bytes.fromhex(stored) + b"x", 1) == pytest.approx(sample)


def packets_of(data, piece_bytes):
    file = io.BytesIO(data)
    return list(pieces.packets_of(file, pieces.identify(file, piece_bytes)))


def test_the_packets_are_as_documented():
    digest = hashlib.sha256(b"hello").digest()[:8]
    header = b"STF\1" + digest + bytes.fromhex("0000000000000005 0003")
    assert packets_of(b"hello", 3) == [header + b"\0\0\0\0hel", header + b"\0\0\0\1lo"]


def test_packets_that_contradict_themselves_are_no_part_of_a_file():
    packet = packets_of(b"hello", 3)[0]
    assert pieces.parse_packet(packet).data == b"hel"
    for wrong in [b"", b"STF", packet[:20], packet[:-1], packet + b"x", b"X" + packet[1:],
                  packet[:25] + b"\2", packet[:20] + bytes(6), packet[:12] + b"\1" + packet[13:]]:
        assert pieces.parse_packet(wrong) is None
    with pytest.raises(ValueError, match="version 2 of the transfer format"):
        pieces.parse_packet(b"STF\2")


@pytest.mark.parametrize("now", [b"jello", b"hel"])
def test_a_file_that_changes_is_noticed(now):
    with pytest.raises(ValueError, match="changed while"):
        list(pieces.packets_of(io.BytesIO(now), pieces.identify(io.BytesIO(b"hello"), 3)))


def test_gaps_are_what_a_set_would_give():
    arrived, missing = pieces.arrivals(), set(range(200))
    for index in random.Random(1).sample(range(200), 200):
        assert index not in arrived
        arrived.add(index)
        missing.remove(index)
        gaps = arrived.gaps(200)
        assert index in arrived and [each for gap in gaps for each in gap] == sorted(missing)
        assert all(gap.stop < later.start for gap, later in zip(gaps, gaps[1:]))
