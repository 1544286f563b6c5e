"""Has codes and formats behave as the immutable values that they are.

Pickles name this module's `restored_code`, so it must stay here.
"""

from typing import Any, Callable

from .. import spacetime_python as native
from .signatures import constructor_arguments

#: Of the layout in bindings/code_values.cc.
STATE_VERSION = 1

#: What to call, and with what, to make a value again.
Recipe = tuple[Callable[..., Any], tuple[Any, ...]]


def restored_code(version: int, state: Any) -> native.code:
    if version != STATE_VERSION:
        raise ValueError(
            f"the pickled code has format version {version}; this release reads {STATE_VERSION}"
        )
    return native._code_from_state(state)


def _code_recipe(self: native.code) -> Recipe:
    if self.name in native.code.names() and self == native.code(self.name):
        return native.code, (self.name,)
    return restored_code, (STATE_VERSION, native._code_state(self))


def _make_value(kind: type, content: Callable[[Any], Any], **methods: Any) -> None:
    def equal(self: Any, other: object) -> bool:
        if not isinstance(other, kind):
            return NotImplemented
        return self is other or content(self) == content(other)

    methods.update(__eq__=equal, __copy__=lambda self: self, __deepcopy__=lambda self, memo: self)
    for name, method in methods.items():
        setattr(kind, name, method)


def _make_format_value(kind: type) -> None:
    """A format has a property for each argument, and is nothing more than those."""

    def arguments(self: Any) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in constructor_arguments(kind))

    def text(self: Any) -> str:
        first, *rest = zip(constructor_arguments(kind).items(), arguments(self))
        changed = [f"{name}={value!r}" for (name, default), value in rest if value != default]
        return f"{kind.__name__}({', '.join([repr(first[1]), *changed])})"

    _make_value(
        kind,
        arguments,
        __hash__=lambda self: hash(arguments(self)),
        __reduce__=lambda self: (kind, arguments(self)),
        __repr__=text,
    )


def make_values() -> None:
    _make_value(
        native.code,
        native._code_state,
        __hash__=lambda self: hash((self.name, self.states, self.n_tx, self.block_bits)),
        __reduce__=_code_recipe,
    )
    for kind in (native.frame_format, native.packet_format, native.ofdm_format):
        _make_format_value(kind)
