"""Watches a streaming radio: counts its faults, and notices when it has stopped working.

A watch adds a block of its own to the flowgraph. Call its `poll` several times a second, and its
`close` once the flowgraph has stopped.
"""

import math
import threading
import time
from contextlib import contextmanager
from typing import Any, Iterator

import numpy as np
import pmt
from gnuradio import gr

from .. import spacetime_python as native
from ..support.plurals import counted
from . import ledger
from .usrp import DRIVER_ERRORS, LENGTH_TAG, one_line, radio_error

POLL_SECONDS = 0.05
# A radio that is silent for this long has stopped. It leaves time to end within five seconds.
PATIENCE_SECONDS = 2.5
# A long packet is decoded all at once, and the radio must not overflow meanwhile.
SOURCE_BUFFER = 1 << 20

_REPORTS = {
    "burst_ack": ledger.LEFT,
    "time_error": ledger.LATE,
    "underflow": ledger.UNDERFLOWED,
    "underflow_in_packet": ledger.UNDERFLOWED,
    "seq_error": ledger.UNCONFIRMED,
    "seq_error_in_burst": ledger.UNCONFIRMED,
}


def _seconds(stamp: Any) -> float:
    return float(sum(pmt.to_python(stamp)))


class _watch(gr.sync_block):
    def __init__(self, name: str, device: Any) -> None:
        super().__init__(name, in_sig=[np.complex64], out_sig=None)
        self.device = device
        self.streaming = self.closed = False
        self._polled_at = self._awake_since = self._moved_at = time.monotonic()
        self._position = 0
        native._hold_failed_threads()

    def start(self) -> bool:
        self._moved_at = time.monotonic()
        self.streaming = True
        return True

    def stop(self) -> bool:
        self.streaming = False
        return True

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            native._release_failed_threads()

    def poll(self) -> None:
        """Raises radio_error once the radio is lost."""
        now = time.monotonic()
        # If this process was suspended, the radio's silence says nothing.
        if now - self._polled_at > 1:
            self._awake_since = self._moved_at = now
        self._polled_at = now
        try:
            if cause := native._thread_failure():
                raise RuntimeError(cause)
            self._follow()
        except DRIVER_ERRORS as error:
            raise radio_error(f"the radio was lost; is it unplugged? {one_line(error)}") from None

    def _expect_progress(self, position: int, is_due: bool, complaint: str) -> None:
        if position != self._position or not (is_due and self.streaming):
            self._position, self._moved_at = position, self._polled_at
        elif self._polled_at - self._moved_at > PATIENCE_SECONDS:
            raise RuntimeError(f"{complaint} for {PATIENCE_SECONDS:g} s")

    def _follow(self) -> None:
        raise NotImplementedError

    @property
    def faults(self) -> int:
        raise NotImplementedError

    def summary(self) -> str:
        raise NotImplementedError


class transmit_watch(_watch):
    """Also keeps the transmitter on the radio's clock, which drifts from the host's."""

    def __init__(self, flowgraph: gr.top_block, transmitter: Any, sink: Any) -> None:
        super().__init__("transmit_watch", sink)
        self._transmitter = transmitter
        self._rate = sink.get_samp_rate()
        self._radio_time = 0.0
        self.bursts = ledger.burst_ledger(self._rate)
        self._port = pmt.intern("reports")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.take_report)
        flowgraph.connect((transmitter, 0), self)
        flowgraph.msg_connect(sink, "async_msgs", self, "reports")
        transmitter.set_time_now(sink.get_time_now().get_real_secs())

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        tags = self.get_tags_in_window(0, 0, len(inputs[0]))
        values = {(tag.offset, pmt.symbol_to_string(tag.key)): tag.value for tag in tags}
        for offset in sorted(offset for offset, key in values if key == "tx_time"):
            start = _seconds(values[offset, "tx_time"])
            length = pmt.to_long(values[offset, LENGTH_TAG])
            self.bursts.add_burst(start, start + length / self._rate)
        return len(inputs[0])

    def close(self) -> None:
        # The sink's thread for reports runs on after the stop, and aborts if its reader is gone.
        reader = pmt.cons(self.alias_pmt(), self._port)
        self.device.message_port_unsub(pmt.intern("async_msgs"), reader)
        super().close()

    def take_report(self, message: Any) -> None:
        def field(key: str) -> Any:
            return pmt.dict_ref(pmt.cdr(message), pmt.intern(key), pmt.PMT_NIL)

        stamp, events = field("time_spec"), field("event_code")
        when = self._radio_time if pmt.is_null(stamp) else _seconds(stamp)
        while pmt.is_pair(events):
            if outcome := _REPORTS.get(pmt.symbol_to_string(pmt.car(events))):
                self.bursts.add_report(when, outcome)
            events = pmt.cdr(events)

    def _follow_clock(self) -> None:
        """A reading that was held up would make bursts late, and is not passed on."""
        before = time.monotonic()
        self._radio_time = self.device.get_time_now().get_real_secs()
        if time.monotonic() - before < POLL_SECONDS:
            self._transmitter.set_time_now(self._radio_time)

    def _follow(self) -> None:
        self._follow_clock()
        # A finite stream ends in the flowgraph before its last bursts have left the radio.
        while not self.streaming and self.nmsgs(self._port):
            self.take_report(self.delete_head_nowait(self._port))
        is_awake = self._polled_at - self._awake_since > 1
        self.bursts.settle(
            self._radio_time, self._radio_time - PATIENCE_SECONDS if is_awake else -math.inf
        )
        taken = self.device.nitems_read(0)
        is_due = (
            taken < self._transmitter.nitems_written(0) and self._radio_time > self.bursts.last_end
        )
        self._expect_progress(taken, is_due, "It has taken no samples")

    @property
    def faults(self) -> int:
        return self.bursts.failed

    def summary(self) -> str:
        return self.bursts.summary()


class receive_watch(_watch):
    """For any source. Overflows are counted from the gaps in its time stamps, if it gives any."""

    def __init__(self, flowgraph: gr.top_block, source: Any, receiver: Any) -> None:
        super().__init__("receive_watch", source)
        self._receiver = receiver
        self._rate = 0.0
        self._stamp = (0, math.nan)
        self.overflows = 0
        self.lost_seconds = 0.0
        self.set_output_multiple(16384)  # Python is called less often
        for channel in range(source.output_signature().max_streams()):
            source.set_min_output_buffer(channel, SOURCE_BUFFER)
        flowgraph.connect((source, 0), self)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            key = pmt.symbol_to_string(tag.key)
            if key == "rx_rate":
                self._rate = pmt.to_double(tag.value)
            elif key == "rx_time":
                self._compare(tag.offset, _seconds(tag.value))
        return len(inputs[0])

    def _compare(self, offset: int, seconds: float) -> None:
        """A retune brings a new time stamp too, but one that the count of samples foretells."""
        (last_offset, last_seconds), self._stamp = self._stamp, (offset, seconds)
        lost = (seconds - last_seconds) * self._rate - (offset - last_offset)
        if lost > 1:
            self.overflows += 1
            self.lost_seconds += lost / self._rate

    @property
    def has_samples(self) -> bool:
        return self._position > 0

    def _follow(self) -> None:
        given = self.device.nitems_written(0)
        has_room = given - self._receiver.nitems_read(0) < SOURCE_BUFFER // 4
        self._expect_progress(given, has_room, "It has given no samples")

    @property
    def faults(self) -> int:
        return self.overflows

    def summary(self) -> str:
        if not self._rate:
            return "streaming" if self.has_samples else "starting"
        lost = f", in which {self.lost_seconds:.3g} s were lost" if self.overflows else ""
        return counted(self.overflows, "overflow") + lost


@contextmanager
def running(flowgraph: gr.top_block, *watches: _watch) -> Iterator[None]:
    """Starts the flowgraph, and at the end stops it without waiting long for a lost radio."""
    flowgraph.start()
    try:
        yield
    finally:
        flowgraph.stop()
        # A wait that never ends also keeps the flowgraph from its destructor, which would hang.
        waiter = threading.Thread(target=flowgraph.wait, daemon=True)
        waiter.start()
        waiter.join(1 if native._thread_failure() else 2)
        for watch in watches:
            watch.close()
