"""For every block, a seeded draw of its settings and an input that it can make sense of."""

import os
import zlib
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Callable, Optional

import numpy as np
from gnuradio import spacetime as st

FRAMES = 24
DRAWS = range(int(os.environ.get("SPACETIME_DRAWS", 2)))
# They have fewer codewords than any vector has lanes.
SMALLEST = {"two codewords": st.code.from_cyclic_group(2, [1, 1]),
            "two states": st.code.from_generators("01 10", 2)}


def generator(*keys):
    return np.random.default_rng(zlib.crc32(repr(keys).encode()))


@dataclass
class Case:
    make: Callable
    inputs: list = field(default_factory=list)  # an array per port
    tags: list = field(default_factory=list)  # (offset, key, value), on every antenna
    packets: Optional[list] = None  # for the message port, in place of inputs
    messages: tuple = ()  # output ports whose messages do not depend on timing
    unit: int = 1  # input items in a frame or a burst
    partial: str = "passed"  # or "dropped", "padded" or "counted": a last partial unit's fate
    payloads: Optional[np.ndarray] = None  # what a receiver should find, a row per unit
    leaves_unread: int = 0  # items kept in the buffer until the stream ends
    reach: int = 0  # items either way that one input sample affects
    most_room: int = 40

    def with_inputs(self, change):
        return replace(self, inputs=[change(items) for items in self.inputs])


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_frame(rng, decoder="coherent"):
    while True:
        name = pick(rng, *st.code.names(), *SMALLEST)
        differential = name.startswith("alamouti") and "psk" in name and pick(rng, False, True)
        code = SMALLEST.get(name) or st.code(name)
        frame = st.frame_format(code, int(rng.integers(1, 20)), pick(rng, 1, 2),
                                differential=differential, pilot_period=pick(rng, 0, 0, 5))
        if decoder in st.decoder_names(frame):
            return frame


def random_bytes(rng, *shape):
    return rng.integers(0, 256, shape, np.uint8)


def random_tags(rng, items):
    return [(int(offset), "mark", i) for i, offset in enumerate(rng.integers(0, items, 20))]


def antennas(samples):
    return list(samples.reshape(-1, samples.shape[-1]).T)


def clear_link(rng, frame, n_rx, frames=FRAMES, omega0=0.0):
    """Payloads, what is received of them, and a channel without a deep fade."""
    payloads = random_bytes(rng, frames, frame.payload_bytes)
    gains = np.exp(2j * np.pi * rng.random((frame.n_tx, n_rx)))
    gains *= np.linspace(1, 0.4, frame.n_tx)[:, None]
    received = st.encode(frame, payloads, omega0) @ gains
    received += 1e-3 * (rng.normal(size=received.shape) + 1j * rng.normal(size=received.shape))
    channel = np.broadcast_to(gains, (frames, frame.symbols, *gains.shape))
    return payloads, received.astype(np.complex64), channel.astype(np.complex64)


def decoder(name, make, rng):
    frame, n_rx = random_frame(rng, name), pick(rng, 2, 2, 3, 8)
    omega0 = 0.0 if name == "blp" else pick(rng, 0.0, 0.3)
    payloads, received, channel = clear_link(rng, frame, n_rx, omega0=omega0)
    inputs = antennas(received)
    if name == "coherent":
        inputs.append(channel.reshape(-1, frame.n_tx * n_rx))
    starts = [(i * frame.symbols, "packet_len", frame.symbols) for i in range(0, FRAMES, 3)]
    return Case(partial(make, frame, n_rx, omega0=omega0), inputs,
                starts + random_tags(rng, len(inputs[0])), unit=frame.symbols, partial="dropped",
                payloads=payloads)


def encoder(rng):
    frame = random_frame(rng)
    data = random_bytes(rng, FRAMES * frame.payload_bytes)
    return Case(partial(st.encoder, frame), [data], random_tags(rng, len(data)),
                unit=frame.payload_bytes, partial="padded")


def sent_symbols(rng, frame, make, **more):
    inputs = antennas(st.encode(frame, random_bytes(rng, FRAMES, frame.payload_bytes)))
    return Case(make, inputs, random_tags(rng, len(inputs[0])), unit=frame.symbols, **more)


def tvst_modulator(rng):
    frame = random_frame(rng)
    return sent_symbols(rng, frame, partial(st.tvst_modulator, frame, rng.uniform(-3, 3)))


def rayleigh_channel(rng):
    frame = random_frame(rng)
    make = partial(st.rayleigh_channel, frame.n_tx, pick(rng, 1, 3, 8), 15.0,
                   pick(rng, 0.0, 0.001, 0.05), pick(rng, 0, frame.symbols))
    return sent_symbols(rng, frame, make)


def multipath_channel(rng):
    frame = random_frame(rng)
    make = partial(st.multipath_channel, frame.n_tx, pick(rng, 1, 3, 8), 20e6,
                   pick(rng, "tdl-a", "epa", "exponential"), 50e-9, pick(rng, 0.0, 3e3, 1e5),
                   hold=pick(rng, 0, 100), response_interval=50)
    return sent_symbols(rng, frame, make, reach=40, messages=("response",))


def radio_impairments(rng):
    frame = random_frame(rng)
    make = partial(st.radio_impairments, frame.n_tx, 1e6, clock_offset_ppm=rng.uniform(-100, 100),
                   delay=rng.uniform(0, 9), skew=0.5, frequency_offset=1234.0, linewidth=10.0,
                   iq_gain_db=0.5, dc=0.01j, bits=pick(rng, 0, 12), drop_interval=97, drop_length=3)
    return sent_symbols(rng, frame, make, leaves_unread=1, reach=64)


def prbs_source(rng):
    return Case(partial(st.prbs_source, int(rng.integers(1, 20)), FRAMES, int(rng.integers(99))))


def error_rate_monitor(rng):
    size = int(rng.integers(8, 20))
    sent = random_bytes(rng, 10 * FRAMES * size)
    received = sent ^ np.packbits(rng.random(8 * len(sent)) < 0.01)
    make = partial(st.error_rate_monitor, size, True, window=pick(rng, 0, 20), interval=7)
    return Case(make, [received, sent], messages=("rates",), unit=size, partial="counted",
                leaves_unread=1, most_room=4)


def random_packet_format(rng, decoder):
    while (frame := random_frame(rng, decoder)).code.name.startswith("sm-"):
        pass  # built for one SNR and Doppler, which a packet's receiver is not told
    return st.packet_format(frame.with_payload(16), pick(rng, 2, 3, 4))


def packet_tx(rng):
    packets = [random_bytes(rng, size) for size in rng.integers(1, 60, 6)]
    return Case(partial(st.packet_tx, random_packet_format(rng, "list")), packets=packets,
                most_room=900)


def packet_rx(rng):
    name = pick(rng, "list", "glrt", "pilot", "kalman", "blp")
    air, n_rx = random_packet_format(rng, name), pick(rng, 2, 3, 4)
    payloads = random_bytes(rng, 6, 30)
    bursts = [st.packet_transmitter(air).modulate(payload.tobytes(), i)
              for i, payload in enumerate(payloads)]
    sent = np.hstack([np.pad(burst, [(0, 0), (100, 50)]) for burst in bursts])
    received = np.exp(2j * np.pi * rng.random((n_rx, air.n_tx))) @ sent
    received += 1e-3 * (rng.normal(size=received.shape) + 1j * rng.normal(size=received.shape))
    unit = sent.shape[1] // len(bursts)
    tags = [(0, "rx_rate", 1e6), (2 * unit + 9, "rx_time", (5, 0.25)), (5 * unit, "rx_rate", 2e6)]
    return Case(partial(st.packet_rx, air, n_rx, name), list(received.astype(np.complex64)), tags,
                messages=("pdus", "symbols"), unit=unit, partial="dropped", payloads=payloads,
                leaves_unread=1, most_room=900)


DECODERS = {f"{name}_decoder": partial(decoder, name, getattr(st, f"{name}_decoder"))
            for name in st.decoder_names()}
DECODERS["decoder"] = partial(decoder, "ewd", partial(st.decoder, "ewd"))
CASES = {**DECODERS, **{draw.__name__: draw for draw in (
    encoder, tvst_modulator, rayleigh_channel, multipath_channel, radio_impairments, prbs_source,
    error_rate_monitor, packet_tx, packet_rx)}}
