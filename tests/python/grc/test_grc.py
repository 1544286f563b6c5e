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
from gnuradio.spacetime.grc import cautions

DEFINITIONS = {path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
               for path in sorted((companion.ROOT / "grc").glob("*.block.yml"))}
FRAME = "spacetime_frame_format"
FORMATS = ("spacetime_packet_format", "spacetime_ofdm_format")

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
        if key not in (None, FRAME):
            self.block = self.flowgraph.new_block("variable")
            self.set(id="samp_rate", value=32000)
        if key and DEFINITIONS[key]["category"].endswith("Modem"):
            self.block = self.flowgraph.new_block(key if key in FORMATS else FORMATS[0])
            self.variables.append(self.set(id="packet_format").block)
        if key not in (None, FRAME, *FORMATS):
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
    for field in (each for each in definition["parameters"] if each.get("hide") != "all"):
        assert field["label"].partition(" (")[0].lower() in help_text
        for pattern, unit in UNITS.items():
            assert not re.search(pattern, field["id"]) or re.search(unit, field["label"])


@pytest.mark.parametrize("key", DEFINITIONS)
def test_it_keeps_the_conventions(key):
    """Those of docs/extending.md."""
    definition, block = DEFINITIONS[key], working_canvas(key).block
    assert definition["asserts"] == ["${ spacetime.grc.check(locals()) }"]
    assert "cpp" in definition["flags"]
    # The Companion searches the library's IDs and labels, and nothing else.
    assert all(word in definition["label"].lower() for word in ("mimo", "stbc", "alamouti"))
    assert "Alamouti" not in block.label
    callbacks = definition["templates"].get("callbacks", [])
    assert all(each.startswith("spacetime.grc.follow(self.${id}.set_") for each in callbacks)
    # It underlines a field, to show that it can change in a run, if a callback holds its ID.
    ids = {field["id"] for field in definition["parameters"]}
    assert {each for each in ids if each in "".join(callbacks)} == cautions.live_fields(block)
    setters = {name for name in vars(getattr(st, key.removeprefix("spacetime_")))
               if name.startswith("set_")} - {"set_time_now"}
    assert set(re.findall(r"set_\w+", "".join(callbacks))) == setters


@pytest.mark.parametrize("key", [key for key in DEFINITIONS if "value" not in DEFINITIONS[key]])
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


@pytest.mark.parametrize("key", DEFINITIONS)
def test_a_number_out_of_range_gives_one_error_that_names_its_field(key):
    canvas = Canvas(code_name="sm-alamouti-qpsk") if key == FRAME else working_canvas(key)
    for name, field in canvas.shown().items():
        if field.dtype in ("int", "real"):
            problems = canvas.set(**{name: -10**9}).problems()
            assert len(problems) == bool(canvas.refusal()), (name, problems)
            assert all(field.name in each.partition(": ")[2] for each in problems), problems
            canvas.set(**{name: field.default})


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
    ({"source": "dispersion"}, 2, 1),
    ({"source": "dispersion", "dispersion_a": "[[[1, 1j, 2]]]", "dispersion_b": "[[[1, 1, 0]]]",
      "points": "[1, -1]"}, 3, 1),
    ({"source": "codewords"}, 2, 1),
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
    assert canvas.refusal()[1:] in "".join(canvas.problems())


def test_the_channel_replays_a_file(tmp_path):
    path = tmp_path / "measured channels.cf32"
    np.ones(6, np.complex64).tofile(path)
    canvas = Canvas("spacetime_rayleigh_channel")
    canvas.set(gains="file", doppler=0.1, file_rx=3, hold=1)
    assert canvas.set(file=path).problems() == [] and canvas.refusal() is None
    assert "doppler" not in canvas.shown()
    assert "whole 2x2 matrices" in canvas.set(file_rx=0).refusal()
