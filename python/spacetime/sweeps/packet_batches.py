"""A worker's part of a sweep of packets. Everything here follows from the settings alone.

Only `format_at` knows the waveform, and only `through_channel` and `channel_draws` the channel.
"""

from typing import Any

import numpy as np

from .. import spacetime_python as native
from ..arrays import fade
from .batches import BatchCounts, Settings, batch_seed, fading_of, frame_at, frames_in, told
from .batches import truth_at
from .notation import parse_decoder

Random = np.random.Generator


def format_at(settings: Settings, value: float) -> Any:
    burst = {name: settings[name] for name in ("samples_per_symbol", "rolloff", "omega0", "fec")}
    return native.packet_format(frame_at(settings, value), **burst)


def _seed(random: Random) -> int:
    return int(random.integers(2**62))


def through_channel(
    settings: Settings, value: float, link: Any, bursts: np.ndarray, random: Random
) -> np.ndarray:
    """From (packets, n_tx, samples) to (n_rx, samples), with a new channel for each packet."""
    truth = truth_at(settings, value)
    received, _ = fade(
        bursts.transpose(0, 2, 1),
        snr_db=link.channel_snr_db(truth["snr_db"]),
        doppler=truth["doppler"] / link.samples_per_symbol,
        hold=bursts.shape[2],
        seed=_seed(random),
        file_start=_seed(random),
        **fading_of(settings),
    )
    return received.reshape(-1, settings["n_rx"]).T


def channel_draws(settings: Settings, n_tx: int, count: int) -> np.ndarray:
    """Still channels as (count, tones, n_tx, n_rx). A flat one has one tone."""
    return fade(np.zeros((count, 1, n_tx)), snr_db=np.inf, **fading_of(settings))[1]


def through_radio(settings: Settings, samples: np.ndarray, random: Random) -> np.ndarray:
    # Unless told otherwise the symbols fall anywhere between the samples, as on the air.
    faults: dict[str, Any] = {"delay": random.uniform(0, 32), **settings["radio"]}
    radio = native.impaired_radio(
        len(samples), sample_rate=settings["sample_rate"], seed=_seed(random), **faults
    )
    return np.hstack([radio.apply(samples), radio.flush()])


def receivers_at(settings: Settings, value: float, link: Any) -> list[Any]:
    truth, receivers = truth_at(settings, value), []
    for name, options in map(parse_decoder, settings["decoders"]):
        if "omega0" in options:
            raise ValueError("omega0 is the packet format's, so a decoder cannot have its own")
        options = told(options, truth)
        receivers.append(native.packet_receiver(link, settings["n_rx"], name, **options))
    return receivers


def _count_batch(settings: Settings, value: float, batch: int) -> BatchCounts:
    random = np.random.default_rng(batch_seed(settings["seed"], value, batch))
    link = format_at(settings, value)
    packets = [random.bytes(settings["packet_bytes"]) for _ in range(frames_in(settings, batch))]
    sent = dict(enumerate(packets, int(random.integers(65536 - len(packets)))))
    transmitter = native.packet_transmitter(link)
    bursts = np.stack([transmitter.modulate(packet, number) for number, packet in sent.items()])
    heard = through_radio(settings, through_channel(settings, value, link, bursts, random), random)
    counts: BatchCounts = []
    for receiver in receivers_at(settings, value, link):
        found = receiver.push(heard) + receiver.flush()
        missed = len(sent.keys() - {each.sequence for each in found})
        lost = len(sent.items() - {(each.sequence, each.payload) for each in found if each.crc_ok})
        # A packet is its own cluster, and has one error or none.
        counts.append((*((errors, errors, min(errors, 1)) for errors in (missed, lost)), 0.0))
    return counts


def count_packets(settings: Settings, value: float, batches: range) -> list[BatchCounts]:
    return [_count_batch(settings, value, batch) for batch in batches]
