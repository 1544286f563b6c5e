"""What a flowgraph calls, in Python Snippets, to treat its radio as the commands do.

A snippet has no caller to catch an error, so a refusal or a lost radio is told in one line and
ends the program with status 2.
"""

import atexit
import os
import sys
import threading
import time
from contextlib import contextmanager
from typing import Any, Callable, Iterator, Optional

from .. import spacetime_python as native
from . import usrp, virtual
from .watch import PATIENCE_SECONDS, POLL_SECONDS, receive_watch, transmit_watch

Show = Optional[Callable[[str], None]]
SHOW_SECONDS = 0.25


def _say(text: str) -> None:
    print(f"spacetime: {text}", file=sys.stderr, flush=True)


@contextmanager
def _fatal() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        _say(str(error))
        sys.stdout.flush()
        os._exit(2)  # stopping the flowgraph would wait for the radio


def before_opening(address: str) -> None:
    """Loads the virtual USRP if `address` names it, and lets Ctrl-C end a radio's slow start."""
    with _fatal():
        virtual.load_if_named(address)
    for number in usrp.INTERRUPTS:
        native._exit_on_signal(number)


def usrp_transmitter(
    flowgraph: Any, transmitter: Any, sink: Any, link: Any, frequency: float, sample_rate: float,
    gain: Optional[float] = None, show: Show = None,
) -> transmit_watch:
    """Sets up and watches a UHD sink behind a packet_tx. Call before the start.

    `link` is the packet format. `show` is given a line of counts, from another thread.
    """
    with _fatal():
        _set_up(sink, link, frequency, sample_rate, gain)
        watch = transmit_watch(flowgraph, transmitter, sink)
    _poll_in_background(watch, show)
    return watch


def usrp_receiver(
    flowgraph: Any, source: Any, receiver: Any, link: Any, frequency: float, sample_rate: float,
    gain: Optional[float] = None, show: Show = None,
) -> receive_watch:
    """As usrp_transmitter, for a UHD source in front of a packet_rx."""
    with _fatal():
        _set_up(source, link, frequency, sample_rate, gain)
    return watch_source(flowgraph, source, receiver, show)


def watch_source(flowgraph: Any, source: Any, receiver: Any, show: Show = None) -> receive_watch:
    """Watches any radio's source, such as Soapy's. Call before the start."""
    watch = receive_watch(flowgraph, source, receiver)
    _poll_in_background(watch, show)
    return watch


def _set_up(device: Any, link: Any, frequency: float, rate: float, gain: Optional[float]) -> None:
    name = usrp.model_of(device)
    usrp.set_up(device, usrp.radio_settings(name, frequency, rate, gain), link, _say)


def _poll_in_background(watch: Any, show: Show) -> None:
    """A thread, since a timer would stall with the window when its stop() waits for the radio."""

    def poll() -> None:
        shown_at = 0.0
        while not watch.closed:
            with _fatal():
                watch.poll()
            if show and watch.streaming and time.monotonic() - shown_at > SHOW_SECONDS:
                show(watch.summary())
                shown_at = time.monotonic()
            time.sleep(POLL_SECONDS)

    thread = threading.Thread(target=poll, daemon=True)
    thread.start()
    atexit.register(thread.join)
    atexit.register(watch.close)  # which runs first


def drain(transmitter: Any, sink: Any, buffer_samples: int = 1 << 19) -> None:
    """Waits until a continuous packet_tx's zeros have pushed its last packet out of the radio.

    A Soapy sink does not wait as it closes, and loses what the radio still holds.
    """
    end = None
    position, moved_at = -1, time.monotonic()
    while end is None or position < end:
        time.sleep(POLL_SECONDS)
        if end is None and transmitter.queued() == 0:
            end = transmitter.nitems_written(0) + buffer_samples
        if (taken := sink.nitems_read(0)) != position:
            position, moved_at = taken, time.monotonic()
        elif time.monotonic() - moved_at > PATIENCE_SECONDS:
            raise usrp.radio_error(f"the radio has taken no samples for {PATIENCE_SECONDS:g} s")
