"""The outage limit: how often a channel's bitwise mutual information is less than a code's rate.

No outer code of that rate loses fewer packets, unless the detector iterates with it.
"""

from typing import Any

import numpy as np

from ..arrays import detector, encode

#: The channels to rank by energy. The limit is given down to 20 outages among them.
DRAWS = 200_000
# The channels to try, and the bits to measure the information of each on. The limit of Alamouti's
# code is then within 0.15 dB of the closed form.
_TRIED = 400
_TRIAL_BITS = 2048
_NEIGHBOURS = 48
# The search for the SNR that a channel of mean energy needs. Its last step is 0.1 dB.
_MIDDLE_DB, _REACH_DB, _HALVINGS = 10.0, 25.6, 8
_STEP_DB = 0.25


def _needed_snr_db(frame: Any, rate: float, channels: np.ndarray) -> np.ndarray:
    """For each of (count, tones, n_tx, n_rx), where the information reaches `rate` a bit."""
    count, tones, _, n_rx = channels.shape
    repeats = -(-_TRIAL_BITS // (8 * frame.payload_bytes * tones))
    gains = np.repeat(channels, repeats, axis=1)
    random = np.random.default_rng(0)
    payloads = random.integers(256, size=(count * tones * repeats, frame.payload_bytes))
    signs = 1 - 2 * np.unpackbits(payloads.astype(np.uint8)).reshape(count, -1).astype(np.float32)
    clean = encode(frame, payloads).reshape(*gains.shape[:2], frame.symbols, -1) @ gains
    noise = random.standard_normal((*clean.shape, 2), np.float32).view(np.complex64)[..., 0]
    receiver = detector("coherent", frame, n_rx, noise_power=2)

    snr_db = np.full(count, _MIDDLE_DB)
    for halving in range(1, _HALVINGS + 1):
        scale = np.sqrt(2 * 10 ** (snr_db / 10)).astype(np.float32).reshape(-1, 1, 1, 1)
        received = (scale * clean + noise).reshape(-1, frame.symbols, n_rx)
        found = receiver.detect(received, (scale * gains).reshape(-1, *gains.shape[2:]), llrs=True)
        assert found.llrs is not None
        doubt = np.logaddexp(0, signs * found.llrs.reshape(count, -1)).mean(axis=1) / np.log(2)
        snr_db += np.where(1 - doubt < rate, 1, -1) * _REACH_DB / 2**halving
    return snr_db


def outage_limit(frame: Any, rate: float, channels: np.ndarray) -> dict[str, list[float]]:
    """Lists under "snr_db" and "per", from many channels as (count, tones, n_tx, n_rx).

    The weak channels decide the limit, so they are ranked by energy and cut into groups that grow
    geometrically. One of each is tried. Every channel is then taken to need the received energy
    that one of the tried channels of about its rank needed.
    """
    energies = np.maximum((np.abs(channels) ** 2).mean(axis=(1, 2, 3)), 1e-30)
    ranked = np.argsort(energies)
    edges = np.unique(np.geomspace(1, len(ranked) + 1, _TRIED).round().astype(int)) - 1
    tried = ranked[(edges[:-1] + edges[1:]) // 2]
    levelled = channels[tried] / np.sqrt(energies[tried]).reshape(-1, 1, 1, 1)
    group = np.repeat(np.arange(len(tried)), np.diff(edges))
    first = np.clip(group - _NEIGHBOURS // 2, 0, len(tried) - _NEIGHBOURS)
    needed = _needed_snr_db(frame, rate, levelled)[first + np.arange(len(ranked)) % _NEIGHBOURS]
    needed = np.sort(needed - 10 * np.log10(energies[ranked]))
    snr_db = _STEP_DB * np.arange(needed[0] // _STEP_DB, needed[-20] // _STEP_DB + 1)
    outages = len(needed) - np.searchsorted(needed, snr_db)
    return {"snr_db": snr_db.tolist(), "per": (outages / len(needed)).round(7).tolist()}
