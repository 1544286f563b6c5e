"""Packets of 124 bytes through a channel that moves: `alamouti-qpsk`, 2x2, the list decoder."""

import numpy as np

from .. import spacetime_python as native
from ..arrays import detector, encode, fade

PACKET_BYTES = 124
FRAME = native.frame_format(native.code("alamouti-qpsk"))
FORMAT = native.packet_format(FRAME)


def lost_by_modem(doppler: float, snr_db: float, packets: int, seed: int = 1) -> int:
    """Bursts come back to back, each through a new channel, and 2% of the symbol rate off tune."""
    random, transmitter = np.random.default_rng(seed), native.packet_transmitter(FORMAT)
    payloads = [random.bytes(PACKET_BYTES) for _ in range(packets)]
    sent = np.stack([transmitter.modulate(each, i).T for i, each in enumerate(payloads)])
    per_symbol = FORMAT.samples_per_symbol
    air, _ = fade(sent, 2, FORMAT.channel_snr_db(snr_db), doppler / per_symbol, sent.shape[1], seed)
    radio = native.impaired_radio(delay=random.uniform(0, 32), frequency_offset=0.02 / per_symbol)
    receiver = native.packet_receiver(FORMAT)
    found = receiver.push(radio.apply(air.reshape(-1, 2).T)) + receiver.push(radio.flush())
    return len(set(payloads) - {each.payload for each in found + receiver.flush() if each.crc_ok})


def lost_if_synchronised(doppler: float, snr_db: float, packets: int, seed: int = 1) -> int:
    """The decoder is handed each packet's symbols."""
    shape = packets, FORMAT.frames(PACKET_BYTES) * FRAME.payload_bytes
    bodies = np.random.default_rng(seed).integers(256, size=shape, dtype=np.uint8)
    sent = encode(FRAME, bodies.ravel()).reshape(packets, -1, FRAME.n_tx)
    air, _ = fade(sent, 2, snr_db, doppler, sent.shape[1], seed)
    decoder, lost = detector("list", FRAME, 2, omega0=0), 0
    for body, symbols in zip(bodies, air):
        decoder.reset()
        lost += not np.array_equal(decoder.decode(symbols.reshape(-1, FRAME.symbols, 2)).flat, body)
    return lost
