"""Packets to and from a USRP."""

import queue
import time
from contextlib import contextmanager
from typing import Any, Iterable, Iterator, Optional

import pmt
from gnuradio import gr

from .. import spacetime_python as native
from ..radio.ledger import burst_ledger
from ..radio.usrp import LENGTH_TAG, Warn, open_usrp, radio_settings, set_up
from ..radio.watch import POLL_SECONDS, receive_watch, running, transmit_watch
from ..support.waveforms import Link

LEAD_SECONDS = 0.25
MOST_QUEUED = 256


class _poller:
    """Polls a watch when that is due, and tells of new faults at most once a second."""

    def __init__(self, watch: Any, warn: Warn) -> None:
        self._watch, self._warn = watch, warn
        self._polled_at = self._told_at = 0.0
        self._told = 0

    def __call__(self) -> None:
        if (now := time.monotonic()) - self._polled_at < POLL_SECONDS:
            return
        self._polled_at = now
        self._watch.poll()
        if self._watch.faults != self._told and now - self._told_at > 1:
            self._told, self._told_at = self._watch.faults, now
            self._warn(f"so far, {self._watch.summary()}")

    def nap(self) -> None:
        time.sleep(POLL_SECONDS / 5)
        self()


def transmit(
    packets: Iterable[bytes],
    link: Link,
    radio: radio_settings,
    warn: Warn,
    lead_time: float = LEAD_SECONDS,
) -> burst_ledger:
    """Returns once every burst has left the antennas or failed to, and tells which."""
    sink = open_usrp(radio.address, link.n_tx, transmits=True)
    set_up(sink, radio, link, warn)
    transmitter = native.packet_tx(
        link, length_tag=LENGTH_TAG, sample_rate=sink.get_samp_rate(), lead_time=lead_time
    )
    flowgraph = gr.top_block("spacetime send")
    for antenna in range(link.n_tx):
        flowgraph.connect((transmitter, antenna), (sink, antenna))
    watch = transmit_watch(flowgraph, transmitter, sink)
    poll = _poller(watch, warn)

    with running(flowgraph, watch):
        posted = 0
        for packet in packets:
            poll()
            while transmitter.queued() > MOST_QUEUED:
                poll.nap()
            pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(packet), list(packet)))
            transmitter.to_basic_block()._post(pmt.intern("pdus"), pdu)
            posted += 1
        while watch.bursts.settled < posted:
            if refused := transmitter.refused():
                raise ValueError(f"the transmitter refused {refused} of {posted} packets")
            poll.nap()
    if posted and not (watch.bursts.is_acknowledged or watch.bursts.failed):
        warn("the radio acknowledged no burst, so only its clock says that they left")
    return watch.bursts


class _packet_sink(gr.basic_block):
    def __init__(self, packets: "queue.SimpleQueue[bytes]") -> None:
        super().__init__("packet_sink", in_sig=None, out_sig=None)
        self._packets = packets
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.take)

    def take(self, pdu: Any) -> None:
        self._packets.put(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))


class watched_queue(queue.SimpleQueue):
    """Its `get` raises radio_error once the radio is lost. `get_nowait` gives what is left."""

    def __init__(self, watch: receive_watch, warn: Warn) -> None:
        self.watch = watch
        self.poll = _poller(watch, warn)

    def get(self, block: bool = True, timeout: Optional[float] = None) -> Any:
        self.poll()
        return super().get(block, timeout)


@contextmanager
def listening(
    receiver: native.packet_rx, channels: int, radio: radio_settings, warn: Warn, link: Any = None
) -> Iterator[watched_queue]:
    """Runs the radio into `receiver`. Once samples flow, gives the queue of its packets."""
    source = open_usrp(radio.address, channels, transmits=False)
    set_up(source, radio, link, warn)
    flowgraph = gr.top_block("spacetime receive")
    for antenna in range(channels):
        flowgraph.connect((source, antenna), (receiver, antenna))
    packets = watched_queue(receive_watch(flowgraph, source, receiver), warn)
    sink = _packet_sink(packets)
    flowgraph.msg_connect(receiver, "pdus", sink, "pdus")
    with running(flowgraph, packets.watch):
        while not packets.watch.has_samples:
            packets.poll.nap()
        yield packets
