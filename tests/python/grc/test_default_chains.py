"""Blocks that are dropped on an empty canvas and wired, with no field touched, work together."""

import companion
import pytest
from gnuradio import spacetime as st
from sketch import Sketch

FORMATS = [key for key, block in companion.compiler().blocks.items()
           if key.startswith("spacetime_") and block.value and block.category[-1] == "Modem"]


@pytest.mark.parametrize("modulator", [[], ["tvst_modulator"]], ids=["plain", "modulated"])
@pytest.mark.parametrize("decoder", st.decoder_names())
def test_a_link(decoder, modulator, tmp_path):
    sketch = Sketch()
    frame = sketch.drop("frame_format")
    sketch.link(*modulator, "rayleigh_channel", f"{decoder}_decoder", frames=300)
    if decoder == "blp":  # the one decoder that shares no code with all the others
        [error] = sketch.errors()
        assert "needs a differential code, such as diff-alamouti-qpsk" in error
        sketch.set(frame, code_name="diff-alamouti-qpsk")
    top = sketch.program(tmp_path)
    top.run()
    assert top.monitor.counts().frames == 300 and top.monitor.counts().bit_error_rate < 1e-3


def test_the_list_decoder_takes_the_codes_that_the_first_flowgraph_says():
    frames = {name: st.frame_format(st.code(name)) for name in st.code.names()}
    assert [name for name in frames if "list" not in st.decoder_names(frames[name])] == []


@pytest.mark.parametrize("middle", [["rayleigh_channel"], ["multipath_channel"],
                                    ["rayleigh_channel", "radio_impairments"]], ids="+".join)
@pytest.mark.parametrize("link", FORMATS)
def test_a_modem(link, middle, tmp_path):
    sketch = Sketch()
    sketch.drop(link)
    sketch.drop("frame_format")
    sketch.modem(*middle, packets=20)
    top = sketch.program(tmp_path)
    top.run()
    assert top.receiver.received() == 20


def test_a_format_keeps_an_id_that_is_in_use_or_was_chosen():
    sketch = Sketch()
    first, second = sketch.drop("frame_format"), sketch.drop("frame_format")
    assert (first.name, second.name) == ("frame", "spacetime_frame_format_0")
    sketch.drop("encoder", frame=second.name)
    sketch.set(first, id="mine")
    assert (first.name, second.name) == ("mine", "spacetime_frame_format_0")


def test_a_saved_flowgraph_keeps_its_ids_and_values(tmp_path):
    text = (companion.ROOT / "tests/release/0.1/loopback.grc").read_text()
    for old in ("name: frame\n", ": frame\n", ": frame."):
        text = text.replace(old, old.replace("frame", "spacetime_frame_format_0"))
    (tmp_path / "saved.grc").write_text(text)
    flowgraph = companion.open_flowgraph(companion.compiler(), tmp_path / "saved.grc")
    assert companion.problems(flowgraph) == []
    frame = flowgraph.namespace["spacetime_frame_format_0"]
    assert frame.code.name == "tsc-16qam-16"
    assert flowgraph.get_block("channel").params["hold"].get_evaluated() == frame.symbols
