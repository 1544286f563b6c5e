"""What the examples that need no radio show and carry, as their sliders move."""

import json
import os
import subprocess
import sys
from pathlib import Path

import companion
import pytest

HERE = Path(companion.__file__).parent


def run_example(name, folder, script, *arguments):
    platform = companion.compiler()
    flowgraph = companion.open_flowgraph(platform, companion.ROOT / "examples" / f"{name}.grc")
    assert companion.problems(flowgraph) == []
    generator = platform.Generator(flowgraph, str(folder))
    generator.write()
    environment = {**os.environ, "XDG_CONFIG_HOME": str(folder), "QT_QPA_PLATFORM": "offscreen",
                   "PYTHONPATH": f"{HERE}:{os.environ['PYTHONPATH']}"}
    result = subprocess.run([sys.executable, "-B", *script, generator.file_path, *arguments],
                            cwd=folder, env=environment, capture_output=True, text=True,
                            timeout=200)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    return json.loads(result.stdout.splitlines()[-1])


SIMULATION = """
import json, sys
from run_flowgraph import Running
running = Running(sys.argv[1])
meter, rates = running.top.meter, []
for snr_db, offset in [(30, -18000), (2, 3000)]:
    running.top.set_snr_db(snr_db)
    running.top.set_carrier_offset(offset)
    for packets in (30, 40):  # the first outlast the buffers
        meter.reset()
        running.wait(lambda: meter.counts().frames >= packets)
    counts = meter.counts()
    rates.append([counts.bit_error_rate, counts.frame_error_rate, meter.frequency_offset(),
                  meter.counts_before_fec().bit_error_rate])
top = running.top
alive = top.latest
top.set_snr_db(-30)
running.wait(lambda: top.latest.startswith("none for"))
top.set_totals(2 * "1000000 header failed, " * 6)
running.application.processEvents()
rates.append([alive, top.latest, top._totals_label.isVisible()])
running.stop()
print(json.dumps(rates))
"""


def test_the_simulation_follows_its_sliders_and_shows_a_dead_link(tmp_path):
    clean, noisy, labels = run_example("modem_simulation", tmp_path, ["-c", SIMULATION])
    assert clean[0] < 1e-3 < noisy[0] < 0.4 and clean[1] < 0.1 and noisy[1] > 0.5
    assert [clean[2], noisy[2]] == pytest.approx([-18000, 3000], abs=300)
    assert clean[3] < 1e-3 and noisy[3] > 0.05
    assert labels[0].startswith("SNR") and labels[1].startswith("none for") and labels[2]


UNLOCKED = """
import json, sys
from run_flowgraph import Running
running = Running(sys.argv[1])
top, shown = running.top, []
for change, start in [(lambda: top.set_snr_db(10), "bits"), (lambda: top.set_snr_db(-30), "not l"),
                      (top.stop, "no frames")]:
    change()
    running.wait(lambda: top.rates.startswith(start))
    shown.append(top.rates)
running.stop()
print(json.dumps(shown))
"""


def test_the_loopback_gives_a_rate_only_for_frames_that_it_recognises(tmp_path):
    noisy, ruined, stopped = run_example("loopback", tmp_path, ["-c", UNLOCKED])
    assert 1e-3 < float(noisy.split()[1].rstrip(",")) < 0.2
    assert ruined.startswith("not locked") and stopped.startswith("no frames")


ECHOES = """
import json, sys
from run_flowgraph import Running
running = Running(sys.argv[1])
top, seen = running.top, []
for spread, doppler, snr_db in [(1, 1, 30), (12, 1, 30), (1, 1, 1), (1, 100, 20)]:
    top.set_delay_spread(spread)
    top.set_doppler(doppler)
    top.set_snr_db(snr_db)
    for packets in (15, 20):  # the first outlast the buffers
        top.meter.reset()
        running.wait(lambda: top.meter.counts().frames >= packets)
    seen.append([top.meter.counts().frame_error_rate, top.meter.snr_db()])
running.stop()
print(json.dumps(seen))
"""


def test_the_ofdm_simulation_follows_its_sliders(tmp_path):
    clean, echoing, noisy, moving = run_example("ofdm_simulation", tmp_path, ["-c", ECHOES])
    assert max(clean[0], moving[0]) < 0.2 and noisy[0] > 0.5
    assert echoing[1] < clean[1] - 6  # echoes beyond the prefix count as noise


DATAGRAMS = """
import json, socket, sys
from run_flowgraph import Running

with socket.socket(type=socket.SOCK_DGRAM) as probe:
    probe.bind(("127.0.0.1", 0))
    address = probe.getsockname()
running = Running(sys.argv[1], port=address[1])
running.top.set_snr_db(30)
with socket.socket(type=socket.SOCK_DGRAM) as user:
    user.bind(("127.0.0.1", 0))
    user.settimeout(60)
    returned = []
    for size in (1, 1472, 4096):
        user.sendto(bytes(5000), address)
        user.sendto(bytes([size % 251]) * size, address)
        returned.append(list(user.recv(65535)))
    transmitter = running.top.transmitter
    too_long = transmitter.refused()
    running.wait(lambda: all([user.sendto(bytes(1000), address) for _ in range(20)])
                 and transmitter.dropped() > 0)
    seconds = transmitter.queued() * running.top.packet_format.burst_samples(1000) / 1e6
running.stop()
print(json.dumps([returned, too_long, transmitter.dropped(), seconds]))
"""


def test_datagrams_come_back_through_the_modem_and_a_flood_is_dropped(tmp_path):
    returned, too_long, dropped, seconds = run_example("udp_echo", tmp_path, ["-c", DATAGRAMS])
    assert returned == [[size % 251] * size for size in (1, 1472, 4096)]
    assert too_long == 3 and dropped > 0 and seconds < 1


def test_echoes_cost_packets_only_when_they_are_long():
    command = [sys.executable, companion.ROOT / "examples" / "delay_spread.py", "--packets", "30",
               "--spread", "0.02", "2"]
    rows = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    rates = [[float(word) for word in row.split()[1:]] for row in rows[-2:]]
    assert all(short == 0 and long > 0.5 for short, long in rates)
