"""Mutates every kind of file, and transfer packets: each is read, or refused by name.

Seeded and coverage-guided: an input that takes a new step between two lines of our Python is kept,
and mutated further. Debian 12 packages no such fuzzer for Python.
"""

import argparse
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np
from gnuradio import spacetime as st
from gnuradio.spacetime.transfer import datatypes, pieces, settings, sigmf

import binary_files
import sweep_results

MOST_CPU_SECONDS = 5
WORDS = [b"0", b"-1", b"1", b"2", b"4096", b"65537", b"2147483647", b"2147483648", b"9" * 19,
         b"9" * 5000, b"0.5", b"1e-44", b"1e29", b"1e308", b"1e999", b"nan", b"NaN", b"-Infinity",
         b"1j", b"null", b"true", b'""', b'"x"', b"[]", b"{}", b"[[]]", b"[{}]", b"[" * 2000,
         b"\\ud800", b"\\u0000", b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b"\xd9\xa3", b"\r", b"\n",
         b"|", b"/", b",", b":", b"#", b" 00" * 12, b"| 1" * 16, b"\xff" * 4, b"\0" * 4]


def use(frame):
    """What was accepted must also work."""
    if frame.symbols * frame.code.states < 20_000:
        assert np.isfinite(st.encode(frame, bytes([0x6C]) * frame.payload_bytes)).all()


def read_code_file(data):
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        code = st.load_code(file.name)
    use(st.frame_format(code))


def code_files():
    return [b"spacetime-code: 1\nname: a # b\npsk: 4\ngenerators: 02 20 | 01 10\n",
            b"spacetime-code: 1\npsk: 2\nstate 0: 0,0/0 0,1/1\nstate 1: 1,0/0 1,1/1\n",
            "spacetime-code: 1\r\npsk: 8\r\ngenerators: 104 | 52a\r\n".encode("utf-16"),
            b"spacetime-code: 2\nconstellation: 16qam\n"
            b"a 0: 1 0; 0 1\nb 0: 1 0; 0 -1\na 1: 0 j; 1 0",
            b"spacetime-code: 2\ncodeword 0: 1 1j\ncodeword 1: -1 1\n",
            st.code_text(st.code("tsc-qpsk-4")).encode()]


def read_metadata(data):
    link = settings.packet_format_of(sigmf.parse_metadata(data).settings)
    assert link.burst_samples(1) > 0
    use(link.frame)


def metadata_files():
    changes = [{}, {"code": "sm-alamouti-qpsk"}, {"code_text": code_files()[0].decode()}]
    ours = [sigmf.metadata_text(datatypes.datatype_named("ci16"), 2, 900,
                                {**settings.DEFAULTS, **change}, 1e6, 915e6) for change in changes]
    return [*map(str.encode, ours), b"""{"global": {"core:datatype": "cu8", "core:offset": 5,
        "core:dataset": "a.bin", "core:trailing_bytes": 2, "core:metadata_only": false,
        "core:extensions": [{"name": "x", "optional": false}]},
        "captures": [{"core:sample_start": 5, "core:header_bytes": 4}]}"""]


def read_transfer_packet(data):
    if piece := pieces.parse_packet(data):
        assert piece.file.offset(piece.number) + len(piece.data) <= piece.file.size


def transfer_packets():
    file = io.BytesIO(bytes(range(25)))
    return list(pieces.packets_of(file, pieces.identify(file, 10)))


TARGETS = {"code-file": (read_code_file, code_files),
           "recording-metadata": (read_metadata, metadata_files),
           "transfer-packet": (read_transfer_packet, transfer_packets),
           "recording": (binary_files.read_recording, binary_files.recordings),
           "channel-file": (binary_files.read_channel_file, binary_files.channel_files),
           "sweep-result": (sweep_results.read_result, sweep_results.results)}


def mutated(data, other, rng):
    pattern = rng.choice([rb"(?s).", rb"(?s).{1,8}", rb"[\w.+-]+", rb"\d[\d.]*", rb".*\n",
                          rb'"[^"]*"', rb"(?<=: )[^,\n]+", rb"(?s)\[.*?\]", rb"\{[^{}]*\}"])
    start, end = rng.choice([found.span() for found in re.finditer(pattern, data)] or [(0, 0)])
    old = data[start:end]
    new = rng.choice([b"", 2 * old, rng.randbytes(min(len(old), 4)), b"%d" % rng.randrange(20),
                      rng.choice(re.findall(pattern, other) or [b""]), old + rng.choice(WORDS),
                      rng.choice(WORDS), rng.choice(WORDS), rng.randbytes(len(old)),
                      rng.choice([b"\0", b"\xff"]) * len(old)])
    return data[:start] + new + data[end:] if rng.random() > 0.02 else data[:start]


def steps_taken(read, data):
    """Whether `data` was accepted, and the pairs of lines run. Raises unless it ends well."""
    steps, last = set(), None

    def follow(frame, event, argument):
        nonlocal last
        steps.add((last, last := (frame.f_code.co_filename, frame.f_lineno)))
        return follow

    package, began = str(Path(st.__file__).parent), time.process_time()
    sys.settrace(lambda frame, *_: follow if frame.f_code.co_filename.startswith(package) else None)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            read(data)
        accepted = True
    except ValueError as error:
        if type(error) is not ValueError or not str(error):
            raise  # such as a UnicodeError, which names no cause that a user would know
        accepted = False
    finally:
        sys.settrace(None)
    assert time.process_time() - began < MOST_CPU_SECONDS, "it took too long"
    return accepted, steps


def fuzz(name, runs, seed):
    """Returns a summary, and an input for each distinct failure, with its traceback."""
    read, samples = TARGETS[name]
    rng, kept, seen, accepted, failures = random.Random(seed), samples(), set(), 0, {}
    sound = list(kept)
    for _ in range(runs):
        data = rng.choice(rng.choice([kept, sound]))
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = mutated(data, rng.choice(kept), rng)
        try:
            was_accepted, steps = steps_taken(read, data)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            failures.setdefault((place.filename, place.lineno), (data, traceback.format_exc()))
            continue
        accepted += was_accepted
        if not steps <= seen:
            seen |= steps
            (sound if was_accepted else kept).append(data)
    summary = f"{name}: {runs} inputs, {accepted} accepted, {len(seen)} steps between lines"
    return summary, list(failures.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, required=True, help="a folder for failing inputs")
    arguments = parser.parse_args()
    status = 0
    for name in TARGETS:
        summary, failures = fuzz(name, arguments.runs, arguments.seed)
        print(f"{summary}, {len(failures)} failures", flush=True)
        for number, (data, report) in enumerate(failures):
            path = arguments.out / f"{name}-{number}"
            path.write_bytes(data)
            print(f"{path}:\n{report[-1500:]}", flush=True)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
