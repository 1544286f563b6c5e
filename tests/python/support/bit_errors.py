"""Simulated links, and their bit errors with margins that allow for bursts."""

import numpy as np
from gnuradio import spacetime as st


def link(frame, frames, n_rx, snr_db, doppler=0.0, omega0=0.0, seed=1, **channel):
    payloads = np.random.default_rng(seed).integers(0, 256, (frames, frame.payload_bytes), np.uint8)
    sent = st.encode(frame, payloads, omega0)
    return payloads, *st.fade(sent, n_rx, snr_db, doppler, seed=seed, **channel)


def wrong_bits(payloads, decoded):
    return np.unpackbits(payloads ^ decoded, axis=1).sum(axis=1).astype(float)


def deviation(per_frame):
    """Of the sum, from batches that are long enough to fade independently."""
    batches = [part.sum() for part in np.array_split(per_frame, 30)]
    return np.std(batches, ddof=1) * np.sqrt(len(batches))


def assert_honest(llrs, payloads):
    """Within a factor of 1.5 in each class of bits; the surer ones may be better than claimed."""
    wrong = (llrs > 0) != np.unpackbits(payloads, axis=1)
    claimed = 1 / (1 + np.exp(np.abs(llrs)))
    for low, high in [(0.2, 0.5), (0.05, 0.2), (0.01, 0.05), (0, 0.01)]:
        chosen = (low < claimed) & (claimed <= high)
        seen, expected = (wrong * chosen).sum(axis=1), (claimed * chosen).sum()
        slack = 2 * deviation(seen)
        assert (expected / 1.5 - slack if low else 0) <= seen.sum() < 1.5 * expected + slack, high
        assert expected > 20
