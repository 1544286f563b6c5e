"""Virtual radios on one air, and the programs that use them."""

import itertools
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE_SECONDS = 60
# With these, a process can be held up for most of a second on a busy machine and lose nothing.
LEAD_TIME = 0.8
DEEP_BUFFERS = {"send_buffer": 1 << 21, "receive_buffer": 1 << 22}


def wait_until(done, what="the condition"):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not done():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def stamps(sink):
    """(offset, seconds) of each rx_time tag in a vector sink."""
    return [(tag.offset, sum(pmt.to_python(tag.value))) for tag in sink.tags()
            if str(tag.key) == "rx_time"]


class Program:
    """A child process, whose output can be read while it runs."""

    def __init__(self, command, log):
        self.log = log
        with open(log, "wb") as output:
            self.process = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL,
                                            stdout=output, stderr=output)

    @property
    def said(self):
        return self.log.read_text()

    def wait_for(self, text):
        wait_until(lambda: self.process.poll() is not None or text in self.said, repr(text))
        assert text in self.said, self.said
        return self

    def ends(self, status=0, within=PATIENCE_SECONDS):
        assert self.process.wait(within) == status and "Traceback" not in self.said, self.said
        return self.said

    def kill(self):
        self.process.kill()
        self.process.wait()


class Air(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = Path(folder)
        self._numbers = itertools.count()

    def arguments(self, **settings):
        """Those of a new radio."""
        settings = {"air": self.folder, "serial": next(self._numbers), **DEEP_BUFFERS, **settings}
        return ",".join(f"{name}={value}" for name, value in settings.items())

    def usrp(self, **settings):
        return f"type=virtual,{self.arguments(**settings)}"

    def cables(self, gains=((1, 0), (0, 1))):
        """Settings for a channel with these fixed gains, [tx][rx], and no other loss."""
        path = self.folder / f"gains{next(self._numbers)}.cf32"
        np.array(gains, np.complex64).tofile(path)
        return {"channel_file": path, "hold": 1 << 20, "gain_db": 0}

    def start(self, *command):
        program = Program(command, self.folder / f"log{next(self._numbers)}")
        self.callback(program.kill)
        return program

    def spacetime(self, line):
        return self.start("spacetime", *line.split())

    def python(self, *arguments):
        """With these helpers on its path."""
        path = f"PYTHONPATH={Path(__file__).parent}:{os.environ['PYTHONPATH']}"
        return self.start("env", path, sys.executable, "-B", *arguments)

    def plain_usrp(self, kind, address, rate=1e6, frequency=915e6, channels=2, length_tag=""):
        """gr-uhd's block, with none of our set-up."""
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
        if kind == "sink":
            device = uhd.usrp_sink(address, stream, length_tag)
        else:
            device = uhd.usrp_source(address, stream)
            device.set_recv_timeout(0.5, True)
        device.set_samp_rate(rate)
        for channel in range(channels):
            device.set_center_freq(frequency, channel)
            device.set_gain(40, channel)
        return device

    @contextmanager
    def recording(self, source, seconds_after=0.05):
        """Gives a vector sink for each channel, which holds all that is sent meanwhile."""
        flowgraph, rate = gr.top_block(), source.get_samp_rate()
        sinks = [blocks.vector_sink_c() for _ in range(source.output_signature().max_streams())]
        for channel, sink in enumerate(sinks):
            flowgraph.connect((source, channel), sink)
        flowgraph.start()
        try:
            wait_until(lambda: sinks[0].nitems_read(0) > 0, "the first sample")
            yield sinks
            until = source.get_time_now().get_real_secs() + seconds_after
            wanted = (until - stamps(sinks[0])[0][1]) * rate
            wait_until(lambda: min(sink.nitems_read(0) for sink in sinks) > wanted, "the rest")
        finally:
            flowgraph.stop()
            flowgraph.wait()
