"""Listens with a USRP for a moment, and measures its channels and the links of any test packets."""

import math
import time
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr

from .. import spacetime_python as native
from . import usrp
from .ledger import burst_ledger
from .watch import POLL_SECONDS, receive_watch, running, transmit_watch

TEST_PACKET_BYTES = 252
TEST_DUTY = 0.5
# Filters after the converter round off a clipped peak, so full scale itself is seldom seen.
CLIPPING_LEVEL = 0.98


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


class level_meter(gr.sync_block):
    """Full scale is 1, in I and in Q."""

    def __init__(self) -> None:
        super().__init__("level_meter", in_sig=[np.complex64], out_sig=None)
        self.set_output_multiple(4096)
        self.samples = self._clipped = 0
        self._energy = self._peak = 0.0
        self._sum = 0j

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        samples = inputs[0]
        parts = np.abs(samples.view(np.float32))
        self._peak = max(self._peak, peak := float(parts.max()))
        if peak >= CLIPPING_LEVEL:
            self._clipped += np.count_nonzero(np.maximum(parts[::2], parts[1::2]) >= CLIPPING_LEVEL)
        self._energy += float(np.square(parts).sum())
        self._sum += complex(samples.sum())
        self.samples += len(samples)
        return len(samples)

    def levels(self) -> "channel_levels":
        dc_power = abs(self._sum / self.samples) ** 2
        return channel_levels(
            decibels(self._energy / self.samples - dc_power),
            decibels(self._peak**2),
            self._clipped / self.samples,
            decibels(dc_power),
        )


@dataclass
class channel_levels:
    level_dbfs: float  # without DC
    peak_dbfs: float
    clipped_share: float
    dc_dbfs: float


@dataclass
class antenna_links:
    """What one receive antenna made of the packets by itself. Lists are by transmit antenna."""

    counts: dict[str, int]
    gains_db: list[float] = field(default_factory=list)  # empty if no header was sound
    snrs_db: list[float] = field(default_factory=list)
    snr_db: float = math.nan
    frequency_offset: float = math.nan


class link_meter(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("link_meter", in_sig=None, out_sig=None)
        self._packets: list[dict[str, Any]] = []
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.take)

    def take(self, pdu: Any) -> None:
        self._packets.append(pmt.to_python(pmt.car(pdu)))

    def links(self, counts: dict[str, int], unit_power: float) -> antenna_links:
        if not self._packets:
            return antenna_links(counts)
        powers = np.mean([np.abs(each["channel"]) ** 2 for each in self._packets], axis=0)
        snr = float(np.mean([10 ** (each["snr_db"] / 10) for each in self._packets]))
        return antenna_links(
            counts,
            [decibels(power / unit_power) for power in powers],
            [decibels(snr * power / powers.sum()) for power in powers],
            decibels(snr),
            float(np.median([each["frequency_offset"] for each in self._packets])),
        )


def _unit_power(link: Any) -> float:
    """What the receiver's channel estimate gives for a link of gain 1."""
    burst = native.packet_transmitter(link).modulate(bytes(TEST_PACKET_BYTES), 0)
    receiver = native.packet_receiver(link, link.n_tx, "list")
    [packet] = receiver.push(burst) + receiver.flush()
    return float(np.sum(np.abs(packet.channel) ** 2) / link.n_tx)


@dataclass
class findings:
    model: str
    sample_rate: float
    master_clock: float
    frequency: float
    lo_offset: float
    gain: float
    seconds: float
    overflows: int
    channels: list[channel_levels]
    links: list[antenna_links]
    sent: Optional[burst_ledger]


def _test_transmitter(
    flowgraph: gr.top_block, radio: usrp.radio_settings, link: Any, lead_time: float,
    warn: usrp.Warn,
) -> transmit_watch:
    sink = usrp.open_usrp(radio.address, link.n_tx, transmits=True)
    usrp.set_up(sink, radio, link, warn)
    rate = sink.get_samp_rate()
    packet_rate = TEST_DUTY * rate / link.burst_samples(TEST_PACKET_BYTES)
    transmitter = native.packet_tx(link, sample_rate=rate, lead_time=lead_time)
    source = native.prbs_packet_source(TEST_PACKET_BYTES, packet_rate)
    flowgraph.msg_connect(source, "pdus", transmitter, "pdus")
    for antenna in range(link.n_tx):
        flowgraph.connect((transmitter, antenna), (sink, antenna))
    return transmit_watch(flowgraph, transmitter, sink)


def measure(
    radio: usrp.radio_settings, channels: int, link: Any, seconds: float, warn: usrp.Warn,
    transmitting: Optional[usrp.radio_settings] = None, lead_time: float = 0.25,
) -> findings:
    """Only with `transmitting` is the radio's transmitter opened."""
    source = usrp.open_usrp(radio.address, channels, transmits=False)
    lo_offset = usrp.set_up(source, radio, link, warn)
    rate = source.get_samp_rate()
    flowgraph = gr.top_block("spacetime check-radio")
    # A receiver for each antenna, as a joint one gives only their mean SNR.
    receivers = [native.packet_rx(link, 1, "list", rate, True) for _ in range(channels)]
    levels, links = [level_meter() for _ in receivers], [link_meter() for _ in receivers]
    for channel, receiver in enumerate(receivers):
        flowgraph.connect((source, channel), receiver)
        flowgraph.connect((source, channel), levels[channel])
        flowgraph.msg_connect(receiver, "pdus", links[channel], "pdus")
    listening = receive_watch(flowgraph, source, receivers[0])
    sending = None
    if transmitting:
        sending = _test_transmitter(flowgraph, transmitting, link, lead_time, warn)
        seconds += lead_time

    def heard_seconds() -> float:
        return float(min(meter.samples for meter in levels) / rate)

    watches = [listening, sending] if sending else [listening]
    with running(flowgraph, *watches):
        while not heard_seconds() or heard_seconds() + listening.lost_seconds < seconds:
            time.sleep(POLL_SECONDS)
            for watch in watches:
                watch.poll()
    unit_power = _unit_power(link) if any(each.counts()["detected"] for each in receivers) else 1.0
    return findings(
        usrp.model_of(source), rate, usrp.master_clock(source), source.get_center_freq(0),
        lo_offset, source.get_gain(0), heard_seconds() + listening.lost_seconds,
        listening.overflows, [meter.levels() for meter in levels],
        [meter.links(each.counts(), unit_power) for meter, each in zip(links, receivers)],
        sending.bursts if sending else None,
    )
