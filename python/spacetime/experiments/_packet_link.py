"""Packets through the modem and an impaired radio, and the same ones perfectly synchronised."""

import math
from typing import Any, Optional, Sequence

import numpy as np
from scipy.special import betaincinv

from .. import spacetime_python as native
from ..arrays import detector, encode
from ..sweeps.curves import curve

CARRIER_OFFSET = 0.1  # of the symbol rate
CLOCK_OFFSET_PPM = 50
SKEW = 0.25  # symbols
GAIN_RANGE_DB = 60
# The signal's level under the converter's full scale. 12 bits cannot span all 60 dB, so half of
# the gain comes before the converter, and half scales its output.
HEADROOM_DB = (14, 44)
CRC_BYTES = 4
BURSTS_PER_RADIO = 16


class packet_link:
    """Each packet gets a channel of its own: Rayleigh, or one of `matrices`, (count, tx, rx)."""

    def __init__(
        self,
        frame: Any,
        n_rx: int,
        decoder: str,
        packet_bytes: int,
        transmit_skew: bool = False,
        matrices: Optional[np.ndarray] = None,
    ) -> None:
        self._format = native.packet_format(frame)
        self._n_rx = n_rx
        self._packet_bytes = packet_bytes
        self._transmit_skew = transmit_skew
        self._matrices = matrices
        self._transmitter = native.packet_transmitter(self._format)
        self._receiver = native.packet_receiver(self._format, n_rx, decoder)
        self._detector = detector(decoder, frame, n_rx, omega0=0)

    def draw_channels(self, random: np.random.Generator, count: int) -> np.ndarray:
        n_tx = self._format.n_tx
        if self._matrices is None:
            return gaussian(random, (count, n_tx, self._n_rx), 1.0)
        return self._matrices[random.integers(len(self._matrices), size=count), :n_tx, : self._n_rx]

    def synchronised(
        self, random: np.random.Generator, channels: np.ndarray, snr_db: float
    ) -> np.ndarray:
        """Which packets fail when the decoder is handed their symbols."""
        frame, count = self._format.frame, len(channels)
        frames = self._format.frames(self._packet_bytes)
        payloads = random.integers(256, size=(count, frames * frame.payload_bytes), dtype=np.uint8)
        received = encode(frame, payloads.ravel()).reshape(count, -1, frame.n_tx) @ channels
        received += gaussian(random, received.shape, 10 ** (-snr_db / 10))
        decoded = np.empty_like(payloads)
        for row, symbols in zip(decoded, received):
            self._detector.reset()
            row[:] = self._detector.decode(symbols.reshape(frames, -1, self._n_rx)).ravel()
        return (decoded != payloads)[:, : self._packet_bytes + CRC_BYTES].any(axis=1)

    def impaired(
        self, random: np.random.Generator, channels: np.ndarray, snr_db: float
    ) -> np.ndarray:
        """Which packets do not come out of the modem."""
        groups = np.array_split(channels, -(-len(channels) // BURSTS_PER_RADIO))
        return np.concatenate([self._through_one_radio(random, each, snr_db) for each in groups])

    def _through_one_radio(
        self, random: np.random.Generator, channels: np.ndarray, snr_db: float
    ) -> np.ndarray:
        per_symbol, power = self._format.samples_per_symbol, self._format.mean_power()
        signs = random.choice([-1, 1], 4)
        packets = [random.bytes(self._packet_bytes) for _ in channels]
        first = int(random.integers(65536))
        bursts = [self._transmitter.modulate(each, first + i) for i, each in enumerate(packets)]
        sent = np.concatenate(bursts, axis=1)
        if self._transmit_skew:
            radio = native.impaired_radio(len(sent), skew=signs[0] * SKEW * per_symbol)
            sent = np.concatenate([radio.apply(sent), radio.flush()], axis=1)[:, : sent.shape[1]]
        noise_power = power * per_symbol / 10 ** (snr_db / 10)
        air = gaussian(random, (self._n_rx, sent.shape[1]), noise_power)
        for heard, burst, gains in zip(
            np.split(air, len(channels), axis=1), np.split(sent, len(channels), axis=1), channels
        ):
            for antenna, row in zip(burst, gains):
                heard += row[:, np.newaxis] * antenna

        share = random.random()
        level = 10 ** (-share * GAIN_RANGE_DB / 20)
        radio = native.impaired_radio(
            self._n_rx,
            clock_offset_ppm=signs[1] * CLOCK_OFFSET_PPM,
            delay=random.uniform(0, 100 * per_symbol),
            skew=signs[2] * SKEW * per_symbol,
            frequency_offset=signs[3] * CARRIER_OFFSET / per_symbol,
            gain_db=10 * np.log10(level**2 / power),
            dc=level * np.exp(2j * np.pi * random.random()),
            bits=12,
            full_scale=level * 10 ** (float(np.interp(share, [0, 1], HEADROOM_DB)) / 20),
        )
        receiver = self._receiver
        found = receiver.push(radio.apply(air)) + receiver.push(radio.flush()) + receiver.flush()
        arrived = {packet.payload for packet in found if packet.crc_ok}
        return np.array([packet not in arrived for packet in packets])


def loss_curve(
    label: str, axis: str, x: Sequence[float], tallies: Sequence[tuple[int, int]]
) -> curve:
    """From (lost, sent) at each `x`, with Clopper and Pearson's intervals."""
    points = []
    for errors, packets in tallies:
        low = betaincinv(errors, packets - errors + 1, 0.025) if errors > 0 else 0
        high = betaincinv(errors + 1, packets - errors, 0.975) if errors < packets else 1
        points.append((errors / packets or math.nan, low, high))
    return curve(label, axis, "fer", np.array(x), *np.transpose(points))


def gaussian(random: np.random.Generator, shape: tuple[int, ...], power: float) -> np.ndarray:
    parts = random.standard_normal((*shape, 2), np.float32)
    parts *= np.sqrt(power / 2)
    return parts.view(np.complex64)[..., 0]
