"""Lone packets through Rayleigh fading, and what an ISM band or a radio may do to them.

A disturbance takes the signal and the noise, each (n_rx, samples), and gives what is heard. The
signal's mean power is 1, and its burst lies between two gaps of `GAP` samples.
"""

from typing import Any, Callable, Optional

import numpy as np

from .. import spacetime_python as native
from ._packet_link import gaussian

GAP = 600
Random = np.random.Generator
Disturbance = Callable[[Random, np.ndarray, np.ndarray], np.ndarray]


def _moment(random: Random, signal: np.ndarray) -> int:
    return int(random.integers(GAP, signal.shape[1] - GAP))


def _through_radio(random: Random, samples: np.ndarray, **faults: Any) -> np.ndarray:
    radio = native.impaired_radio(len(samples), seed=int(random.integers(2**62)), **faults)
    return np.hstack([radio.apply(samples), radio.flush()])[:, : samples.shape[1]]


def nothing(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    return signal + noise


def pulses(count: int, length: int, level_db: float, first_antenna: int = 0) -> Disturbance:
    """Of noise, anywhere in the burst, and unrelated from one antenna to the next."""

    def disturb(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
        heard = signal + noise
        for _ in range(count):
            first = _moment(random, signal)
            hit = heard[first_antenna:, first:][:, :length]
            hit += gaussian(random, hit.shape, 10 ** (level_db / 10))
        return heard

    return disturb


def last_antenna_dies(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    heard, moment = signal + noise, _moment(random, signal)
    heard[-1, moment:] = noise[-1, moment:] * random.integers(2)
    return heard


def last_antenna_drifts(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Its own oscillator is 1 to 5 ppm off, at a carrier of 10 to 2,400 sample rates."""
    heard, ppm = signal + noise, random.choice([-1, 1]) * random.uniform(1, 5)
    carrier = 10 * 240 ** random.random()
    heard[-1:] = _through_radio(
        random, heard[-1:], clock_offset_ppm=ppm, frequency_offset=ppm * 1e-6 * carrier
    )
    return heard


def interferer(level_db: float, starts_late: bool = False) -> Disturbance:
    """White noise over the whole sample rate, through a Rayleigh channel of its own."""

    def disturb(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
        source = gaussian(random, signal.shape[1:], 10 ** (level_db / 10))
        source[: _moment(random, signal) if starts_late else 0] = 0
        return signal + noise + gaussian(random, (len(signal), 1), 1) * source

    return disturb


def neighbour(level_db: float) -> Disturbance:
    """A band of noise from 0.24 to 0.44 of the sample rate, 12 dB under 12 bits' full scale."""

    def disturb(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
        amplitude = 10 ** (level_db / 20)
        return _through_radio(
            random,
            signal + noise,
            interferer_amplitude=amplitude,
            interferer_frequency=random.choice([-0.34, 0.34]),
            interferer_bandwidth=0.2,
            interferer_angle_deg=random.uniform(-90, 90),
            bits=12,
            full_scale=4 * amplitude,
        )

    return disturb


def gain_step(step_db: float) -> Disturbance:
    """Up or down, on all antennas."""

    def disturb(random: Random, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
        heard, moment = signal + noise, _moment(random, signal)
        heard[:, moment:] *= 10 ** (random.choice([-1, 1]) * step_db / 20)
        return heard

    return disturb


class disturbed_link:
    """Every call meets the same packets, channels and noise, so that their luck cancels."""

    def __init__(
        self, format: Any, snr_db: float, packets: int, decoder: str = "list", seed: int = 1
    ) -> None:
        self._format = format
        self._decoder = decoder
        self._seed = seed
        random, transmitter = np.random.default_rng(seed), native.packet_transmitter(format)
        noise_power = 10 ** (-format.channel_snr_db(snr_db) / 10) / format.mean_power()
        self._trials = []
        for sequence in range(packets):
            payload = random.bytes(500)
            burst = transmitter.modulate(payload, sequence) / format.mean_power() ** 0.5
            signal = gaussian(random, (2, format.n_tx), 1) @ np.pad(burst, [(0, 0), (GAP, GAP)])
            self._trials.append((payload, signal, gaussian(random, signal.shape, noise_power)))

    def lost(self, disturb: Disturbance = nothing, antenna: Optional[int] = None) -> np.ndarray:
        """Which packets of 500 bytes do not arrive on two antennas, or on that one alone."""
        used = slice(None) if antenna is None else slice(antenna, antenna + 1)
        receiver = native.packet_receiver(self._format, 2 if antenna is None else 1, self._decoder)
        random, outcomes = np.random.default_rng([self._seed, 1]), []
        for payload, signal, noise in self._trials:
            found = receiver.push(disturb(random, signal, noise)[used]) + receiver.flush()
            outcomes.append(all(not each.crc_ok or each.payload != payload for each in found))
        return np.array(outcomes)
