"""A packet's header and body as docs/air-format.md words them, for either waveform."""

import binascii
import struct
import zlib

import numpy as np
from documented_fec import FEC_NUMBERS, coded_body


def whitening_bits():
    bits = [1] * 15
    while len(bits) < 32767:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits, np.uint8)


WHITENING = whitening_bits()


def header_and_body(agreed, fec, unit, packet, sequence, version=None, length=None):
    """The header's 108 symbols, and a body of whole `unit`s of bytes."""
    code = FEC_NUMBERS[fec]
    version = version or (2 if code else 1)
    length = code << 13 | len(packet) if length is None else length
    fingerprint = zlib.crc32(struct.pack(f">{len(agreed)}I", *agreed)) & 0xFF
    fields = struct.pack(">BHHB", version, length, sequence, fingerprint)
    body = packet + struct.pack(">I", zlib.crc32(fields + packet))
    body = np.frombuffer(body + bytes(0 if code else -len(body) % unit), np.uint8)
    first_bit = 8 * (4099 * (sequence + 1) % 32767)
    body = body ^ np.packbits(WHITENING[(first_bit + np.arange(8 * len(body))) % 32767])
    return _header_symbols(fields), coded_body(fec, body, unit) if code else body


def _header_symbols(fields):
    header = fields + struct.pack(">H", binascii.crc_hqx(fields, 0xFFFF))
    bits = np.unpackbits(np.frombuffer(header + b"\0", np.uint8))
    coded = np.stack([np.convolve(bits, [int(tap) for tap in f"{generator:07b}"])[:72] % 2
                      for generator in (0o133, 0o171, 0o165)], axis=1).ravel()
    air = coded[29 * np.arange(216) % 216] ^ WHITENING[:216]
    return ((1 - 2.0 * air[::2]) + 1j * (1 - 2.0 * air[1::2])) / np.sqrt(2)
