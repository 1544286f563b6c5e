"""A worker's part of a sweep of packets. Everything here follows from the settings alone."""

from typing import Any

import numpy as np

from .. import spacetime_python as native
from ..support.waveforms import OFDM, PULSE_DEFAULTS, TONE_DEFAULTS, Link
from .batches import BatchCounts, Settings, batch_seed, code_of, frame_at, frames_in, told, truth_at
from .notation import parse_decoder
from .packet_channel import Random, seed_from, through_channel


def format_at(settings: Settings, value: float) -> Link:
    if settings.get("waveform") == OFDM:
        tones = {name: settings[name] for name in (*TONE_DEFAULTS, "fec")}
        return native.ofdm_format(code_of(settings), **tones)
    burst = {name: settings[name] for name in (*PULSE_DEFAULTS, "omega0", "fec")}
    return native.packet_format(frame_at(settings, value), **burst)


def through_radio(settings: Settings, samples: np.ndarray, random: Random) -> np.ndarray:
    # Unless told otherwise the symbols fall anywhere between the samples, as on the air.
    faults: dict[str, Any] = {"delay": random.uniform(0, 32), **settings["radio"]}
    radio = native.impaired_radio(
        len(samples), sample_rate=settings["sample_rate"], seed=seed_from(random), **faults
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
