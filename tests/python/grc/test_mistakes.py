"""One mistake in the Companion gives one sentence, and sliders work or are seen not to."""

import runpy

import pytest
from gnuradio.grc.core import Messages
from sketch import Sketch


@pytest.fixture
def sketch():
    """A link and a modem, with their blocks by short name in `parts`."""
    made = Sketch()
    blocks = [made.drop("frame_format"), made.drop("packet_format"),
              *made.modem("rayleigh_channel", "radio_impairments"),
              *made.link("tvst_modulator", "rayleigh_channel", "glrt_decoder")]
    made.parts = {block.key.removeprefix("spacetime_"): block for block in blocks}
    made.parts["modem_channel"] = blocks[4]
    made.set(made.parts["rayleigh_channel"], n_tx="frame.n_tx", hold="frame.symbols")
    assert made.errors() == []
    return made


@pytest.fixture
def console(monkeypatch):
    said = []
    monkeypatch.setattr(Messages, "MESSENGERS_LIST", [said.append])
    return said


@pytest.mark.parametrize("part, fields, words", [
    ("frame_format", {"payload_bytes": 0}, "Payload (bytes) is 0; it must be from 1 to 65536."),
    ("frame_format", {"payload_bytes": 1.5}, "is 1.5; it must be a whole number."),
    ("frame_format", {"payload_bytes": ""}, "Payload (bytes) is empty"),
    ("frame_format", {"payload_bytes": "size"}, "Nothing is named 'size'. Correct the name"),
    ("frame_format", {"payload_bytes": "16 *"}, "Python cannot evaluate"),
    ("frame_format", {"pilot_blocks": 0, "pilot_period": 4}, "Pilot period"),
    ("frame_format", {"source": "generators", "generators": "02 2x"}, "'2x' must hold only digits"),
    ("frame_format", {"source": "file"}, "Code file is empty; choose a file."),
    ("frame_format", {"source": "expression", "expression": 3}, "Code holds the wrong kind"),
    ("frame_format", {"differential": True}, "Decoders for this alamouti-qpsk frame"),
    ("frame_format", {"id": "mine"}, "Nothing is named 'frame'. Write mine in its place."),
    ("packet_format", {"rolloff": 2}, "Roll-off is 2; it must be from 0.2 to 1."),
    ("packet_format", {"frame": "samp_rate"}, "enter the ID of a Frame Format block."),
    ("packet_tx", {"format": "frame"}, "enter the ID of a Packet Format block."),
    ("packet_tx", {"queue_seconds": 1}, "Queue limit (s) needs the Sample rate (Hz)"),
    ("packet_rx", {"n_rx": 9}, "Receive antennas is 9"),
    ("packet_rx", {"options": "{'survivor': 4}"}, "Did you mean 'survivors'?"),
    ("packet_rx", {"options": "4"}, "Decoder options holds the wrong kind"),
    ("rayleigh_channel", {"n_rx": 9}, "Receive antennas is 9; it must be from 1 to 8."),
    ("rayleigh_channel", {"hold": "2**40"}, "Hold (symbols) is 2**40"),
    ("rayleigh_channel", {"gains": "file"}, "File is empty"),
    ("glrt_decoder", {"forgetting": 2}, "Forgetting factor is 2"),
    ("tvst_modulator", {"omega0": 3, "doppler": 0.01}, "TVST rate (rad/block) is 3; at"),
])
def test_one_mistake_gives_one_sentence_and_costs_no_wire(sketch, part, fields, words):
    block, wires = sketch.parts[part], len(sketch.flowgraph.connections)
    before = {name: block.params[name].value for name in fields}
    sketch.set(block, **fields)
    [error] = sketch.errors()
    assert words in error and error[0].isupper() and error.endswith(".") and "\n" not in error
    sketch.set(block, **before)
    assert sketch.errors() == [] and len(sketch.flowgraph.connections) == wires


@pytest.mark.parametrize("part, label", [("frame_format", "Frame"), ("packet_format", "Packet")])
def test_a_missing_format_is_asked_for_once(sketch, part, label):
    sketch.flowgraph.remove_element(sketch.parts[part])
    [error] = sketch.errors()
    assert error.endswith(f"Add a {label} Format block.")


def marks(sketch):
    assert sketch.errors() == []
    return {field.name for block in sketch.flowgraph.blocks for field in block.params.values()
            if field.name.endswith("]") and field.hide == "none"}


@pytest.mark.parametrize("part, fields, mark, words", [
    ("modem_channel", {"hold": "frame.symbols"}, "Hold (symbols) [cuts bursts]", "Set Hold to 0"),
    ("tvst_modulator", {"omega0": 0.3}, "TVST rate (rad/block) [sent: 0.3]", "rate to 0.3"),
    ("glrt_decoder", {"omega0": 0.3}, "TVST rate (rad/block) [sent: 0.0]", "rate to 0.0"),
    ("frame_format", {"pilot_gain_db": "2 * half"}, "Pilot gain (dB) [fixed at start]", "slider"),
    ("rayleigh_channel", {"seed": "int(slider)"}, "Seed [fixed at start]", "moving slider"),
    ("rayleigh_channel", {"gains": "file", "file": "later.cf32"}, "File [not found]", "later.cf32"),
])
def test_what_runs_but_would_surprise_is_marked_and_told_once(sketch, console, part, fields, mark,
                                                              words):
    sketch.set(sketch.flowgraph.options_block, generate_options="qt_gui")
    sketch.drop("variable_qtgui_range", id="slider", value=1)
    sketch.drop("variable", id="half", value="slider / 2")
    sketch.set(sketch.parts["rayleigh_channel"], snr_db="slider")
    block = sketch.parts[part]
    before = {name: block.params[name].value for name in fields}
    assert marks(sketch) == set()
    sketch.set(block, **fields)
    assert marks(sketch) == marks(sketch) == {mark}
    assert len(console) == 1 and words in console[0]
    sketch.set(block, **before)
    assert marks(sketch) == set()


def test_a_meter_that_can_see_no_wrong_bit_is_marked(sketch):
    sketch.chain(sketch.parts["packet_rx"], sketch.drop("packet_error_meter"),
                 sketch.drop("blocks_null_sink", type="float"))
    assert marks(sketch) == {"Window (s) [sound packets only]"}
    sketch.set(sketch.parts["packet_rx"], pass_failed=True)
    assert marks(sketch) == set()


def test_a_slider_may_meet_a_format_in_any_field_of_any_block(sketch, tmp_path):
    sketch.drop("variable", id="slider", value=0.1)
    sketch.drop("variable", id="scaled", value="slider * frame.code.block_bits")
    sketch.set(sketch.parts["rayleigh_channel"], id="fading", doppler="slider / frame.symbols")
    sketch.set(sketch.parts["modem_channel"], id="air",
               snr_db="packet_format.channel_snr_db(scaled)")
    top = sketch.program(tmp_path)
    top.set_slider(3)
    assert top.fading.doppler() == 3 / top.frame.symbols
    assert top.air.snr_db() == top.packet_format.channel_snr_db(12)


def test_each_instance_of_a_flowgraph_uses_its_own_format(sketch, tmp_path):
    sketch.drop("parameter", id="size", type="intx", value=16)
    sketch.drop("variable", id="slider", value=1)
    sketch.set(sketch.parts["frame_format"], payload_bytes="size")
    sketch.set(sketch.parts["rayleigh_channel"], id="fading", snr_db="slider * frame.payload_bytes")
    tops = list(map(runpy.run_path(sketch.generate(tmp_path))["sketch"], (5, 7)))
    for top in tops:
        top.set_slider(2)
    assert [top.fading.snr_db() for top in tops] == [10, 14]


def test_a_slider_past_a_blocks_range_is_told_and_ends_nothing(sketch, tmp_path, capsys):
    sketch.drop("variable", id="slider", value=0.1)
    sketch.set(sketch.parts["rayleigh_channel"], id="fading", doppler="slider")
    top = sketch.program(tmp_path)
    top.set_slider(3)
    assert top.fading.doppler() == 0.1
    assert "doppler is 3; it must be from 0 to 0.5" in capsys.readouterr().err
