"""A block's C++ templates. They follow from its Python ones, so that the two cannot disagree.

Each function is called from a template, with that template's `id`.
"""

import ast
from typing import Any, Mapping, Optional

from . import canvas
from .canvas import Block
from .cpp_expressions import literal, translate

_NAMESPACE = "gr::spacetime::"
# Python reads these; the library takes raw samples only.
_ARRAY_FILES = ".npy", ".npz", ".mat"


def _name(block: Block) -> str:
    return str(block.key).removeprefix("spacetime_")


def variable(block_id: Any) -> str:
    block = canvas.block_of_argument(block_id)
    block.vtype = _NAMESPACE + _name(block)  # the Companion knows only of numbers and strings
    return f"{block.name} = {translate(block, canvas.python_call(block))};"


def make(block_id: Any) -> str:
    """For a block whose Python template gives every argument, in the order that C++ takes them."""
    block = canvas.block_of_argument(block_id)
    call = canvas.python_call(block)
    arguments = [translate(block, each) for each in call.args]
    for each in call.keywords:
        if each.arg:
            arguments.append(translate(block, each.value))
        else:
            given = canvas.evaluate(block, each.value)
            arguments.append(_options({key: (given[key], literal(given[key])) for key in given}))
    return _made(block, _name(block), arguments)


def make_from_settings(block_id: Any, kind: str, *further: str) -> str:
    """Each keyword is a member of the struct `kind`, but for the `further` arguments."""
    block = canvas.block_of_argument(block_id)
    given = {each.arg: each.value for each in canvas.python_call(block).keywords}
    lines = [f"{_NAMESPACE}{kind} settings;"]
    for key, node in given.items():
        value = canvas.evaluate(block, node)
        if key == "file_axes" and value or key == "file" and any(
                part.lower().endswith(_ARRAY_FILES) for part in value.split(":")):
            raise ValueError("a C++ flowgraph reads only raw complex float32 in the usual order. "
                             "Convert the file, or set the Output Language to Python")
        if key not in (*further, "file_axes") and value is not None:
            lines.append(f"settings.{key} = {translate(block, node)};")
    arguments = ["settings", *(translate(block, given[key]) for key in further)]
    return "\n    ".join(["{", *lines, _made(block, _name(block), arguments)]) + "\n}"


def make_decoder(block_id: Any) -> str:
    block = canvas.block_of_argument(block_id)
    call = canvas.python_call(block)
    given = {str(each.arg): each.value for each in call.keywords}
    arguments = [f'"{_name(block).removesuffix("_decoder")}"',
                 translate(block, call.args[0]), translate(block, given.pop("n_rx"))]
    chosen = {key: _branch_taken(block, node) for key, node in given.items()}
    options = {key: (canvas.evaluate(block, node), translate(block, node))
               for key, node in chosen.items()}
    return _made(block, "decoder", [*arguments, _options(options)])


def callbacks(block_id: Any) -> str:
    """One text, which the Companion puts in the setter of each variable that it names."""
    block = canvas.block_of_argument(block_id)
    statements = []
    for callback in block.get_callbacks():
        call: Any = ast.parse(callback, mode="eval").body
        setter, *values = call.args
        if not canvas.variables_behind(block.parent_flowgraph,
                                       set().union(*map(canvas.names_in, values))):
            continue
        if block.key.endswith("_decoder"):
            statements.append(_set_option(block, setter.attr.removeprefix("set_"), *values))
        else:
            arguments = ", ".join(translate(block, each) for each in values)
            statements.append(f"this->{block.name}->{setter.attr}({arguments})")
    return (f"try {{ {'; '.join(statements)}; }} catch (const std::invalid_argument& refusal) "
            "{ std::cerr << refusal.what() << std::endl; }") if statements else ""


def _made(block: Block, kind: str, arguments: list[str]) -> str:
    return f"this->{block.name} = {_NAMESPACE}{kind}::make({', '.join(arguments)});"


def _options(options: Mapping[str, tuple[Any, Optional[str]]]) -> str:
    """From each one's value, and its text in C++. Those that are None stay unset."""
    def typed(value: Any, text: Optional[str]) -> str:
        if hasattr(value, "__len__") and not isinstance(value, str):
            return f"std::vector<gr_complex>({text})" if len(value) else "std::vector<gr_complex>()"
        return f"{'std::string' if isinstance(value, str) else 'double'}({text})"

    entries = [f'{{"{key}", {typed(*each)}}}' for key, each in options.items()
               if each[0] is not None]
    return f"{_NAMESPACE}detector_options{{{', '.join(entries)}}}"


def _may_be_unset(node: ast.expr) -> bool:
    return any(isinstance(each, ast.Constant) and each.value is None for each in ast.walk(node))


def _branch_taken(block: Block, node: ast.expr) -> ast.expr:
    while isinstance(node, ast.IfExp) and _may_be_unset(node):
        node = node.body if canvas.evaluate(block, node.test) else node.orelse
    return node


def _set_option(block: Block, name: str, node: ast.expr) -> str:
    if isinstance(node, ast.IfExp) and _may_be_unset(node):
        branches = (_set_option(block, name, each) for each in (node.body, node.orelse))
        return f"({translate(block, node.test)} ? {' : '.join(branches)})"
    if canvas.evaluate(block, node) is None:
        return f'this->{block.name}->unset_option("{name}")'
    return f'this->{block.name}->set_option("{name}", {translate(block, node)})'
