"""The arguments of a binding, which pybind11 tells only in its docstring."""

import ast
import re
from functools import cache
from typing import Any


def overloads(docstring: str) -> list[tuple[ast.FunctionDef, str]]:
    """Each signature, with the prose after it."""
    _, *parts = re.split(r"(?m)^(?:\d+\. )?\w*(\(.*\) -> .*)$", docstring)
    return [
        (ast.parse(f"def f{signature}: ...").body[0], prose.strip())  # type: ignore[misc]
        for signature, prose in zip(parts[::2], parts[1::2])
    ]


@cache
def constructor_arguments(kind: type) -> dict[str, Any]:
    """In order, each with its default or None."""
    arguments = overloads(vars(kind)["__init__"].__doc__)[0][0].args
    names = [each.arg for each in arguments.args[1:]]
    defaults = [ast.literal_eval(each) for each in arguments.defaults]
    return dict(zip(names, [None] * (len(names) - len(defaults)) + defaults))
