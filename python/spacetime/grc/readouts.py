"""Labels for a Qt flowgraph, which show a dead link as dead. Call them after the start."""

import operator
import time
from collections import deque
from typing import Any, Callable, Optional

import pmt

REFRESH_SECONDS = 0.25
# As long as the packet error meter's default window.
STALE_SECONDS = 2.0


def _keep_filled(flowgraph: Any, refresh: Callable[[], None], *labels: Optional[str]) -> None:
    from PyQt5 import QtCore, QtWidgets

    for name in filter(None, labels):
        # A tool bar hides a label that has outgrown it, unless the label can shrink.
        label = getattr(flowgraph, f"_{name}_label")
        label.setWordWrap(True)
        label.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Preferred)
    timer = QtCore.QTimer(flowgraph)
    timer.timeout.connect(lambda: refresh())  # a bound method would not keep its object
    timer.start(round(1000 * REFRESH_SECONDS))


def monitor_readout(flowgraph: Any, monitor: Any, label: str) -> None:
    """An error rate monitor's last few seconds, in the QT GUI Label of that ID."""
    history = deque([(0, 0, 0, 0)], maxlen=1 + round(STALE_SECONDS / REFRESH_SECONDS))

    def refresh() -> None:
        counts = monitor.counts()
        totals = (counts.bits, counts.bit_errors, counts.frames + counts.lost_frames,
                  counts.frame_errors + counts.lost_frames)
        if totals[0] < history[-1][0]:  # it was reset
            history.extend([(0, 0, 0, 0)] * len(history))
        history.append(totals)
        bits, bit_errors, frames, frame_errors = map(operator.sub, totals, history[0])
        if bits <= 0:
            text = "no frames are being counted"
        elif not monitor.locked():
            text = "not locked; what arrives is not what was sent"
        elif bit_errors == frame_errors == 0:
            text = f"none in {bits:,} bits"
        else:
            text = f"bits {bit_errors / bits:.1e}, frames {frame_errors / frames:.1e}"
        getattr(flowgraph, f"set_{label}")(text)

    _keep_filled(flowgraph, refresh, label)


class link_readouts:
    """A packet receiver's labels and constellation.

    `latest` and `totals` are the IDs of QT GUI Labels. The first needs a packet error `meter` on a
    receiver that passes failed packets on. `constellation` is a sink on the receiver's symbols.
    """

    def __init__(self, flowgraph: Any, receiver: Any, meter: Any = None, constellation: Any = None,
                 latest: Optional[str] = None, totals: Optional[str] = None) -> None:
        self._flowgraph, self._receiver, self._meter = flowgraph, receiver, meter
        self._constellation, self._latest, self._totals = constellation, latest, totals
        self._packets, self._heard_at, self._is_blank = 0, time.monotonic(), True
        _keep_filled(flowgraph, self.refresh, latest, totals)

    def refresh(self) -> None:
        counts = self._receiver.counts()
        if (packets := counts["received"] + counts["crc_failed"]) != self._packets:
            self._packets, self._heard_at, self._is_blank = packets, time.monotonic(), False
        silence = time.monotonic() - self._heard_at
        if silence > STALE_SECONDS and not self._is_blank:
            self._blank_constellation()
        totals = ", ".join(f"{count} {name}" for name, count in counts.items())
        self._show(self._totals, totals.replace("_", " ").replace("crc", "CRC"))
        if packets and silence > STALE_SECONDS:
            self._show(self._latest, f"none for {silence:.0f} s")
        elif self._meter and self._meter.counts().frames:
            self._show(self._latest, f"SNR {self._meter.snr_db():.1f} dB, carrier offset "
                                     f"{self._meter.frequency_offset():.0f} Hz")

    def _show(self, label: Optional[str], text: str) -> None:
        if label:
            getattr(self._flowgraph, f"set_{label}")(text)

    def _blank_constellation(self) -> None:
        """The sink cannot be emptied, but it can be given one point that is off any scale."""
        self._is_blank = True
        if self._constellation:
            nowhere = pmt.cons(pmt.make_dict(), pmt.make_c32vector(1, 1e6))
            self._constellation.to_basic_block()._post(pmt.intern("in"), nowhere)
