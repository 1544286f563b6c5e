"""What the benchmark cases share: signals, CPU-time rates, the usual peer, and the table.

A case is a file case_NAME.py with a one-line docstring and a function run(bench).
"""

import os
import subprocess
import time
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple, Optional, Sequence

import numpy as np
import pmt
from gnuradio import blocks, digital, gr, trellis
from gnuradio import spacetime as st


class Peer(NamedTuple):
    name: str
    measure: Callable[[], float]


class Link(NamedTuple):
    """A recorded stretch of a link, which a benchmark plays in a loop."""

    frame: Any
    payload: np.ndarray
    received: list[np.ndarray]  # per receive antenna
    channel: np.ndarray  # [symbol][n_tx * n_rx]


def record_link(frame: Any, n_rx: int, snr_db: float = 18.0, doppler: float = 0.0,
                modulator: Any = None, symbols: int = 50_000) -> Link:
    """Random frames through Rayleigh fading: Clarke's, or without Doppler one draw a frame."""
    size = frame.payload_bytes * max(symbols // frame.symbols, 1)
    payload = np.random.default_rng(1).integers(0, 256, size, dtype=np.uint8)
    channel = st.rayleigh_channel(frame.n_tx, n_rx, snr_db, doppler,
                                  hold=0 if doppler else frame.symbols)
    stages = [st.encoder(frame), *([modulator] if modulator else []), channel]
    sinks = [blocks.vector_sink_c(width) for width in [1] * n_rx + [frame.n_tx * n_rx]]
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b(payload), stages[0])
    for antenna in range(frame.n_tx):
        graph.connect(*[(stage, antenna) for stage in stages])
    for port, sink in enumerate(sinks):
        graph.connect((channel, port), sink)
    graph.run()
    *received, gains = [np.array(sink.data(), np.complex64) for sink in sinks]
    return Link(frame, payload, received, gains.reshape(-1, frame.n_tx * n_rx))


def frame_tags(frame_items: int, items: int) -> list[Any]:
    """As our encoder tags its frames."""
    return [gr.python_to_tag({"offset": offset, "key": pmt.intern("packet_len"),
                              "value": pmt.from_long(frame_items), "srcid": pmt.PMT_F})
            for offset in range(0, items, frame_items)]


def kernels(make_block: Callable[[], Any]) -> Iterator[str]:
    """Each kernel that the block has on this CPU, with SPACETIME_KERNEL set to it meanwhile."""
    for name in ("avx512", "avx2", "neon", "volk"):
        with _forced_kernel(name):
            try:
                available = make_block().kernel() == name
            except ValueError as error:
                if "SPACETIME_KERNEL" not in str(error):
                    raise
                available = False
            if available:
                yield name


@contextmanager
def _forced_kernel(name: str) -> Iterator[None]:
    before = os.environ.get("SPACETIME_KERNEL", "")
    os.environ["SPACETIME_KERNEL"] = name
    try:
        yield
    finally:
        os.environ["SPACETIME_KERNEL"] = before


class Bench:
    """Rates are items per CPU second of the whole process: the best of a few runs."""

    def __init__(self, quick: bool, only: str) -> None:
        self.seconds = 0.1 if quick else 0.15
        self.runs = 2
        self._turns = 1 if quick else 5
        self.rows = 0
        self._only = only.lower()
        self._title = ""

    def rate(self, prepare: Callable[[int], Callable[[], Any]], least: int = 20_000) -> float:
        """prepare(count), which is not timed, returns a function that does `count` items."""
        def timed(count: int) -> float:
            work = prepare(count)
            start = time.process_time()
            work()
            return count / (time.process_time() - start)

        best = timed(least)
        for _ in range(self.runs):
            best = max(best, timed(max(least, int(best * self.seconds))))
        return best

    def block_rate(self, make_block: Callable[[], Any], inputs: Sequence[np.ndarray],
                   outputs: int = 1, tags: Sequence[Any] = ()) -> float:
        """Input items of a flowgraph: each array in a loop, the block, null sinks."""
        graph, block = gr.top_block(), make_block()
        for port, items in enumerate(inputs):
            source = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_c
            width = items.size // len(items)
            own_tags = list(tags) if width == 1 else []  # the true channel carries none
            graph.connect(source(items.ravel().tolist(), True, width, own_tags), (block, port))
        for port in range(outputs):
            size = block.output_signature().sizeof_stream_item(port)
            graph.connect((block, port), blocks.null_sink(size))
        return self.graph_rate(graph, block)

    def graph_rate(self, graph: Any, *counted: Any) -> float:
        """Items that the `counted` blocks take in on average, in a flowgraph that never ends."""
        def items() -> float:
            return sum(block.nitems_read(0) for block in counted) / len(counted)

        best = 0.0
        graph.start()
        for _ in range(self.runs):
            start, before = time.process_time(), items()
            # Items are counted a buffer at a time, so a run must span many buffers.
            while (time.process_time() - start < self.seconds
                   or items() - before < 1_000_000 * self.seconds):
                time.sleep(self.seconds / 10)
            best = max(best, (items() - before) / (time.process_time() - start))
        graph.stop()
        graph.wait()
        return best

    def decoder_rate(self, make_block: Callable[[], Any], link: Link, outputs: int = 1,
                     tagged: bool = True) -> float:
        """Symbol periods, pilots and tail included."""
        ports = make_block().input_signature().min_streams()
        inputs = [*link.received, link.channel][:ports]
        tags = frame_tags(link.frame.symbols, len(link.channel)) if tagged else []
        return self.block_rate(make_block, inputs, outputs, tags)

    def program_rate(self, program: str, *arguments: str) -> float:
        """The rate that a program built from bench/PROGRAM.cc prints, given CPU seconds to use."""
        build = os.environ.get("SPACETIME_BUILD_DIR") or Path(__file__).parent.parent / "build"
        command = [Path(build, "bench", program), *arguments, str(self.seconds)]
        return max(float(subprocess.check_output(command)) for _ in range(self.runs))

    @cached_property
    def viterbi(self) -> Peer:
        """GNU Radio's Viterbi decoder on the 16-QAM 16-state 2x2 trellis, given the channel."""
        return self.viterbi_on(st.frame_format(st.code("tsc-16qam-16"), 16))

    @cached_property
    def yardstick(self) -> Peer:
        """The same, beside a job that it does not do."""
        return Peer("yardstick", self.viterbi.measure)

    def viterbi_on(self, frame: Any) -> Peer:
        """GNU Radio's Viterbi decoder on these 2x2 frames of a trellis code, given the channel."""
        link = record_link(frame, 2, snr_db=30.0, doppler=1e-12)
        next_state, codewords = st.spacetime_python._section(frame.code)
        states, inputs = next_state.shape
        # It is spared the distances of branches that send the same.
        sent, output = np.unique(codewords.reshape(-1, 2), axis=0, return_inverse=True)
        table = (sent @ link.channel[0].reshape(2, 2)).ravel().tolist()
        machine = trellis.fsm(inputs, states, len(sent), next_state.ravel().tolist(),
                              output.ravel().tolist())
        steps = frame.symbols - frame.n_tx
        samples = np.stack(link.received, 1).reshape(-1, frame.symbols, 2)[:, -steps:].ravel()

        def make_block() -> Any:
            return trellis.viterbi_combined_cb(machine, steps, 0, 0, 2, table,
                                               digital.TRELLIS_EUCLIDEAN)

        graph, sink = gr.top_block(), blocks.vector_sink_b()
        graph.connect(blocks.vector_source_c(samples.tolist()), make_block(), sink)
        graph.run()
        bits = np.unpackbits(np.array(sink.data(), np.uint8)[:, np.newaxis], axis=1)
        bits = bits[:, -frame.code.block_bits:].reshape(-1, steps * frame.code.block_bits)
        if np.mean(np.packbits(bits[:, :8 * frame.payload_bytes]) != link.payload) > 0.01:
            raise RuntimeError("the peer does not decode this link, so its speed means nothing")
        tags = frame_tags(2 * steps, len(samples))
        # It skips the pilots, and is credited with them.
        return Peer("viterbi_combined_cb", lambda: self.block_rate(make_block, [samples], tags=tags)
                    / (2 * steps) * frame.symbols)

    def start_table(self, title: str) -> None:
        self._title = title

    def wants(self, name: str) -> bool:
        return self._only in name.lower()

    def row(self, name: str, measure: Callable[[], float], peer: Optional[Peer] = None,
            target: Optional[float] = None) -> None:
        """Measures and prints one rate, and its ratio to `peer`, by default the yardstick."""
        if not self.wants(name):
            return
        if self._title:
            print(f"\n{self._title}\n\n| {'Case':44} | M/CPU s | {'Peer':28} | M/CPU s |  Ratio "
                  f"| {'Target':10} |\n|{'-' * 46}|--------:|{'-' * 30}|--------:|-------:|"
                  f"{'-' * 12}|")
            self._title = ""
        peer = peer or self.yardstick
        # On a shared host speed comes and goes, so only neighbours in time can be compared.
        pairs = [(peer.measure(), measure()) for _ in range(self._turns)]
        peer_rate, rate = sorted(pairs, key=lambda pair: pair[1] / pair[0])[len(pairs) // 2]
        ratio = rate / peer_rate
        verdict = "" if target is None else f"{target:g} {'met' if ratio >= target else 'MISSED'}"
        print(f"| {name:44} | {rate / 1e6:7.2f} | {peer.name:28} | {peer_rate / 1e6:7.2f} "
              f"| {ratio:6.2f} | {verdict:10} |", flush=True)
        self.rows += 1

    def peer_of(self, link: Link) -> Peer:
        like_for_like = link.frame.code.family == "trellis" and len(link.received) == 2
        return self.viterbi_on(link.frame) if like_for_like else self.yardstick

    def decoder_row(self, name: str, make_block: Callable[[], Any], link: Link,
                    target: Optional[float] = None, outputs: int = 1) -> None:
        if self.wants(name):
            self.row(name, lambda: self.decoder_rate(make_block, link, outputs), self.peer_of(link),
                     target)

    def decoder_rows(self, name: str, make_block: Callable[[], Any], link: Link,
                     targets: Optional[dict[str, float]] = None) -> None:
        """One row per kernel. `targets` are ratios by kernel."""
        for kernel in kernels(make_block):
            self.decoder_row(f"{name}, {kernel}", make_block, link, (targets or {}).get(kernel))
