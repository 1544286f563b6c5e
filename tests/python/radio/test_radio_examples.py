"""The modem's examples at work: one in simulation, and the others on stand-ins for their radios."""

import json
import os
import subprocess
import sys
from pathlib import Path

import companion
import numpy as np
import pmt
import pytest
import stand_in_radios
from gnuradio import blocks, gr
from gnuradio import spacetime as st

HERE = Path(companion.__file__).parent
PACKETS = 20
BOTH = ["0", "1"]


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


def run_on_stand_in(name, folder):
    return run_example(name, folder, [HERE / "run_radio_example.py"], "air.npy", str(PACKETS))


@pytest.fixture(scope="module")
def transmitted(tmp_path_factory):
    """The stand-in has checked the UHD sink's rules by then. Two packets are taken out."""
    folder = tmp_path_factory.mktemp("air")
    return folder, run_on_stand_in("usrp_transmit", folder)


def test_the_transmitter_sets_up_both_channels(transmitted):
    assert transmitted[1] == {
        "bursts": PACKETS - 2, "rate": 1e6, "frequency": dict.fromkeys(BOTH, 915e6),
        "lo_offset": dict.fromkeys(BOTH, 1e6), "antenna": dict.fromkeys(BOTH, "TX/RX")}


@pytest.mark.parametrize("name, channels", [("usrp_receive", BOTH), ("soapy_receive", ["0"])])
def test_a_receiver_counts_the_transmitters_packets(transmitted, name, channels):
    folder, sent = transmitted
    report = run_on_stand_in(name, folder)
    assert report["idle"] == [] and "carrier offset" in report["label"]
    assert (report["frames"], report["lost_frames"]) == (PACKETS - 2, 2)
    assert (report["bits"], report["bit_errors"]) == (8 * 252 * (PACKETS - 2), 0)
    assert report["offset"] == pytest.approx(10e3, abs=100)
    assert report["rate"] == sent["rate"]
    assert report["frequency"] == dict.fromkeys(channels, sent["frequency"]["0"])


SIMULATION = """
import json, sys
from run_flowgraph import Running
running = Running(sys.argv[1])
meter, rates = running.top.meter, []
for snr_db, offset in [(30, -12000), (10, 3000)]:
    running.top.set_snr_db(snr_db)
    running.top.set_carrier_offset(offset)
    for packets in (30, 40):  # the first outlast the buffers
        meter.reset()
        running.wait(lambda: meter.counts().frames >= packets)
    counts = meter.counts()
    rates.append([counts.bit_error_rate, counts.frame_error_rate, meter.frequency_offset()])
running.stop()
print(json.dumps(rates))
"""


def test_the_simulation_follows_its_sliders(tmp_path):
    clean, noisy = run_example("modem_simulation", tmp_path, ["-c", SIMULATION])
    assert clean[0] < 1e-3 < noisy[0] < 0.4 and clean[1] < 0.1 and noisy[1] > 0.5
    assert [clean[2], noisy[2]] == pytest.approx([-12000, 3000], abs=300)


def test_echoes_cost_packets_only_when_they_are_long():
    command = [sys.executable, companion.ROOT / "examples" / "delay_spread.py", "--packets", "30",
               "--spread", "0.02", "2"]
    rows = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    rates = [[float(word) for word in row.split()[1:]] for row in rows[-2:]]
    assert all(short == 0 and long > 0.5 for short, long in rates)


def test_the_stand_ins_methods_are_the_real_blocks():
    """Asks only the classes, which opens nothing."""
    from gnuradio import soapy, uhd

    for ours, real in [(stand_in_radios.B210, uhd.usrp_sink),
                       (stand_in_radios.B210, uhd.usrp_source),
                       (stand_in_radios.RtlSdr, soapy.source)]:
        assert [name for name in vars(ours) if name[0] != "_" and not hasattr(real, name)] == []


def tagged_stream(lengths, **options):
    """Each port's samples and tags, for test packets of these lengths."""
    link = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))
    transmitter = st.packet_tx(link, **options)
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    flowgraph = gr.top_block()
    for port, sink in enumerate(sinks):
        flowgraph.connect((transmitter, port), sink)
    for length in lengths:
        pdu = pmt.cons(pmt.make_dict(), pmt.make_u8vector(length, 7))
        transmitter.to_basic_block()._post(pmt.intern("pdus"), pdu)
    flowgraph.start(1000)
    transmitter.finish()
    flowgraph.wait()
    return link, [(np.array(sink.data()), sink.tags()) for sink in sinks]


def offsets(tags, key):
    return [tag.offset for tag in tags if pmt.symbol_to_string(tag.key) == key]


def test_bursts_suit_a_uhd_sink_without_a_length_tag():
    """It then goes by port 0's tx_sob and tx_eob, and takes a time only on a first sample."""
    lengths = [1, 4096, 30, 30]
    link, [(samples, tags), _] = tagged_stream(lengths, length_tag="", sample_rate=1e6)
    ends = np.cumsum([link.burst_samples(each) for each in lengths])
    assert offsets(tags, "tx_sob") == offsets(tags, "tx_time") == [0, *ends[:-1]]
    assert offsets(tags, "tx_eob") == list(ends - 1) and len(samples) == ends[-1]
    assert len(tags) == 3 * len(lengths)
    assert all(pmt.is_true(tag.value) for tag in tags)
    # When both are on one sample, tx_sob clears a time that came before it.
    keys = [pmt.symbol_to_string(tag.key) for tag in tags if tag.offset == 0]
    assert keys == ["tx_sob", "tx_time"]


def test_bursts_suit_a_soapy_sink():
    """It reads port 0's length tags alone, drops what they leave out, and trusts the others."""
    _, [(samples, tags), (others, _)] = tagged_stream([1, 4096, 30, 30])
    lengths = {tag.offset: pmt.to_long(tag.value) for tag in tags
               if pmt.symbol_to_string(tag.key) == "burst_len"}
    position = 0
    while position < len(samples):
        position += lengths.pop(position)
        assert np.abs([samples[position - 8:position], others[position - 8:position]]).max() == 0
    assert not lengths and position == len(samples) == len(others)
