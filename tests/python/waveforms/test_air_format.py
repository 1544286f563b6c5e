"""The bursts that leave the transmitter are those of docs/air-format.md, rebuilt from its text."""

import numpy as np
import pytest
from documented_packet import header_and_body
from gnuradio import spacetime as st

MARKERS = ["2231111223321200", "0211133201321020", "2211113003103220", "0231131021103000"]
SIGNS = [1, 1, -1, -1, -1, 1, -1, 1, 1]
THREE_ANTENNAS = st.code.from_generators("020 202 | 011 100 222", 4)
ONE_ANTENNA = st.code.from_generators("2 1 | 1 2", 4)


def agreed_fields(format):
    frame = format.frame
    return (frame.n_tx, frame.payload_bytes, frame.symbols, frame.pilot_blocks,
            frame.pilot_period, frame.code.block_bits, frame.code.states,
            frame.differential or frame.code.family == "differential", format.omega0 != 0)


def header_on_antennas(qpsk, n_tx):
    if n_tx == 1:
        return qpsk[np.newaxis]
    symbols = np.zeros((n_tx, 108), complex)
    for block, (first, second) in enumerate(qpsk.reshape(-1, 2) / np.sqrt(2)):
        symbols[2 * block % n_tx, 2 * block:][:2] = first, -second.conjugate()
        symbols[(2 * block + 1) % n_tx, 2 * block:][:2] = second, first.conjugate()
    return symbols


def burst_symbols(format, packet, sequence, version=None, length=None):
    frame, n_tx = format.frame, format.n_tx
    header, body = header_and_body(agreed_fields(format), format.fec, frame.payload_bytes, packet,
                                   sequence, version, length)
    payload = st.encode(frame, body, format.omega0).reshape(-1, n_tx).T

    turns = np.array([[int(digit) for digit in row] for row in MARKERS[:n_tx]])
    marker = np.exp(1j * np.pi * (turns / 2 + 1 / 4)) / np.sqrt(n_tx)
    run = 512 // frame.symbols * frame.symbols or 512
    parts = [np.kron(SIGNS, marker), header_on_antennas(header, n_tx)]
    for start in range(0, payload.shape[1], run):
        parts += [payload[:, start:start + run], marker]
    return np.hstack(parts)


def shaped(format, symbols):
    """With the pulse found from its spectrum, and cut much later than the transmitter's."""
    per_symbol, rolloff = format.samples_per_symbol, format.rolloff
    lead = max(4, int(2.1 / rolloff + 0.6))
    pulses = np.zeros((len(symbols), (symbols.shape[1] + 2 * lead + 16) * per_symbol), complex)
    pulses[:, lead * per_symbol::per_symbol][:, :symbols.shape[1]] = symbols
    frequency = np.abs(np.fft.fftfreq(pulses.shape[1], 1 / per_symbol))
    response = np.cos(np.pi / 2 * np.clip((frequency - (1 - rolloff) / 2) / rolloff, 0, 1))
    return np.fft.ifft(np.fft.fft(pulses) * response) * per_symbol * np.sqrt(format.mean_power())


@pytest.mark.parametrize("frame, arguments, size, sequence", [
    (st.frame_format(st.code("tsc-16qam-16")), {}, 700, 0),
    (st.frame_format(st.code("tsc-qpsk-4"), 200), {"samples_per_symbol": 2}, 197, 65535),
    (st.frame_format(st.code("ostbc4-qpsk"), 5), {"rolloff": 1.0, "samples_per_symbol": 3}, 1, 7),
    (st.frame_format(st.code("alamouti-qpsk"), differential=True), {"omega0": 0.3}, 4096, 31),
    (st.frame_format(st.code("cyclic-16")), {"rolloff": 0.2, "samples_per_symbol": 8}, 12, 258),
    (st.frame_format(THREE_ANTENNAS), {"rolloff": 0.25}, 40, 1),
    (st.frame_format(ONE_ANTENNA), {"rolloff": 0.5}, 40, 1),
    *[(st.frame_format(st.code("alamouti-16qam"), frame_bytes), {"fec": fec}, size, 9)
      for fec in st.packet_format.fec_names()[1:]
      for frame_bytes, size in [(16, 1), (200, 30), (7, 70), (16, 100), (16, 160), (33, 500)]],
])
def test_a_burst_is_as_documented(frame, arguments, size, sequence):
    format = st.packet_format(frame, **arguments)
    packet = np.random.default_rng(size).bytes(size)
    expected = shaped(format, burst_symbols(format, packet, sequence))
    sent = st.packet_transmitter(format).modulate(packet, sequence)
    assert sent.shape == expected.shape == (format.n_tx, format.burst_samples(size))
    # One wrong symbol would differ by half the mean amplitude or more.
    assert np.abs(sent - expected).max() < 0.05 * np.sqrt(format.mean_power())

    receiver = st.packet_receiver(format, format.n_tx)
    assert [(each.payload, each.sequence) for each in receiver.push(expected)] == [
        (packet, sequence)]


FORMAT = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))


def test_a_newer_version_is_refused_by_name():
    receiver = st.packet_receiver(FORMAT)
    assert receiver.push(shaped(FORMAT, burst_symbols(FORMAT, b"new", 0, version=3))) == []
    assert receiver.counts()["wrong_format"] == 1
    assert "version 3" in receiver.format_problem()


@pytest.mark.parametrize("code", [0, 5, 7])
def test_an_unknown_outer_code_is_refused_by_number(code):
    receiver = st.packet_receiver(FORMAT)
    burst = shaped(FORMAT, burst_symbols(FORMAT, b"new", 0, version=2, length=code << 13 | 3))
    assert receiver.push(burst) == []
    assert receiver.counts()["wrong_format"] == 1
    assert f"code number {code}" in receiver.format_problem()


@pytest.mark.parametrize("length", [0, 4097, 3 << 13 | 3, 65535])
def test_a_header_with_an_impossible_length_fails(length):
    receiver = st.packet_receiver(FORMAT)
    burst = shaped(FORMAT, burst_symbols(FORMAT, b"odd", 0, length=length))
    assert receiver.push(burst) + receiver.flush() == []
    assert receiver.counts()["header_failed"] == 1


def test_another_frame_format_is_named():
    other = st.packet_format(st.frame_format(st.code("tsc-qpsk-4")))
    receiver = st.packet_receiver(FORMAT)
    assert receiver.push(st.packet_transmitter(other).modulate(b"hello")) == []
    assert "another frame format" in receiver.format_problem()


@pytest.mark.parametrize("name", st.code.names())
def test_no_sample_exceeds_the_peak(name):
    format = st.packet_format(st.frame_format(st.code(name), 100))
    sent = st.packet_transmitter(format, 0.5).modulate(np.random.default_rng(1).bytes(2000))
    assert 0.35 < np.abs(sent).max() <= 0.5
    assert (np.abs(sent) ** 2).sum(axis=0).mean() == pytest.approx(format.mean_power(0.5), rel=0.06)


def test_the_spectrum_stays_in_its_band_even_for_a_packet_of_zeros():
    sent = st.packet_transmitter(FORMAT).modulate(bytes(4096))[0]
    power = np.abs(np.fft.fft(sent)) ** 2
    outside = np.abs(np.fft.fftfreq(len(sent), 1 / 4)) > 0.75
    assert power[outside].sum() < 1e-4 * power.sum()
    assert power.max() < 2e-3 * power.sum()
