"""The radio examples and the manual's recipes, through gr-uhd and gr-soapy."""

import json
import re
import signal
import time
from pathlib import Path

import companion
import manual
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from radio_bench import LEAD_TIME, wait_until

RUNNER = Path(companion.__file__).with_name("run_radio_example.py")
PROMISED_SECONDS = 5


def generated(folder, names, change=lambda flowgraph: None):
    platform, made = companion.compiler(), {}
    for name in names:
        flowgraph = companion.open_flowgraph(platform, companion.ROOT / f"examples/{name}.grc")
        change(flowgraph)
        assert companion.problems(flowgraph) == []
        generator = platform.Generator(flowgraph, str(folder))
        generator.write()
        made[name] = generator.file_path
    return made


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    names = "usrp_transmit", "usrp_receive", "soapy_receive"
    return generated(tmp_path_factory.mktemp("programs"), names)


def report_of(program):
    return json.loads(re.search("(?m)^report (.*)", program.ends())[1])


def cross(air, programs, receiver_name, device, packets):
    receiver = air.python(RUNNER, programs[receiver_name], packets, json.dumps({"device": device}))
    receiver.wait_for("listening")
    parameters = {"device": air.usrp(), "packets": packets, "lead_time": LEAD_TIME}
    sent = report_of(air.python(RUNNER, programs["usrp_transmit"], packets, json.dumps(parameters)))
    assert sent["bursts"] == f"{packets} left, 0 late, 0 underflowed" and " left, " in sent["label"]
    report = report_of(receiver)
    assert (report["frames"], report["lost_frames"]) == (packets, 0)
    assert (report["bits"], report["bit_errors"]) == (8 * 252 * packets, 0)
    assert report["idle"] == [] and "carrier offset" in report["label"]
    assert report["offset"] == pytest.approx(10e3, abs=100)
    return report


def test_a_thousand_packets_cross_between_the_usrp_examples(air, programs):
    report = cross(air, programs, "usrp_receive", air.usrp(frequency_offset=10e3, pps=0), 1000)
    assert report["health"] == "0 overflows"


def test_with_the_format_block_swapped_they_carry_ofdm_through_echoes(air, tmp_path):
    def swap(flowgraph):
        flowgraph.remove_element(flowgraph.get_block("packet_format"))
        flowgraph.new_block("spacetime_ofdm_format").params["id"].set_value("packet_format")

    programs = generated(tmp_path, ["usrp_transmit", "usrp_receive"], swap)
    assert all("ofdm_format(" in Path(each).read_text() for each in programs.values())
    echoing = air.usrp(frequency_offset=10e3, clock_offset_ppm=10, profile="tdl-a",
                       delay_spread=2e-6, doppler_hz=5)
    cross(air, programs, "usrp_receive", echoing, 300)


def test_the_soapy_example_counts_the_usrps_packets(soapy_air, programs):
    cross(soapy_air, programs, "soapy_receive", soapy_air.arguments(frequency_offset=10e3), 100)


TUNING = """
import sys
from run_flowgraph import Running
running = Running(sys.argv[1], device=sys.argv[2], samp_rate=20e6, packets=1)
print("tuned to", *(round(running.top.usrp.get_center_freq(channel)) for channel in (0, 1)))
running.stop()
"""


def test_the_transmitter_keeps_its_frequency_at_a_high_rate(air, programs):
    said = air.python("-c", TUNING, programs["usrp_transmit"], air.usrp()).ends()
    assert "tuned to 915000000 915000000" in said


@pytest.mark.parametrize("name", ["usrp_transmit", "usrp_receive"])
@pytest.mark.parametrize("options, settings, cause", [
    (["--samp-rate", "40e6"], {}, "30.72 MHz"), ([], {"unplug_after": 1.5}, "unplugged")])
def test_a_usrp_example_ends_with_the_cause(air, programs, name, options, settings, cause):
    program = air.python(programs[name], "--device", air.usrp(**settings), *options)
    assert cause in program.wait_for("[UHD]").ends(2, within=1.5 + PROMISED_SECONDS)


def test_ctrl_c_ends_the_usrp_examples(air, programs):
    both = [air.python(programs[name], "--device", air.usrp())
            for name in ("usrp_transmit", "usrp_receive")]
    for program in both:
        program.wait_for("[UHD]")
    time.sleep(1.5)
    for program in both:
        program.process.send_signal(signal.SIGINT)
        # GRC's own handler gives 0, and ours, before the start, 130.
        assert program.process.wait(PROMISED_SECONDS) in (0, 130), program.said


def test_the_soapy_example_ends_when_its_radio_falls_silent(soapy_air, programs):
    device = soapy_air.arguments(unplug_after=0.5)
    assert "no samples" in soapy_air.python(programs["soapy_receive"], "--device", device).ends(2)


def test_the_rehearsal_puts_packets_on_the_air_and_ends_on_ctrl_c(air):
    rehearsal = air.python(companion.ROOT / "examples/rehearse.py", f"air={air.folder}")
    air.callback(rehearsal.process.wait)
    air.callback(rehearsal.process.terminate)  # so that it ends its children
    wait_until(lambda: any(air.folder.glob("*ring*")) or rehearsal.process.poll(), "a transmitter")
    report = air.spacetime(f"check-radio --uhd {air.usrp()}").wait_for("Overflows")
    report.process.wait()
    assert "tx 1 to rx 1" in report.said and rehearsal.process.poll() is None
    began = time.monotonic()
    rehearsal.process.send_signal(signal.SIGINT)
    rehearsal.ends(130)
    assert time.monotonic() - began < PROMISED_SECONDS


SOAPY_SINK = """
import sys
from gnuradio import soapy
sink = soapy.sink("driver=virtual", "fc32", 2, sys.argv[1], "", [""] * 2, [""] * 2)
for channel in (0, 1):
    sink.set_sample_rate(channel, 1e6)
    sink.set_frequency(channel, 915e6)
"""


def test_the_manuals_soapy_recipe_loses_neither_end(soapy_air, programs, monkeypatch):
    air = soapy_air
    [recipe] = [block.text for block in manual.blocks((manual.ROOT / "docs/radios.md").read_text())
                if "radio.drain" in block.text]
    receiver = air.python(RUNNER, programs["usrp_receive"], 100, json.dumps({"device": air.usrp()}))
    receiver.wait_for("listening")
    monkeypatch.setenv("MALLOC_PERTURB_", "165")  # gr-soapy's sink reads memory that it never set
    air.python("-c", SOAPY_SINK + recipe, air.arguments(send_buffer=1 << 19)).ends()
    report = report_of(receiver)
    assert (report["received"], report["lost_frames"]) == (100, 0)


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
