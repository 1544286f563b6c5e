"""The public interface as a set of facts, one a line. A later release may only add to them."""

import ast
import dataclasses
import inspect
import re
from functools import partial

import manual
import numpy as np
import pmt
import yaml
from block_cases import CASES, generator
from block_rig import run
from gnuradio import spacetime as st
from gnuradio.spacetime import cli, sweeps
from gnuradio.spacetime.sweeps import plots


def _signatures(function):
    """As Python source. A binding has one in its docstring for each overload."""
    if inspect.isfunction(function):
        return [str(inspect.signature(function))]
    return re.findall(r"(?m)^(?:\d\. )?\w+(\(.*\)) -> ", function.__doc__ or "")


def argument_facts(name, signature):
    arguments = ast.parse(f"def f{re.sub(r'<[^<>]*>', '...', signature)}: pass").body[0].args
    names = [each.arg for each in arguments.args if each.arg != "self"]
    required = len(names) - len(arguments.defaults)
    defaults = [""] * required + [f" = {ast.unparse(each)}" for each in arguments.defaults]
    named = dict(zip((each.arg for each in arguments.kwonlyargs), arguments.kw_defaults))
    yield f"{name} requires {required + list(named.values()).count(None)}"
    for place, (argument, default) in enumerate(zip(names, defaults)):
        yield f"{name} argument {place:02} {argument}{default}"
    for argument, default in named.items():
        yield f"{name} keyword {argument}" + (f" = {ast.unparse(default)}" if default else "")
    if arguments.kwarg:
        yield f"{name} takes any keyword"


def _python_facts(name, value):
    yield name
    if isinstance(value, type):
        ours = [kind for kind in value.__mro__ if kind.__module__.startswith(st.__name__)]
        if dataclasses.is_dataclass(value):  # results, which users read but do not make
            yield from (f"{name}.{each.name}" for each in dataclasses.fields(value))
        members = {member for kind in ours for member in vars(kind) if member[0] != "_"}
        for member in members | (set() if dataclasses.is_dataclass(value) else {"__init__"}):
            yield from _python_facts(f"{name}.{member}", getattr(value, member))
    elif callable(value):
        for signature in _signatures(value):
            yield from argument_facts(name, signature)


def python_facts():
    public = {name: value for name, value in vars(st).items()
              if name[0] != "_" and not inspect.ismodule(value)}
    public.update({"sweeps.curve": sweeps.curve, "sweeps.sweep_result": sweeps.sweep_result,
                   "sweeps.plots.overlay": plots.overlay, "sweeps.plots.save": plots.save})
    for name, value in public.items():
        yield from _python_facts(f"python {name}", value)
    yield from (f"code {name}" for name in st.code.names())
    for name in st.decoder_names():
        yield from (f"decoder {name} option {option}" for option in st.decoder_options(name))


def command_facts():
    for name in cli.command_names():
        actions = cli.parser_of(name)._actions
        yield f"command {name} requires {sum(action.required for action in actions)}"
        for place, action in enumerate(each for each in actions if not each.option_strings):
            yield f"command {name} argument {place} takes {action.nargs or 1}"
        for action in actions:
            kind = "switch" if action.nargs == 0 else f"= {action.default}"
            yield from (f"command {name} {flag} {kind}" for flag in action.option_strings)


def grc_definitions():
    paths = sorted((manual.ROOT / "grc").glob("*.block.yml"))
    return [yaml.load(path.read_text(), yaml.CSafeLoader) for path in paths]


def grc_facts():
    for block in grc_definitions():
        name = f"grc {block['id']}"
        for parameter in block["parameters"]:
            yield f"{name} parameter {parameter['id']} {parameter['dtype']}"
            for option in parameter.get("options", []):
                yield f"{name} parameter {parameter['id']} option {option}"
        for side in ("inputs", "outputs"):
            streams = [port for port in block.get(side, []) if port.get("domain") != "message"]
            for place, port in enumerate(streams):
                yield f"{name} {side} {place} {port['dtype']}"
            for port in block.get(side, []):
                if port not in streams:
                    yield f"{name} {side} message {port['id']}"


def tag_facts():
    """The keys of the tags and messages that each block gives when it runs."""
    for name, draw in CASES.items():
        case = draw(generator(name))
        case.tags = [tag for tag in case.tags if tag[1] == "packet_len"]
        if name.endswith("decoder"):
            case.inputs[0][0] = np.nan
        elif name == "packet_tx":
            case.make = partial(case.make, sample_rate=1e6)
        elif name == "packet_rx":
            case.messages += ("counts",)
        outcome = run(case)
        yield from (f"tag {name} {key}" for tags in outcome.tags[:1] for _, key, _ in tags)
        for port, messages in outcome.messages.items():
            message = pmt.deserialize_str(messages[0])
            keys = pmt.to_python(pmt.car(message) if pmt.is_pdu(message) else message)
            yield from (f"message {name} {port} {key}" for key in keys)


def facts():
    return {*python_facts(), *command_facts(), *grc_facts(), *tag_facts()}
