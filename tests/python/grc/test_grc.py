"""Every GRC definition loads, explains itself, and agrees with the block that it builds."""

import re
import textwrap
from types import SimpleNamespace

import companion
import numpy as np
import pytest
import yaml
from gnuradio import spacetime as st
from gnuradio.grc.core import schema_checker

DEFINITIONS = {path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
               for path in sorted((companion.ROOT / "grc").glob("*.block.yml"))}
FRAME = "spacetime_frame_format"
FORMATS = ("spacetime_packet_format", "spacetime_ofdm_format")
EACH_BLOCK = pytest.mark.parametrize("key", [key for key in DEFINITIONS if key != FRAME])

FRAMES = [
    {"code_name": "tsc-16qam-16"},
    {"code_name": "alamouti-qpsk"},
    {"code_name": "alamouti-qpsk", "differential": True},
    {"code_name": "alamouti-qpsk", "pilot_blocks": 0},
    {"code_name": "diff-alamouti-bpsk"},
    {"code_name": "ostbc4-qpsk"},
]
# A field whose id matches must show this unit in its label.
UNITS = {r"_db$": r"dB", r"doppler$": r"fD.?Ts|symbol|Hz", r"^omega": r"rad",
         r"_bytes$": r"(?i)byte"}


class Canvas:
    """A frame format, and perhaps one block that uses it."""

    def __init__(self, key=None, **frame):
        self.flowgraph = companion.open_flowgraph(companion.compiler())
        self.frame = self.block = self.flowgraph.new_block(FRAME)
        self.set(id="frame", **frame)
        self.variables = [self.frame]
        if key:
            self.block = self.flowgraph.new_block("variable")
            self.set(id="samp_rate", value=32000)
        if key and DEFINITIONS[key]["category"].endswith("Modem"):
            self.block = self.flowgraph.new_block(key if key in FORMATS else FORMATS[0])
            self.variables.append(self.set(id="packet_format").block)
        if key not in (None, *FORMATS):
            self.block = self.flowgraph.new_block(key)
            self.set(id="tested")

    def set(self, **values):
        for name, value in values.items():
            self.block.params[name].set_value(value)
        return self

    def problems(self):
        return [problem for problem in companion.problems(self.flowgraph, self.block)
                if "Port is not connected" not in problem]

    def build(self):
        """Runs the code that GRC would generate, callbacks included."""
        self.problems()
        owner = SimpleNamespace()
        lines = [*self.flowgraph.imports()[1:], "samp_rate = 32000",
                 *(variable.get_var_make() for variable in self.variables)]
        if self.block not in self.variables:
            lines += [f"self.tested = {self.block.templates.render('make')}",
                      *self.block.get_callbacks()]
        exec("\n".join(map(textwrap.dedent, lines)), {"self": owner})
        return getattr(owner, self.block.name)

    def refusal(self):
        try:
            self.build()
        except ValueError as error:
            return str(error)
        return None

    def shown(self):
        self.problems()
        own = [field["id"] for field in DEFINITIONS[self.block.key]["parameters"]]
        return {name: self.block.params[name] for name in own
                if self.block.params[name].hide != "all"}


def working_canvas(key):
    canvases = (Canvas(key, **frame) for frame in FRAMES)
    return next((canvas for canvas in canvases if not canvas.problems()), None) or pytest.fail(
        f"its defaults suit no frame format: {Canvas(key).problems()}")


@pytest.mark.parametrize("key", DEFINITIONS)
def test_it_loads_and_explains_its_fields(key):
    definition = DEFINITIONS[key]
    checker = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(definition), checker.messages
    assert companion.compiler().blocks[key].category[0] == "Space-Time"
    help_text = " ".join(definition["documentation"].lower().split())
    for field in definition["parameters"]:
        assert field["label"].partition(" (")[0].lower() in help_text
        for pattern, unit in UNITS.items():
            assert not re.search(pattern, field["id"]) or re.search(unit, field["label"])


@pytest.mark.parametrize("key", [key for key in DEFINITIONS if key not in (FRAME, *FORMATS)])
def test_its_ports_are_those_of_the_block(key):
    canvas = working_canvas(key)
    # The last choice of each list tends to be the one with the most ports.
    for name, field in [(None, None), *canvas.shown().items()]:
        if field is not None:
            if not field.is_enum():
                continue
            canvas.set(**{name: list(field.options)[-1]})
            if canvas.problems():
                canvas.set(**{name: field.default})
                continue
        block = canvas.build()
        for ports, signature in [(canvas.block.active_sinks, block.input_signature()),
                                 (canvas.block.active_sources, block.output_signature())]:
            streams = [port for port in ports if port.domain == "stream"]
            assert sum(not port.optional for port in streams) >= signature.min_streams()
            assert len(streams) <= signature.max_streams()
            assert [port.item_size for port in streams] == [
                signature.sizeof_stream_item(int(port.key)) for port in streams]


@EACH_BLOCK
def test_it_refuses_the_frames_that_the_block_refuses(key):
    for frame in FRAMES:
        canvas = Canvas(key, **frame)
        assert bool(canvas.problems()) == bool(canvas.refusal()), (
            frame, canvas.problems(), canvas.refusal())


@pytest.mark.parametrize("key", DEFINITIONS)
def test_it_refuses_the_numbers_that_the_block_refuses(key):
    canvas = Canvas(code_name="sm-alamouti-qpsk") if key == FRAME else working_canvas(key)
    port_counts = str([port.get("multiplicity") for side in ("inputs", "outputs")
                       for port in DEFINITIONS[key].get(side, [])])
    disagreements = []
    for name, field in canvas.shown().items():
        if field.dtype not in ("int", "real", "float"):
            continue
        for value in (-1000, -1, 0, 9 if name in port_counts else 10**9):
            canvas.set(**{name: value})
            if bool(canvas.problems()) != bool(canvas.refusal()):
                disagreements.append((name, value, canvas.problems(), canvas.refusal()))
        canvas.set(**{name: field.default})
    assert disagreements == []


def test_the_frame_format_offers_every_code():
    canvas = Canvas()
    assert sorted(canvas.frame.params["code_name"].options) == sorted(st.code.names())
    for name in st.code.names():
        assert canvas.set(code_name=name).build().code.name == name
        assert canvas.problems() == []
        shown = canvas.shown()
        assert ("design_snr_db" in shown) == st.code(name).is_self_matching
        assert ("pilot_gain_db" in shown) == (st.code(name).family != "differential")
        assert ("differential" in shown) == (not canvas.set(differential=True).problems())
        assert "differential" in canvas.shown()
        canvas.set(differential=False)


@pytest.mark.parametrize("fields, n_tx, states", [
    ({"source": "generators", "generators": "020 202 | 011 100 222"}, 3, 8),
    ({"source": "table"}, 2, 2),
    ({"source": "expression", "expression": "spacetime.code('ostbc4-qpsk')"}, 4, 1),
])
def test_the_frame_format_takes_a_users_code(fields, n_tx, states):
    canvas = Canvas("spacetime_encoder", **fields)
    assert canvas.problems() == [] and len(canvas.block.active_sources) == n_tx
    code = Canvas(**fields).build().code
    assert (code.n_tx, code.states) == (n_tx, states)


def test_the_frame_format_reads_a_code_file(tmp_path):
    path = tmp_path / "my code.yml"
    canvas = Canvas(source="file", code_file=path)
    assert path.name in "".join(canvas.problems())
    path.write_text(st.code_text(st.code.from_generators("020 202 | 011 100 222", 4)))
    assert canvas.problems() == []
    code = canvas.build().code
    assert (code.n_tx, code.states) == (3, 8)


def test_the_frame_format_passes_on_every_field():
    fields = dict(payload_bytes=5, pilot_blocks=2, pilot_gain_db=3, pilot_period=4,
                  design_doppler=0.01, design_snr_db=7, design_mse=0.25)
    canvas = Canvas(code_name="sm-alamouti-qpsk", **fields)
    for frame in (canvas.build(), canvas.flowgraph.namespace["frame"]):
        assert {name: getattr(frame, name) for name in fields} == fields


def test_a_wrong_code_is_explained():
    canvas = Canvas(source="generators", generators="02 20 | 01 1x")
    assert canvas.refusal() in "".join(canvas.problems())


def test_the_channel_replays_a_file(tmp_path):
    path = tmp_path / "measured channels.cf32"
    np.ones(6, np.complex64).tofile(path)
    canvas = Canvas("spacetime_rayleigh_channel").set(gains="file", doppler=0.1, file_rx=3)
    assert "file != ''" in "".join(canvas.problems())
    assert canvas.set(file=path).problems() == [] and canvas.refusal() is None
    assert "doppler" not in canvas.shown()
    assert "whole 2x2 matrices" in canvas.set(file_rx=0).refusal()


def test_a_slip_in_the_frame_format_costs_no_wires():
    canvas = Canvas("spacetime_encoder")
    channel = canvas.flowgraph.new_block("spacetime_rayleigh_channel")
    channel.params["n_tx"].set_value("frame.n_tx")
    canvas.problems()
    for ports in zip(canvas.block.sources, channel.sinks):
        canvas.flowgraph.connect(*ports)
    for payload_bytes in (0, 16):
        canvas.frame.params["payload_bytes"].set_value(payload_bytes)
        assert bool(canvas.problems()) == (payload_bytes == 0)
    assert len(canvas.flowgraph.connections) == len(canvas.block.sources) == 2
