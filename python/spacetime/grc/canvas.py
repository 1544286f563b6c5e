"""Reads a block on the Companion's canvas: its fields, what they depend on, and its wires.

The Companion gives a definition only its fields' values, so the block itself has to be found.
"""

import ast
import sys
from types import FrameType
from typing import Any, Iterator, Optional

# The Companion's own classes.
Block = Any
Field = Any

# The ID that each kind of format takes, which is the default of the fields that ask for one.
FORMAT_IDS = {"spacetime_frame_format": "frame", "spacetime_packet_format": "packet_format",
              "spacetime_ofdm_format": "packet_format"}
_NOT_EXPRESSIONS = ("id", "name", "stream_id", "gui_hint", "enum", "_multiline")


def block_of(scope: dict[str, Any]) -> Block:
    """The block whose assertion or value is being evaluated, given that expression's locals()."""
    caller: Optional[FrameType] = sys._getframe()
    while caller:
        for name in ("self", "variable_block"):
            if getattr(caller.f_locals.get(name), "block_namespace", None) is scope:
                return caller.f_locals[name]
        caller = caller.f_back
    raise LookupError("this is for block definitions in GNU Radio Companion")


def block_of_argument(argument: Any) -> Block:
    """The same from within a template, given any of its arguments."""
    return argument._param.parent_block


def label_of(block: Block) -> str:
    """Without the words that are there only for the library's search."""
    return str(type(block).label).partition(" (")[0]


def definitions(block: Block) -> dict[str, dict[str, Any]]:
    """Of its own fields, without those that every block has."""
    return {each["id"]: each for each in block.parameters_data if "label" in each}


def fields(block: Block) -> dict[str, Field]:
    return {key: block.params[key] for key in definitions(block)}


def shown_fields(block: Block) -> dict[str, Field]:
    return {key: field for key, field in fields(block).items() if field.hide != "all"}


def names_in(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def names_used_by(field: Field) -> set[str]:
    try:
        return set() if field.dtype in _NOT_EXPRESSIONS else names_in(ast.parse(field.to_code()))
    except SyntaxError:
        return set()


def variables_behind(flowgraph: Any, names: set[str], through_formats: bool = True) -> list[Block]:
    """The variables and parameters of these names, and all that those depend on."""
    unseen = {each.name: each for each in flowgraph.iter_enabled_blocks()
              if each.is_variable or each.key == "parameter"}
    found, waiting = [], sorted(names)
    while waiting:
        if variable := unseen.pop(waiting.pop(), None):
            found.append(variable)
            if through_formats or variable.key not in FORMAT_IDS:
                waiting += sorted(set().union(*map(names_used_by, variable.params.values())))
    return found


def is_control(variable: Block) -> bool:
    """A slider, or anything else that changes while the flowgraph runs."""
    return "qtgui" in variable.key or variable.key == "variable_function_probe"


def upstream(block: Block) -> Iterator[Block]:
    """Every block that feeds this one, nearest first."""
    flowgraph = block.parent_flowgraph
    wires = flowgraph.get_enabled_connections()
    reached = [block]
    for sink in reached:
        sources = [wire.source_block for wire in wires if wire.sink_block is sink]
        if sink.is_virtual_source():
            sources += [each for each in flowgraph.iter_enabled_blocks() if each.is_virtual_sink()
                        and each.params["stream_id"].value == sink.params["stream_id"].value]
        for source in sources:
            if source not in reached:
                reached.append(source)
                yield source


def python_call(block: Block) -> ast.Call:
    """The call that makes the block in a generated Python program."""
    statement: Any = ast.parse(block.get_var_make() or block.templates.render("make")).body[0]
    return statement.value


def evaluate(block: Block, expression: ast.expr) -> Any:
    code = compile(ast.fix_missing_locations(ast.Expression(expression)), block.name, "eval")
    return eval(code, dict(block.parent_flowgraph.namespace))
