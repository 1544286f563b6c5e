"""What keeps a generated program running while its sliders move."""

import sys
from types import FrameType
from typing import Any, Callable, Optional


def follow(setter: Callable[..., None], *values: Any) -> None:
    """Qt ends the program if a slider's callback raises, so a refused value is only told."""
    try:
        setter(*values)
    except ValueError as error:
        print(f"spacetime: {error}. The block keeps its last value.", file=sys.stderr, flush=True)


class _callers_variable:
    """Each instance of a hierarchical block has a format of its own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        caller: Optional[FrameType] = sys._getframe(1)
        while caller:
            if self._name in getattr(caller.f_locals.get("self"), "__dict__", ()):
                return getattr(getattr(caller.f_locals["self"], self._name), attribute)
            caller = caller.f_back
        raise AttributeError(f"{self._name} belongs to a flowgraph; write self.{self._name}")


def share(module: dict[str, Any], name: str) -> None:
    """Makes `name.attribute` work in any block's callback, where the Companion omits `self.`."""
    module.setdefault(name, _callers_variable(name))
