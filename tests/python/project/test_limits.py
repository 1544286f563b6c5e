"""Sizes past the limits are refused before they cost anything, and those at them are affordable."""

import re
import subprocess
import sys

import manual
import numpy as np
import pytest
from gnuradio import spacetime as st

HEADER = (manual.ROOT / "include/gnuradio/spacetime/limits.h").read_text()
LIMITS = {name: eval(value.replace("L", ""))
          for name, value in re.findall(r"constexpr \w+ (\w+) = (\d.*?);", HEADER)}
HUGE = 2**31 - 1


def frame(name="alamouti-qpsk", **more):
    return st.frame_format(st.code(name), **more)


def shift_register(memory, bits=1):
    """2^memory states, and 2^bits inputs."""
    return st.code.from_generators("10" + " 01" * memory + " | 11" * (bits - 1), 2)


def linear(symbols=1, periods=1, points="bpsk"):
    matrices = np.ones((min(symbols, 99), min(periods, 99), 1))
    return st.code.from_dispersion(matrices, matrices, points)


def line_of_points(bits):
    return np.arange(1 << min(bits, 14))


# For each limit: a function of some size, and the largest size that the limit allows it.
EDGES = {
    "transmit_antennas": (lambda n: st.code.from_generators("1" * min(n, 99), 2), 4),
    "receive_antennas": (lambda n: st.list_decoder(frame(), n), 8),
    "payload_bytes": (lambda n: frame(payload_bytes=n), 65536),
    "pilot_blocks": (lambda n: frame(pilot_blocks=n), 1024),
    "frame_symbols": (lambda n: frame(payload_bytes=min(n, 65536), pilot_blocks=511,
                                      pilot_period=1), 1024),
    "states": (lambda n: shift_register(min(n, 999)), 12),
    "branches": (lambda n: shift_register(12, min(n, 999)), 4),
    "decisions": (lambda n: st.glrt_decoder(
        st.frame_format(shift_register(12), min(n, 65536)), 1), 2046),
    "survivors": (lambda n: st.list_decoder(frame(), 2, n), 1024),
    "block_periods": (lambda n: linear(periods=n), 8),
    "block_bits": (lambda n: linear(min(n, 16), points="qpsk"), 15),
    "block_constellation_symbols": (linear, 16),
    "constellation_points": (lambda n: linear(points=line_of_points(n)), 8),
    "block_codewords": (lambda n: st.code.from_codewords(line_of_points(n).reshape(-1, 1, 1)), 12),
    "listed_bits": (lambda n: st.glrt_decoder(st.frame_format(linear(min(n, 16))), 1), 8),
}


def test_every_limit_is_tried_and_stated():
    stated = manual.sections((manual.ROOT / "docs/testing.md").read_text())["Limits"]
    assert set(EDGES) == set(LIMITS)
    for name, value in LIMITS.items():
        assert f"| `{name}` | {value:,} |" in stated


@pytest.mark.parametrize("name", EDGES)
def test_the_limit_is_allowed_and_one_more_is_refused_by_name(name):
    make, most = EDGES[name]
    make(most)
    for size in (most + 1, HUGE):
        with pytest.raises(ValueError, match=rf"\b{LIMITS[name]}\b"):
            make(size)


@pytest.mark.parametrize("make", [
    lambda n: st.rayleigh_channel(n, 2), lambda n: st.rayleigh_channel(2, n), st.prbs_source,
    st.radio_impairments, st.error_rate_monitor, st.prbs_packet_source,
    lambda n: st.error_rate_monitor(search_frames=n), lambda n: st.packet_format(frame(), n),
    lambda n: st.packet_rx(st.packet_format(frame()), n), lambda n: st.radio_impairments(delay=n),
    lambda n: st.code.from_cyclic_group(n // 2 + 1, [1, 3]),
    lambda n: st.code.asymmetric_from_cyclic_group(n // 2 + 1, [1, 3]),
    lambda n: st.blp_decoder(frame("diff-alamouti-qpsk"), 1, n),
    lambda n: st.kalman_decoder(frame(), 1, parallel_blocks=n),
])
def test_other_sizes_are_bounded_too(make):
    with pytest.raises(ValueError):
        make(HUGE)


MEASURE = """
import os, re, sys
import numpy as np
from gnuradio import blocks, gr, spacetime as st

def own_kb():  # the libraries' code is shared with every other block and process
    status = open("/proc/self/status").read()
    return sum(map(int, re.findall(r"Rss(?:Anon|Shmem):\\s*(\\d+)", status)))

def at_work(block):
    graph, noise = gr.top_block(), np.exp(1j * np.arange(8000) ** 2).tolist()
    inputs, outputs = block.input_signature(), block.output_signature()
    for port in range(inputs.min_streams()):
        source = blocks.vector_source_c(noise, False, inputs.sizeof_stream_item(port) // 8)
        graph.connect(source, (block, port))
    for port in range(outputs.max_streams()):
        graph.connect((block, port), blocks.null_sink(outputs.sizeof_stream_item(port)))
    graph.run()
    assert block.frames() > 20
    return graph

for expression in sys.argv[1:]:
    if os.fork() == 0:
        before = own_kb()
        kept = eval(expression)
        print(own_kb() - before, flush=True)
        os._exit(0)
    assert os.wait()[1] == 0, expression
"""


def megabytes(expressions):
    """The memory that each one's value holds, each in a process of its own."""
    lines = subprocess.check_output([sys.executable, "-c", MEASURE, *expressions], text=True)
    used = dict(zip(expressions, [int(line) / 1024 for line in lines.split()]))
    print(*(f"{size:7.1f} MB: {what}" for what, size in used.items()), sep="\n")
    return used.values()


def decoder_text(name, n_rx, sizes="", code=None):
    usual = {"blp": "diff-alamouti-qpsk", "kalman": "alamouti-qpsk", "tvst": "alamouti-qpsk"}
    usual |= dict.fromkeys(("zf", "mmse", "sphere"), "golden-qpsk")
    code = code or f"st.code('{usual.get(name, 'tsc-16qam-16')}')"
    return f"st.decoder('{name}', st.frame_format({code}, {sizes}), {n_rx})"


def test_a_working_decoder_block_with_all_its_buffers_takes_under_10_mb():
    used = megabytes([f"at_work({decoder_text(name, 2)})" for name in st.decoder_names()])
    assert 0.1 < min(used) and max(used) < 10


def test_decoders_at_the_limits_are_made_in_under_1_gb():
    longest = "1020, 511, pilot_period=1"
    widest = "st.code.from_generators('1010' + ' 0101' * 12 + ' | 1111' * 3, 2)"
    assert max(megabytes([
        *(decoder_text(name, 8, longest) for name in ("coherent", "tvst")),
        *(decoder_text(name, 8, "8180", widest) for name in ("pilot", "glrt")),
        f"st.list_decoder(st.frame_format({widest}, 1000), 8, 1024)",
        "st.list_decoder(st.frame_format(st.code('ostbc4-qpsk'), 65536), 8)",
        "st.blp_decoder(st.frame_format(st.code('diff-alamouti-qpsk'), 8000), 8, 4)"])) < 1024
