"""Runs a radio example, as GRC generated it, on a stand-in, and prints what happened as JSON.

usage: run_radio_example.py PROGRAM.py AIR.npy PACKETS

The transmitter writes what two antennas would hear of it to AIR.npy, and a receiver hears that.
"""

import json
import sys

import numpy as np
import stand_in_radios
from run_flowgraph import Running


def transmit(running, device, air_file, packets):
    running.wait(lambda: sum(tag.key == "tx_eob" for tag in device.tags[1]) >= packets)
    running.touch_controls()
    running.stop()
    bursts = stand_in_radios.timed_bursts(device)[:packets]
    del bursts[5:7]
    np.save(air_file, stand_in_radios.through_the_air(bursts, device.rate))
    return {"bursts": len(bursts)}


def receive(running, packets):
    meter = running.top.meter
    running.wait(lambda: meter.counts().frames + meter.counts().lost_frames >= packets
                 and not running.idle_blocks() and "SNR" in running.top.latest)
    report = {"idle": running.idle_blocks(), "offset": meter.frequency_offset(),
              "label": running.top.latest}
    running.touch_controls()
    running.stop()
    names = "bits", "bit_errors", "frames", "lost_frames"
    return {**report, **{name: getattr(meter.counts(), name) for name in names}}


def main(program, air_file, packets):
    with stand_in_radios.installed() as air:
        if "transmit" not in program.rpartition("/")[2]:
            air.samples = np.load(air_file)
        running = Running(program)
        [device] = air.devices
        if isinstance(device, stand_in_radios.UsrpSink):
            report = transmit(running, device, air_file, int(packets))
        else:
            report = receive(running, int(packets))
    told = "rate", "frequency", "lo_offset", "antenna"
    print("\n" + json.dumps({**report, **{name: getattr(device, name, None) for name in told}}))


if __name__ == "__main__":
    main(*sys.argv[1:])
