"""The value of a format block: a variable that names itself, and that is never undefined."""

import re
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

from .. import spacetime_python as native
from . import canvas
from .canvas import Block

_last_sound: WeakKeyDictionary[Block, Any] = WeakKeyDictionary()
_faulty: WeakSet[Block] = WeakSet()


def value(scope: dict[str, Any]) -> Any:
    """A format in error keeps its last value, or each block that uses it would fail as well."""
    block = canvas.block_of(scope)
    _take_usual_id(block)
    try:
        _last_sound[block] = canvas.evaluate(block, canvas.python_call(block))
        _faulty.discard(block)
    except Exception:  # check() tells the user
        _faulty.add(block)
    return _last_sound[block] if block in _last_sound else _widest(block)


def rests_on_a_faulty_format(block: Block) -> bool:
    names = set().union(*map(canvas.names_used_by, canvas.fields(block).values()))
    return any(each in _faulty for each in canvas.variables_behind(block.parent_flowgraph, names))


def _widest(block: Block) -> Any:
    """With every antenna, since the Companion deletes the wires of a port that goes."""
    frame = native.frame_format(native.code("ostbc4-qpsk"))
    return frame if canvas.FORMAT_IDS[block.key] == "frame" else native.packet_format(frame)


def _take_usual_id(block: Block) -> None:
    """In place of the one that the Companion made up, unless anything already mentions that."""
    usual, blocks = canvas.FORMAT_IDS[block.key], block.parent_flowgraph.blocks
    if not re.fullmatch(rf"{block.key}_\d+", block.name):
        return
    texts = (str(field.value) for each in blocks if each is not block
             for field in each.params.values())
    if all(each.name != usual for each in blocks) and all(block.name not in text for text in texts):
        block.params["id"].set_value(usual)
