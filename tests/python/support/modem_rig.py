"""What the tests of both waveforms do to packets and samples."""

import numpy as np
from gnuradio import spacetime as st


def packets_of(*sizes):
    random = np.random.default_rng(len(sizes))
    return [random.bytes(size) for size in sizes]


def noise(shape, power, seed=1):
    return np.random.default_rng(seed).normal(0, np.sqrt(power / 2), (*shape, 2)) @ [1, 1j]


def impaired(samples, **settings):
    radio = st.impaired_radio(len(samples), **settings)
    return np.hstack([radio.apply(samples), radio.flush()])


def payloads(found):
    return [packet.payload for packet in found if packet.crc_ok]
