"""The outer codes as docs/air-format.md words them, with GNU Radio's convolutional encoder."""

import functools
import re
from fractions import Fraction
from math import ceil
from pathlib import Path

import numpy as np
from gnuradio import blocks, fec, gr

FEC_NUMBERS = {"none": 0, "conv-1/2": 1, "conv-3/4": 2, "ldpc-1/2": 3, "ldpc-3/4": 4}


def convolutional(message, rate):
    code = fec.cc_encoder_make(len(message), 7, 2, [109, 79], 0, fec.CC_TERMINATED, False)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(message.tolist()), fec.encoder(code, 1, 1), sink)
    graph.run()
    coded = np.array(sink.data(), np.uint8)
    moved = np.isin(np.arange(len(coded)) % 6, [3, 4] if rate > 0.5 else [])
    return np.concatenate([coded[~moved], coded[moved]]), ceil((len(message) + 6) / rate)


@functools.cache
def parity_generator(rate, lifting):
    """Parity bits from message bits, by Gaussian elimination of the parity-check matrix."""
    source = (Path(__file__).parents[3] / "lib/fec/ldpc_matrices.cc").read_text()
    table = re.findall(rf"{{{lifting}, {{(.*?)}}}},", source, re.S)[int(rate > 0.5)]
    identity = np.eye(lifting, dtype=np.uint8)
    checks = np.block([[0 * identity if shift == "_" else np.roll(identity, int(shift), axis=1)
                        for shift in re.findall(r"\w+", row)] for row in table.split("},")[:-1]])
    known = checks.shape[1] - len(checks)
    for row in range(len(checks)):
        pivot = row + np.argmax(checks[row:, known + row])
        checks[[row, pivot]] = checks[[pivot, row]]
        checks[(checks[:, known + row] == 1) & (np.arange(len(checks)) != row)] ^= checks[row]
    return checks[:, :known].astype(int)


def ldpc(message, rate):
    shares = np.array_split(message, ceil(len(message) / (1944 * rate)))
    lifting = next(size for size in (27, 54, 81) if 24 * size * rate >= len(shares[0]))
    generator = parity_generator(rate, lifting)
    parity = np.stack([generator[:, :len(share)] @ share % 2 for share in shares], axis=1)
    parity = parity.reshape(-1, lifting * len(shares))
    return (np.concatenate([message, parity[::2].ravel(), parity[1::2].ravel()]),
            max(ceil(len(message) / rate), len(message) + ceil(parity.size / 2)))


def coded_body(name, message, frame_bytes):
    family, rate = name.split("-")
    code = convolutional if family == "conv" else ldpc
    listed, least = code(np.unpackbits(message), Fraction(rate))
    bits = np.resize(listed, 8 * frame_bytes * ceil(least / (8 * frame_bytes))).tolist()
    x = 0
    for i in range(1, len(bits)):
        x = (1664525 * x + 1013904223) % 2**32
        other = x * (i + 1) // 2**32
        bits[i], bits[other] = bits[other], bits[i]
    return np.packbits(bits)
