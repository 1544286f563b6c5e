"""Packets to and from a USRP."""

import queue
import time
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Iterator, Optional

import pmt
from gnuradio import gr

from .. import spacetime_python as native

LENGTH_TAG = "burst_len"
LEAD_SECONDS = 0.1
# No more than this waits between the sink and the antennas.
DEVICE_BUFFER_SAMPLES = 1 << 16
MOST_QUEUED = 256


@dataclass
class radio_settings:
    address: str
    frequency: float
    sample_rate: float
    gain: float
    lo_offset: Optional[float]  # None for the sample rate
    antenna: Optional[str]
    subdev: Optional[str]


def _open(kind: str, radio: radio_settings, channels: int, warn: Callable[[str], None]) -> Any:
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise ValueError(f"--uhd needs GNU Radio's UHD blocks: {error}") from None

    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    lo_offset = radio.sample_rate if radio.lo_offset is None else radio.lo_offset
    try:
        if kind == "sink":
            device = uhd.usrp_sink(radio.address, stream, LENGTH_TAG)
        else:
            device = uhd.usrp_source(radio.address, stream)
        if radio.subdev:
            device.set_subdev_spec(radio.subdev, 0)
        device.set_samp_rate(radio.sample_rate)
        # Channels start together only if their clocks agree.
        device.set_time_unknown_pps(uhd.time_spec(0.0))
        for channel in range(channels):
            device.set_center_freq(uhd.tune_request(radio.frequency, lo_offset), channel)
            device.set_gain(radio.gain, channel)
            if radio.antenna:
                device.set_antenna(radio.antenna, channel)
        rate, frequency = device.get_samp_rate(), device.get_center_freq(0)
    except (RuntimeError, LookupError, ValueError) as error:
        cause = " ".join(str(error).split())
        raise ValueError(
            f"UHD cannot set up '{radio.address}' with {channels} channel(s): {cause}"
        ) from None
    # UHD takes the nearest frequency that it can reach, which may be in someone else's band.
    if abs(frequency - radio.frequency) > radio.sample_rate / 100:
        raise ValueError(f"the radio tunes to {frequency:g} Hz, not to {radio.frequency:g}")
    if abs(rate / radio.sample_rate - 1) > 1e-5:
        warn(f"the radio runs at {rate:.9g} samples/s; the other end must do the same")
    return device


@contextmanager
def _running(flowgraph: gr.top_block) -> Iterator[None]:
    flowgraph.start()
    try:
        yield
    finally:
        flowgraph.stop()
        flowgraph.wait()


def transmit(
    packets: Iterable[bytes],
    link: native.packet_format,
    radio: radio_settings,
    warn: Callable[[str], None],
) -> None:
    """Returns once the last burst has left the antennas."""
    sink = _open("sink", radio, link.n_tx, warn)
    rate = sink.get_samp_rate()
    transmitter = native.packet_tx(
        link, length_tag=LENGTH_TAG, sample_rate=rate, lead_time=LEAD_SECONDS
    )
    flowgraph = gr.top_block("spacetime send")
    for antenna in range(link.n_tx):
        flowgraph.connect((transmitter, antenna), (sink, antenna))

    # The radio's time is read after the start, at which a B210 may change its master clock, and
    # then again and again, because it drifts from the host's.
    def follow_clock() -> None:
        transmitter.set_time_now(sink.get_time_now().get_real_secs())

    def wait_for_queue(most: int) -> None:
        while transmitter.queued() > most:
            time.sleep(0.01)

    with _running(flowgraph):
        next_reading = 0.0
        for packet in packets:
            wait_for_queue(MOST_QUEUED)
            if time.monotonic() >= next_reading:
                follow_clock()
                next_reading = time.monotonic() + 1
            pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(packet), list(packet)))
            transmitter.to_basic_block()._post(pmt.intern("pdus"), pdu)
        wait_for_queue(0)
        transmitter.finish()
        flowgraph.wait()
        time.sleep(LEAD_SECONDS + DEVICE_BUFFER_SAMPLES / rate)


class _packet_queue(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("packet_queue", in_sig=None, out_sig=None)
        self.packets: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.take)

    def take(self, pdu: Any) -> None:
        self.packets.put(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))


@contextmanager
def listening(
    receiver: native.packet_rx, channels: int, radio: radio_settings, warn: Callable[[str], None]
) -> Iterator["queue.SimpleQueue[bytes]"]:
    """Runs the radio into `receiver`, and gives the queue in which its packets turn up."""
    source = _open("source", radio, channels, warn)
    arrived = _packet_queue()
    flowgraph = gr.top_block("spacetime receive")
    for antenna in range(channels):
        # A long packet is decoded all at once, and the radio must not overflow meanwhile.
        source.set_min_output_buffer(antenna, 1 << 20)
        flowgraph.connect((source, antenna), (receiver, antenna))
    flowgraph.msg_connect(receiver, "pdus", arrived, "pdus")
    with _running(flowgraph):
        yield arrived.packets
