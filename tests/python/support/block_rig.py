"""Runs one block between sources that decide how its input is cut, and when it pauses."""

import threading
import time
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE_SECONDS = 30


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.001)


def interrupt(graph, how):
    """Either way, GNU Radio empties every buffer, and forgets its tags and item counts."""
    if how == "restart":
        graph.stop()
        graph.wait()
        graph.start()
    else:
        graph.lock()
        graph.unlock()


class Feed(gr.sync_block):
    """Gives items up to `gate`, and no piece until `is_wanted()`. Tags are (offset, key, value)."""

    def __init__(self, items, tags, cuts, is_wanted):
        shape = (items.dtype.type, items.shape[1:])
        gr.sync_block.__init__(self, "feed", None, [shape])
        self.items, self.tags, self.cuts, self.is_wanted = items, tags, cuts, is_wanted
        self.gate = len(items)
        self.given = 0

    def work(self, inputs, outputs):
        if self.given == len(self.items):
            return -1
        deadline = time.monotonic() + 0.05
        while self.cuts and not self.is_wanted() and time.monotonic() < deadline:
            time.sleep(0.0002)
        first = self.given
        end = min(self.gate, first + len(outputs[0]), *(cut for cut in self.cuts if cut > first))
        outputs[0][:end - first] = self.items[first:end].reshape(outputs[0][:end - first].shape)
        for offset, key, value in self.tags:
            if first <= offset < end:
                self.add_item_tag(0, self.nitems_written(0) + offset - first, pmt.intern(key),
                                  pmt.to_pmt(value))
        self.given = end
        return end - first


class Drain(gr.sync_block):
    """Keeps items as bytes, and tags by their place in all that it has kept."""

    def __init__(self, item_size):
        gr.sync_block.__init__(self, "drain", [(np.uint8, (item_size,))], None)
        self.data, self.tags, self.count = b"", [], 0

    def work(self, inputs, outputs):
        items = len(inputs[0])
        self.tags += [(tag.offset - self.nitems_read(0) + self.count, str(tag.key), str(tag.value))
                      for tag in self.get_tags_in_window(0, 0, items)]
        self.data += inputs[0].tobytes()
        self.count += items
        return items


@dataclass(repr=False)
class Outcome:
    streams: list  # bytes, by port
    tags: list  # (offset, key, value as text), by port
    messages: dict  # each as bytes, by port

    def changes_from(self, usual):
        """Which of its ports differ; a comparison by pytest would take minutes to show."""
        ports = range(len(self.streams))
        return [*(f"stream {i}" for i in ports if self.streams[i] != usual.streams[i]),
                *(f"tags {i}" for i in ports if self.tags[i] != usual.tags[i]),
                *(port for port, heard in self.messages.items() if heard != usual.messages[port])]


class Rig:
    """With `rng`, every input and the room for output are cut at random."""

    def __init__(self, case, outputs=None, rng=None):
        self.case, self.block, self.graph = case, case.make(), gr.top_block()
        self.posted = 0
        self.feeds = []
        for port, items in enumerate(case.inputs):
            cuts = []
            if rng is not None and len(items) > 0:
                places = rng.integers(0, len(items), 12)
                cuts = [1, *places, *(places[:4] + 1), *(places[4:8] // case.unit * case.unit)]
            tags = case.tags if items.ndim == 1 else []
            self.feeds.append(Feed(items, tags, cuts, self.has_caught_up))
            self.graph.connect(self.feeds[-1], (self.block, port))
        if rng is not None:
            self.block.set_max_noutput_items(int(rng.integers(1, case.most_room)))

        signature = self.block.output_signature()
        outputs = signature.max_streams() if outputs is None else outputs
        self.drains = [Drain(signature.sizeof_stream_item(port)) for port in range(outputs)]
        for port, drain in enumerate(self.drains):
            self.graph.connect((self.block, port), drain)
        self.listeners = {port: blocks.message_debug() for port in case.messages}
        for port, listener in self.listeners.items():
            self.graph.msg_connect(self.block, port, listener, "store")

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.graph.stop()
        self.graph.wait()

    def has_caught_up(self):
        return self.block.nitems_read(0) >= min(feed.given for feed in self.feeds) - 1

    def post(self, end):
        for packet in (self.case.packets or [])[self.posted:end]:
            self.block._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(packet)))
        self.posted = end

    def start_until(self, gate):
        """Starts, and returns when the block has taken so many items or packets."""
        for feed in self.feeds:
            feed.gate = gate
        self.graph.start()
        self.post(gate)
        if self.case.packets:
            wait_until(lambda: self.block.sent() == gate, "the packets are sent")
        for port in range(len(self.feeds)):
            wait_until(lambda: self.block.nitems_read(port) >= gate - self.case.leaves_unread,
                       "the input is read")

    def finish(self):
        for feed in self.feeds:
            feed.gate = len(feed.items)
        if self.case.packets is not None:
            self.post(len(self.case.packets))
            self.block.finish()
        waiter = threading.Thread(target=self.graph.wait, daemon=True)
        waiter.start()
        waiter.join(PATIENCE_SECONDS)
        ended = not waiter.is_alive()
        self.graph.stop()
        waiter.join()
        assert ended, "the flowgraph does not end by itself"
        return Outcome([drain.data for drain in self.drains],
                       [sorted(drain.tags) for drain in self.drains],
                       {port: self.heard(listener) for port, listener in self.listeners.items()})

    @staticmethod
    def heard(listener):
        messages = [listener.get_message(i) for i in range(listener.num_messages())]
        # The scheduler may end a listener before it has stored the last few.
        while listener.nmsgs(pmt.intern("store")):
            messages.append(listener.delete_head_nowait(pmt.intern("store")))
        return [pmt.serialize_str(message) for message in messages]


def run(case, **options):
    with Rig(case, **options) as rig:
        rig.graph.start()
        return rig.finish()


def run_with_pause(case, gate, how):
    """Interrupts the flowgraph at `gate` input items, when its buffers hold nothing to lose."""
    with Rig(case) as trial:
        trial.start_until(gate)
    due = [trial.block.nitems_written(port) for port in range(len(trial.drains))]

    with Rig(case) as rig:
        rig.start_until(gate)
        wait_until(lambda: all(drain.count >= count for drain, count in zip(rig.drains, due)),
                   "the output has arrived")
        interrupt(rig.graph, how)
        return rig.finish()
