"""A block's errors, as sentences and one for each mistake.

The block is really built, so the Companion refuses just what the library does, in its words.
"""

import re
import warnings
from contextlib import contextmanager
from typing import Any, Iterator

from gnuradio import gr

from . import canvas, cautions, formats
from .canvas import Block, Field

_KINDS = {"int": "a whole number", "real": "a real number", "complex": "a number",
          "real_vector": "a list of real numbers", "complex_vector": "a list of numbers"}
# A field that takes a format: the block that gives one, and something that only its value has.
_FORMAT_FIELDS = {"frame": ("Frame Format", "pilot_blocks"),
                  "format": ("Packet Format", "burst_samples")}


def check(scope: dict[str, Any]) -> bool:
    """The one assertion of each definition. It holds always, and adds the errors itself."""
    block = canvas.block_of(scope)
    block.label = canvas.label_of(block)
    cautions.clear(block)
    if not block.enabled or block.get_bypassed():
        return True
    if _explain_fields(block) or formats.rests_on_a_faulty_format(block) or _refuses(block):
        # Spare ports show while the number of antennas is in doubt.
        for port in block.ports():
            port._error_messages.clear()
    return True


def _add_error(element: Any, text: str) -> None:
    text = text[0].upper() + text[1:]
    element.add_error_message(text if text.endswith((".", "?")) else f"{text}.")


def _explain_fields(block: Block) -> bool:
    """Whether any field is wrong in itself."""
    is_wrong = False
    for key, field in canvas.fields(block).items():
        given = field.get_evaluated()
        if not field.is_valid():
            field._error_messages.clear()
            _explain_expression(block, field)
        elif key in _FORMAT_FIELDS and not hasattr(given, _FORMAT_FIELDS[key][1]):
            _add_error(field, f"{field.name} is '{field.value}'; enter the ID of a "
                              f"{_FORMAT_FIELDS[key][0]} block")
        elif field.dtype == "file_open" and field.hide != "all" and not given:
            _add_error(field, f"{field.name} is empty; choose a file")
        else:
            continue
        is_wrong = True
    return is_wrong


def _explain_expression(block: Block, field: Field) -> None:
    try:
        given = repr(block.parent_flowgraph.evaluate(field.value)) if field.value else "empty"
    except NameError as error:
        _explain_name(block, field, str(error).split("'")[1])
    except Exception as error:
        cause = error.msg if isinstance(error, SyntaxError) else error
        _add_error(field, f"{field.name} is '{field.value}', which Python cannot evaluate: {cause}")
    else:
        _add_error(field, f"{field.name} is {given}; it must be {_KINDS.get(field.dtype, 'set')}")


def _explain_name(block: Block, field: Field, name: str) -> None:
    """Once for the whole flowgraph, however many fields use the name."""
    blocks = [each for each in block.parent_flowgraph.iter_enabled_blocks()
              if not each.get_bypassed()]
    advice = "Correct the name, or add a Variable block with that ID"
    if kinds := [key for key, usual in canvas.FORMAT_IDS.items() if usual == name]:
        label = block.parent_platform.blocks[kinds[0]].label.partition(" (")[0]
        others = " or ".join(each.name for each in blocks if each.key in kinds)
        advice = f"Write {others} in its place" if others else f"Add a {label} block"
    text = f"Nothing is named '{name}'. {advice}."
    is_told = any(message == text or each.name == name and each.is_variable
                  for each in blocks for _, message in each.iter_error_messages())
    if not is_told:
        _add_error(field, text)


@contextmanager
def _quiet_log() -> Iterator[None]:
    """The Companion checks on every key that is pressed."""
    log = gr.logging()
    level = log.default_level()
    log.set_default_level(gr.log_levels.off)
    try:
        yield
    finally:
        log.set_default_level(level)


def _refuses(block: Block) -> bool:
    try:
        with _quiet_log(), warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            if not cautions.lacks_its_file(block):
                canvas.evaluate(block, canvas.python_call(block))
        if block.parent_flowgraph.get_option("output_language") == "cpp":
            _try_cpp(block)
    except TypeError as error:
        _explain_types(block, error)
    except Exception as error:
        _explain_refusal(block, str(error))
    else:
        cautions.show(block, [str(each.message) for each in warned])
        return False
    return True


def _try_cpp(block: Block) -> None:
    from gnuradio.grc.core.errors import TemplateError

    try:
        for template in ("var_make", "make", "callbacks"):
            block.cpp_templates.render(template)
    except TemplateError as wrapped:
        raise wrapped.args[0] from None


def _explain_refusal(block: Block, text: str) -> None:
    """The library names an argument first, and the user knows it by its label."""
    fields = canvas.shown_fields(block)
    subject, _, rest = text.partition(" ")
    rest = re.sub(r"\b[a-z]+(_[a-z]+)+\b(?![./=])",
                  lambda word: fields[word[0]].name if word[0] in fields else word[0], rest)
    if subject in fields:
        _add_error(fields[subject], f"{fields[subject].name} {rest}")
    else:
        _add_error(block, f"{subject} {rest}")


def _explain_types(block: Block, error: TypeError) -> None:
    """The bindings say only that some argument does not fit."""
    changed = [field for key, field in canvas.shown_fields(block).items()
               if field.value != field.default and key not in _FORMAT_FIELDS]
    for field in changed:
        if field.dtype == "int" and not 0 <= field.get_evaluated() < 2**31 and field.key != "seed":
            return _add_error(field, f"{field.name} is {field.value}, which is out of its range")
    suspects = " or ".join(field.name for field in changed if field.dtype == "raw")
    _add_error(block, f"{suspects} holds the wrong kind of value; the Documentation tab says what "
                      "it takes" if suspects else str(error).splitlines()[0])
