"""OFDM bursts are those of docs/ofdm-air-format.md, rebuilt from its text."""

from math import ceil

import numpy as np
import pytest
from documented_packet import WHITENING, header_and_body
from gnuradio import spacetime as st

SIGNS = 1 - 2.0 * WHITENING
THREE_ANTENNAS = st.code.from_generators("020 202 | 011 100 222", 4)
ONE_ANTENNA = st.code.from_generators("2 1 | 1 2", 4)


def around_the_carrier(count):
    return np.delete(np.arange(-count // 2, count // 2 + 1), count // 2)


def sync(size, n_tx):
    count, period = 21 * size // 32, 3 * size // 4
    index = np.arange(count)
    values = (SIGNS[8000 + 2 * index] + 1j * SIGNS[8001 + 2 * index]) / np.sqrt(2)
    owned = 2 * n_tx * index // count % n_tx == np.arange(n_tx)[:, np.newaxis]
    times = np.arange(-size // 4, {64: 7, 128: 5}.get(size, 4) * period)
    waves = np.exp(2j * np.pi * np.outer(around_the_carrier(count), times) / period)
    return (owned * values) @ waves / np.sqrt(count)


def header_cells(qpsk, training, size):
    n_tx, used = len(training), 7 * size // 8
    cells = np.zeros((4 if size == 64 else 2, used, n_tx), complex)
    for block, tone in np.ndindex(len(cells) // 2, used):
        q1, q2 = qpsk[2 * (block * used + tone) % 108:][:2]
        a1, a2 = np.roll(training, -2 * (block + tone), axis=0)[[0, 1 % n_tx]]
        cells[2 * block:2 * block + 2, tone] = (q1 * a1, q2 * a1) if n_tx == 1 else (
            np.array([q1 * a1 + q2 * a2, q1.conjugate() * a2 - q2.conjugate() * a1]) / np.sqrt(2))
    return cells


def documented_burst(format, packet, sequence, version=None):
    """(antennas, samples), at a mean power of 1."""
    code, size, prefix, n_tx = format.code, format.fft_size, format.prefix, format.n_tx
    used, data_tones = 7 * size // 8, 13 * size // 16
    is_pilot = np.isin(np.arange(used) % 56, [7, 21, 34, 48])
    agreed = (n_tx, size, prefix, format.training_period, code.block_bits, code.block_symbols,
              code.states, code.family == "differential")
    qpsk, body = header_and_body(agreed, format.fec, data_tones, packet, sequence, version)

    payloads = np.packbits(np.unpackbits(body).reshape(-1, data_tones).T, axis=1)
    blocks = ceil(8 * payloads.shape[1] / code.block_bits)
    run = ceil(blocks / ceil(blocks / max(1, format.training_period // code.block_symbols)))
    frame = st.frame_format(code, payloads.shape[1], pilot_period=run)
    data = st.encode(frame, payloads).transpose(1, 0, 2)
    training = np.fft.ifft(np.eye(n_tx)) * np.sqrt(n_tx)
    if code.family == "differential":
        training = data[:n_tx, 0]

    header = header_cells(qpsk, training, size)
    cells = np.zeros((frame.symbols + n_tx, used, n_tx), complex)
    cells[:frame.symbols, ~is_pilot] = data
    for n, (pilot, tone) in ((n, each) for n in range(frame.symbols)
                             for each in enumerate(np.flatnonzero(is_pilot))):
        symbol = len(header) + n
        cells[n, tone, (symbol + pilot) % n_tx] = SIGNS[(16000 + 64 * symbol + pilot) % 32767]
    starts = np.arange(ceil(blocks / run)) * (n_tx + run * code.block_symbols)
    for start in [*starts, frame.symbols]:
        cells[start:start + n_tx] = training[:, np.newaxis]

    tones = around_the_carrier(used)[:, np.newaxis]
    waves = np.exp(1j * np.pi * (tones**2 / used + 2 * tones * np.arange(-prefix, size) / size))
    symbols = np.vstack([header, cells]).transpose(2, 0, 1) @ waves / np.sqrt(used)
    return np.hstack([sync(size, n_tx), symbols.reshape(n_tx, -1), np.zeros((n_tx, prefix + 32))])


@pytest.mark.parametrize("code, arguments, size, sequence", [
    ("alamouti-16qam", {}, 1500, 0),
    ("alamouti-bpsk", {"fec": "none", "prefix": 0}, 1000, 9),
    ("tsc-16qam-16", {"fft_size": 128, "fec": "conv-3/4"}, 700, 65535),
    ("tsc-8psk-32", {"fft_size": 256, "prefix": 256, "fec": "none"}, 1, 3),
    ("ostbc4-qpsk", {"fft_size": 1024, "prefix": 72, "fec": "ldpc-3/4"}, 4096, 31),
    ("diff-alamouti-qpsk", {"fec": "conv-1/2", "training_period": 7}, 200, 258),
    ("cyclic-16", {"fft_size": 512, "training_period": 4}, 900, 1),
    (THREE_ANTENNAS, {}, 100, 1),
    (ONE_ANTENNA, {}, 100, 1),
])
def test_a_burst_is_as_documented(code, arguments, size, sequence):
    format = st.ofdm_format(st.code(code) if isinstance(code, str) else code, **arguments)
    packet = np.random.default_rng(size).bytes(size)
    built = documented_burst(format, packet, sequence)
    expected = built * 0.9 * np.sqrt(format.n_tx * 10**-0.9)
    expected /= np.maximum(np.abs(expected) / 0.9, 1)
    sent = st.packet_transmitter(format, 0.9).modulate(packet, sequence)
    assert sent.shape == expected.shape == (format.n_tx, format.burst_samples(size))
    assert np.abs(sent - expected).max() < 1e-4

    found = st.packet_receiver(format, format.n_tx).push(built)
    assert [(each.payload, each.sequence) for each in found] == [(packet, sequence)]


FORMAT = st.ofdm_format(st.code("alamouti-16qam"))


def test_a_newer_version_is_refused_by_name():
    receiver = st.packet_receiver(FORMAT)
    assert receiver.push(documented_burst(FORMAT, b"new", 0, version=3)) == []
    assert "version 3" in receiver.format_problem()


@pytest.mark.parametrize("other", [
    st.ofdm_format(st.code("alamouti-qpsk")), st.ofdm_format(FORMAT.code, training_period=8)])
def test_another_format_is_named(other):
    receiver = st.packet_receiver(FORMAT)
    assert receiver.push(st.packet_transmitter(other).modulate(b"hello")) == []
    assert "training_period" in receiver.format_problem()


@pytest.mark.parametrize("name", st.code.names())
def test_the_peak_holds_and_the_back_off_is_9_db(name):
    format = st.ofdm_format(st.code(name))
    sent = st.packet_transmitter(format, 0.5).modulate(bytes(2000))
    assert np.abs(sent).max() <= 0.5
    assert format.mean_power(0.5) == pytest.approx(format.n_tx * 0.5**2 * 10**-0.9)
    assert (np.abs(sent) ** 2).sum(axis=0).mean() == pytest.approx(format.mean_power(0.5), rel=0.04)


def test_clipping_leaves_an_error_under_minus_44_db():
    packet = np.random.default_rng(1).bytes(4096)
    unclipped = documented_burst(FORMAT, packet, 0) * np.sqrt(FORMAT.mean_power())
    error = st.packet_transmitter(FORMAT).modulate(packet) - unclipped
    assert 10**-5.5 < np.sum(np.abs(error) ** 2) / np.sum(np.abs(unclipped) ** 2) < 10**-4.4


def test_air_time():
    assert FORMAT.burst_samples(1500) <= 11_000
