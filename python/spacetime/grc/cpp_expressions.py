"""A field's Python expression, in C++."""

import ast
import json
import math
import numbers
from typing import Any, Optional

from . import canvas
from .canvas import Block

_OPERATORS: dict[Any, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.USub: "-", ast.UAdd: "+", ast.Not: "!",
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
# What Python and C++ both call by this name, with the same arguments.
_MAKERS = ("code", "code.from_generators", "code.from_table", "code.from_cyclic_group",
           "code.asymmetric_from_cyclic_group", "code.from_dispersion", "code.from_codewords",
           "code.named_constellation", "frame_format", "packet_format", "ofdm_format")


def literal(value: Any) -> Optional[str]:
    if value is None:
        return "{}"
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Integral):
        return f"{value}" + "u" * (int(value) >= 2**63)
    if isinstance(value, numbers.Real):
        return repr(float(value)).replace("inf", "HUGE_VAL") if not math.isnan(value) else "NAN"
    if isinstance(value, numbers.Complex):
        return f"gr_complex({literal(value.real)}, {literal(value.imag)})"
    if isinstance(value, (list, tuple, range)) or hasattr(value, "tolist"):
        items = [literal(each) for each in value]
        return None if None in items else "{" + ", ".join(map(str, items)) + "}"
    return None


def translate(block: Block, node: ast.expr) -> str:
    """What has no C++ form becomes its value, unless that may change after the generation."""
    variables = canvas.variables_behind(block.parent_flowgraph, canvas.names_in(node))
    value = canvas.evaluate(block, node)
    if not variables and (text := literal(value)):
        return text
    if text := _term(block, node, value, {each.name for each in variables}):
        return text
    if not any(canvas.is_control(each) or each.key == "parameter" for each in variables):
        if text := literal(value):
            return text
    raise ValueError(f"'{ast.unparse(node)}' has no form in C++. Write it more simply, or set "
                     "the Output Language to Python")


def _term(block: Block, node: ast.expr, value: Any, variables: set[str]) -> Optional[str]:
    def cpp(*parts: ast.expr) -> str:
        return ", ".join(translate(block, part) for part in parts)

    def is_in_a_format(part: ast.expr) -> bool:
        if isinstance(part, ast.Attribute):
            return is_in_a_format(part.value)
        return (isinstance(part, ast.Name) and part.id in variables
                and block.parent_flowgraph.get_block(part.id).key in canvas.FORMAT_IDS)

    if isinstance(node, ast.Name):
        return node.id if node.id in variables else None
    if isinstance(node, ast.Attribute) and is_in_a_format(node):
        return f"{cpp(node.value)}.{node.attr}()"
    if isinstance(node, ast.Call) and not node.keywords:
        name = ast.unparse(node.func)
        if name.endswith("from_dispersion") and isinstance(
                canvas.evaluate(block, node.args[2]), str):
            named = f"gr::spacetime::code::named_constellation({cpp(node.args[2])})"
            return f"gr::spacetime::code::from_dispersion({cpp(*node.args[:2])}, {named})"
        if name.removeprefix("spacetime.") in _MAKERS:
            return f"gr::{name.replace('.', '::')}({cpp(*node.args)})"
        if isinstance(node.func, ast.Attribute) and is_in_a_format(node.func):
            return f"{cpp(node.func.value)}.{node.func.attr}({cpp(*node.args)})"
        if name in ("int", "float"):
            return f"{name.replace('float', 'double')}({cpp(*node.args)})"
    if isinstance(node, (ast.List, ast.Tuple)):
        return "{" + cpp(*node.elts) + "}"
    if not isinstance(value, numbers.Real):
        return None
    if isinstance(node, ast.IfExp) and "{}" not in (cpp(node.body), cpp(node.orelse)):
        return f"({cpp(node.test)} ? {cpp(node.body)} : {cpp(node.orelse)})"
    if isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
        return f"({_OPERATORS[type(node.op)]}({cpp(node.operand)}))"
    if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in _OPERATORS:
        return f"({cpp(node.left)} {_OPERATORS[type(node.ops[0])]} {cpp(*node.comparators)})"
    if isinstance(node, ast.BinOp):
        left, right = cpp(node.left), cpp(node.right)
        quotient = f"(double({left}) / {right})"
        forms = {ast.Div: quotient, ast.FloorDiv: f"std::floor{quotient}",
                 ast.Pow: f"std::pow({left}, {right})",
                 **{kind: f"({left} {sign} {right})" for kind, sign in _OPERATORS.items()}}
        return forms.get(type(node.op))
    return None
