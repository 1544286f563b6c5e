"""Type stubs for the bindings and the package, from the built module itself."""

import ast
import inspect
import re
import textwrap
from typing import Any, Iterator, Optional

from gnuradio import spacetime as st
from gnuradio.spacetime import spacetime_python as native
from gnuradio.spacetime.support.signatures import overloads

WIDTH = 100
NOTICE = "# Written by ./run describe, from the built module."
PREAMBLE = f"""{NOTICE}

from typing import Any, ClassVar, Optional, Sequence, Union, overload

import numpy as np
from gnuradio import gr  # type: ignore
from numpy.typing import ArrayLike, NDArray

__version__: str

# Within a format, `code` is a property.
_code = code
_buffer = Union[bytes, bytearray, memoryview, NDArray[np.uint8]]"""

# Each release of pybind11 spells types in its own way.
SPELLINGS = {
    r"(typing|collections\.abc|gnuradio\.spacetime\.spacetime_python)\.": "",
    r"\b(List|Tuple|Dict)\b": lambda found: found[0].lower(),
    r"SupportsFloat( \| SupportsIndex)?": "float",
    r"SupportsInt( \| SupportsIndex)?": "int",
    r"SupportsComplex( \| float)?": "complex",
    r"Annotated\[numpy\.ArrayLike, (numpy\.\w+)\]": r"numpy.ndarray[\1]",
    r"numpy\.NDArray": "numpy.ndarray",
    r"\bMapping\b": "dict",
    r"\b(object|handle)\b": "Any",
    r"\b(typing_extensions\.)?[bB]uffer\b": "_buffer",
    r"\bdict\b(?!\[)": "dict[str, Any]",
    r"\blist\b(?!\[)": "list[Any]",
    r"\btuple\b(?!\[)": "tuple[Any, ...]",
}
AS_ARGUMENT = {
    r"numpy\.ndarray(\[.*?\])?": "ArrayLike",
    r"\blist\b": "Sequence",
    r"Sequence\[(int|float|complex)\]": "ArrayLike",
    r"Sequence\[Sequence\[ArrayLike\]\]|Sequence\[ArrayLike\]": "ArrayLike",
    r"\bcode\b": "Union[_code, str]",
    r"\bmodem_format\b": "Union[packet_format, ofdm_format]",
}
AS_RESULT = {
    r"numpy\.ndarray\[(?:numpy\.)?bool_?\]": "NDArray[np.bool_]",
    r"numpy\.ndarray\[numpy\.(\w+)\]": r"NDArray[np.\1]",
    r"numpy\.ndarray": "NDArray[Any]",
    r"\bcode\b": "_code",
}
OPTION_TYPES = dict(flag="bool", integer="int", real="float", choice="str", gains="ArrayLike")


class _without_bars(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        members = [ast.unparse(self.visit(each)) for each in (node.left, node.right)]
        text = f"Optional[{members[0]}]" if members[1] == "None" else f"Union[{', '.join(members)}]"
        return ast.parse(text, mode="eval").body


def _type(annotation: Optional[ast.expr], role: dict[str, str]) -> str:
    text = ast.unparse(annotation) if annotation else "Any"
    for pattern, replacement in SPELLINGS.items():
        text = re.sub(pattern, replacement, text)
    text = ast.unparse(_without_bars().visit(ast.parse(text)))
    for pattern, replacement in role.items():
        text = re.sub(pattern, replacement, text)
    return text


def _docstring(prose: Optional[str]) -> str:
    if not prose:
        return ""
    paragraphs = f'"""{prose.strip()}"""'.split("\n\n")
    filled = "\n\n".join(textwrap.fill(each, WIDTH - 8) for each in paragraphs)
    return textwrap.indent(filled, "    ")


def _definition(name: str, arguments: list[str], result: str, prose: Optional[str]) -> str:
    head = f"def {name}({', '.join(arguments)}) -> {result}:"
    if len(head) > WIDTH - 8:
        lines = "".join(f"    {each},\n" for each in arguments)
        head = f"def {name}(\n{lines}) -> {result}:"
    return f"{head}\n{_docstring(prose)}" if prose else f"{head} ..."


def _bound_function(name: str, docstring: str, decorator: str = "") -> Iterator[str]:
    forms = overloads(docstring)
    for signature, prose in forms:
        given, arguments = signature.args, []
        defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
        for each, default in zip(given.args, defaults):
            typed = "" if each.arg == "self" else f": {_type(each.annotation, AS_ARGUMENT)}"
            arguments.append(each.arg + typed + (f" = {ast.unparse(default)}" if default else ""))
        arguments += ["**options: Any"] * bool(given.kwarg)
        decorators = "@overload\n" * (len(forms) > 1) + decorator
        yield decorators + _definition(name, arguments, _type(signature.returns, AS_RESULT), prose)


def _decoder_method(decoder: str, name: str, method: Any) -> str:
    types = {"frame": "frame_format", "n_rx": "int"}
    for option in st.describe_decoder(decoder).options:
        kind = OPTION_TYPES[option.type]
        may_be_unset = option.default is None or name != "__init__"
        types[option.name] = f"Optional[{kind}]" if may_be_unset else kind
    arguments = ["self"]
    for each in list(inspect.signature(method).parameters.values())[1:]:
        arguments += ["*"] * (each.kind is each.KEYWORD_ONLY and "*" not in arguments)
        default = "" if each.default is each.empty else f" = {each.default!r}"
        arguments.append(f"{each.name}: {types[each.name]}{default}")
    return _definition(name, arguments, "None", method.__doc__)


def _members(kind: type) -> Iterator[str]:
    for name, member in sorted(vars(kind).items(), key=lambda item: item[0] != "__init__"):
        if name.startswith("_") and name != "__init__":
            continue
        if isinstance(member, property):
            [(signature, _)] = overloads(member.fget.__doc__ or "")
            result = _type(signature.returns, AS_RESULT)
            yield "@property\n" + _definition(name, ["self"], result, member.__doc__)
        elif isinstance(member, staticmethod):
            yield from _bound_function(name, member.__func__.__doc__ or "", "@staticmethod\n")
        elif inspect.isfunction(member):
            yield _decoder_method(kind.__name__.removesuffix("_decoder"), name, member)
        elif callable(member):
            yield from _bound_function(name, member.__doc__)
        else:
            yield f"{name}: ClassVar[{type(member).__name__}]"


def _class(kind: type) -> str:
    base = kind.__bases__[0]
    if base.__module__.startswith("gnuradio.gr"):
        heading = f"class {kind.__name__}(gr.gr_python.{base.__name__}):"
    elif base.__module__ == native.__name__:
        heading = f"class {kind.__name__}({base.__name__}):"
    else:
        heading = f"class {kind.__name__}:"
    members = [textwrap.indent(each, "    ") for each in _members(kind)]
    return "\n".join([heading, *filter(None, [_docstring(kind.__doc__), *members])])


def native_stub() -> str:
    parts = [PREAMBLE]
    for name, value in sorted(vars(native).items()):
        if isinstance(value, type):
            parts.append(_class(value))
        elif inspect.isbuiltin(value):
            parts.append("\n".join(_bound_function(name, value.__doc__ or "")))
    return "\n\n".join(parts) + "\n"


def package_stub() -> str:
    """Type checkers take a name for exported only if it is imported under itself."""
    homes = {"__version__": "spacetime_python", "grc": "", "sweeps": ""}
    for name, value in vars(st).items():
        home = getattr(value, "__module__", "")
        if name[0] != "_" and home.startswith(st.__name__):
            homes[name] = home.removeprefix(f"{st.__name__}.")
    lines = sorted(f"from .{home} import {name} as {name}" for name, home in homes.items())
    return "\n".join([NOTICE, "", *lines]) + "\n"
