"""Runs a radio example, as GRC generated it, until it has counted PACKETS, and prints JSON.

usage: run_radio_example.py PROGRAM.py PACKETS JSON_OF_ITS_PARAMETERS
"""

import json
import sys

from run_flowgraph import Running


def transmit(running, packets):
    top = running.top
    top.set_duty(90)
    running.wait(lambda: top.watch.bursts.settled >= packets)
    return {"bursts": top.watch.bursts.summary(), "label": top.bursts}


def receive(running, packets):
    top = running.top
    running.wait(lambda: top.watch.has_samples)
    print("listening", flush=True)
    running.wait(lambda: top.meter.counts().frames + top.meter.counts().lost_frames >= packets
                 and "SNR" in top.latest)
    names = "bits", "bit_errors", "frames", "lost_frames"
    return {"idle": running.idle_blocks(), "offset": top.meter.frequency_offset(),
            "label": top.latest, "health": getattr(top, "health", None),
            **{name: getattr(top.meter.counts(), name) for name in names}}


def main(program, packets, parameters):
    running = Running(program, **json.loads(parameters))
    report = (transmit if hasattr(running.top, "transmitter") else receive)(running, int(packets))
    running.touch_controls()
    running.stop()
    if hasattr(running.top, "receiver"):
        report["received"] = running.top.receiver.counts()["received"]
    print("\nreport " + json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
