"""Runs a program that GRC generated until it has shown that it works, and prints what it counted.

usage: run_flowgraph.py PROGRAM.py [JSON of its parameters]
"""

import json
import runpy
import sys
import time
from pathlib import Path

from gnuradio import gr
from gnuradio import spacetime as st

ENOUGH_BITS = 20_000
PATIENCE_SECONDS = 90


class Running:
    """The program's flowgraph, started as its own main() would start it."""

    def __init__(self, program, **parameters):
        sys.path.insert(0, str(Path(program).parent))  # for embedded Python blocks
        self.names = runpy.run_path(str(program))
        qt = self.names.get("Qt")
        self.application = qt.QApplication([]) if qt else None
        self.top = self.names[Path(program).stem](**parameters)
        self.snippets("after_init")
        self.top.start()
        self.snippets("after_start")
        if qt:
            self.top.show()

    def snippets(self, section):
        self.names.get(f"snippets_main_{section}", lambda top: None)(self.top)

    def blocks(self, kind):
        return {name: each for name, each in vars(self.top).items() if isinstance(each, kind)}

    def monitors(self):
        return self.blocks((st.error_rate_monitor, st.packet_error_meter))

    def idle_blocks(self):
        """Those with stream inputs that have read nothing, and monitors that have read little."""
        unfed = [name for name, block in self.blocks(gr.block).items()
                 if block.input_signature().min_streams() > 0 and block.detail()
                 and block.nitems_read(0) == 0]
        return unfed + [name for name, monitor in self.monitors().items()
                        if monitor.counts().bits < ENOUGH_BITS]

    def wait(self, done, seconds=PATIENCE_SECONDS):
        deadline = time.monotonic() + seconds
        while not done() and time.monotonic() < deadline:
            if self.application:
                self.application.processEvents()
            time.sleep(0.03)

    def hidden_pixels(self):
        """How far the window must be scrolled, across and down, to show all that it holds."""
        if not self.application:
            return 0
        area = self.top.top_scroll
        return area.horizontalScrollBar().maximum() + area.verticalScrollBar().maximum()

    def touch_controls(self):
        for name in vars(type(self.top)):
            if name.startswith("set_"):
                getattr(self.top, name)(getattr(self.top, f"get_{name[4:]}")())

    def try_slider_ends(self):
        for name, span in list(vars(self.top).items()):
            if name.endswith("_range"):
                for end in (span.min, span.max):
                    getattr(self.top, f"set{name.removesuffix('_range')}")(end)

    def bit_error_rates(self):
        return {name: monitor.counts().bit_error_rate for name, monitor in self.monitors().items()}

    def stop(self):
        self.top.stop()
        self.top.wait()
        self.snippets("after_stop")


def main(program, parameters="{}"):
    running = Running(program, **json.loads(parameters))
    running.wait(lambda: not running.idle_blocks())
    report = {"idle": running.idle_blocks(), "bit_error_rates": running.bit_error_rates(),
              "hidden_pixels": running.hidden_pixels()}
    running.touch_controls()
    running.try_slider_ends()
    running.stop()
    print("\n" + json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
