#!/usr/bin/python3
"""Runs usrp_transmit.grc and usrp_receive.grc, as they are, on two virtual USRPs.

Close either window, or press Ctrl-C, to end both.
"""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

FLOWGRAPHS = [Path(__file__).with_name(f"usrp_{end}.grc") for end in ("receive", "transmit")]
# Two B210s at 915 MHz can be this far apart, and someone walks past.
CHANNEL = "frequency_offset=2000,clock_offset_ppm=2,doppler_hz=1"


def end(program: subprocess.Popen) -> None:
    program.terminate()
    try:
        program.wait(4)
    except subprocess.TimeoutExpired:
        program.kill()
        program.wait()


def rehearse(channel: str, options: list[str]) -> int:
    with ExitStack() as opened:
        folder = opened.enter_context(tempfile.TemporaryDirectory())
        air = opened.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm"))
        grcc = subprocess.run(["grcc", "-o", folder, *FLOWGRAPHS], capture_output=True, text=True)
        if grcc.returncode != 0:
            sys.exit(f"{grcc.stdout}{grcc.stderr}rehearse: cannot compile the flowgraphs")
        print(f"The radios are type=virtual,air={air}. Close a window to end.", flush=True)
        programs = []
        for flowgraph in FLOWGRAPHS:
            device = f"type=virtual,air={air},{CHANNEL},{channel}"
            command = [sys.executable, f"{folder}/{flowgraph.stem}.py", "--device", device]
            programs.append(subprocess.Popen([*command, *options]))
            opened.callback(end, programs[-1])
        while all(each.poll() is None for each in programs):
            time.sleep(0.1)
        return max(abs(each.returncode or 0) for each in programs)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channel", nargs="?", default="", metavar="ARGS",
                        help=f"device arguments, as in snr_db=15. They add to {CHANNEL}")
    parser.add_argument("--freq", default="915e6", metavar="HZ", help="(default: %(default)s)")
    parser.add_argument("--rate", default="1e6", metavar="HZ", help="(default: %(default)s)")
    arguments = parser.parse_args()
    if not any(map(os.environ.get, ["DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"])):
        parser.error("the plots need a display. Without one, try: "
                     "spacetime check-radio --uhd type=virtual --freq 915e6 --transmit")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    options = ["--freq", arguments.freq, "--samp-rate", arguments.rate]
    try:
        return rehearse(arguments.channel, options)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
