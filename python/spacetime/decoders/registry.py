"""Decoders from outside the module."""

import ctypes
import importlib
import inspect
import os
import runpy
from typing import Any, Callable, Optional, Sequence

import numpy as np

from .. import spacetime_python as native

_registered_here: set[str] = set()


class _adapter:
    """Stands between the library and a user's object, and checks what that returns."""

    def __init__(
        self,
        name: str,
        factory: Callable[..., Any],
        declared: Sequence[str],
        frame: native.frame_format,
        n_rx: int,
        options: dict[str, Any],
    ) -> None:
        self._name, self._declared, self._frame = name, declared, frame
        self._options = self._own(options)
        self._make = lambda: factory(frame, n_rx, **self._options)
        self._user = self._make()
        self.needs_channel = bool(getattr(self._user, "needs_channel", False))
        self.gives_llrs = bool(getattr(self._user, "gives_llrs", False))

    def _own(self, options: dict[str, Any]) -> dict[str, Any]:
        if options.get("omega0") and "omega0" not in self._declared:
            raise ValueError(f"the {self._name} decoder does not follow TVST; omega0 must be 0")
        kinds = {each.name: each.type for each in native.describe_decoder(self._name).options}
        casts: dict[str, Callable[[Any], Any]] = {"flag": bool, "integer": int}
        own = {name: options.get(name) for name in self._declared}
        return {
            name: value if value is None else casts.get(kinds[name], lambda same: same)(value)
            for name, value in own.items()
        }

    def reconfigure(self, options: dict[str, Any]) -> None:
        wanted = self._own(options)
        for name, value in wanted.items():
            if value != self._options[name]:
                setattr(self._user, name, value)
        self._options = wanted

    def reset(self) -> None:
        if hasattr(self._user, "reset"):
            self._user.reset()
        else:
            self._user = self._make()

    def soft_bits(self, received: np.ndarray, channel: np.ndarray, phase: np.ndarray) -> np.ndarray:
        extras = {"channel": channel} if self.needs_channel else {}
        if "omega0" in self._declared:
            extras["tvst_phase"] = phase
        found = np.asarray(self._user.detect(received, **extras))
        per_byte, unit = (8, "log-likelihood ratios") if self.gives_llrs else (1, "bytes")
        shape = (len(received), per_byte * self._frame.payload_bytes)
        if found.shape != shape or found.dtype.kind not in ("uif" if self.gives_llrs else "ui"):
            raise ValueError(
                f"the {self._name} decoder returned {found.dtype.name} values of shape "
                f"{found.shape}; it must return {unit} of shape {shape}"
            )
        if self.gives_llrs:
            return found
        if found.min() < 0 or found.max() > 255:
            raise ValueError(f"the {self._name} decoder returned bytes outside 0 to 255")
        return np.unpackbits(found.astype(np.uint8), axis=1)


def register_decoder(
    name: str,
    factory: Callable[..., Any],
    options: Sequence[native.option] = (),
    objection: Optional[Callable[[native.frame_format], Optional[str]]] = None,
) -> None:
    """Makes a decoder of your own known by `name` to `detector`, `decoder`, sweeps and modems.

    `factory(frame, n_rx, **options)`, usually a class, gives an object whose `detect(received)`
    turns (frames, symbols, n_rx) into bytes, (frames, payload_bytes). docs/extending.md has the
    rest. `objection(frame)` may say why a frame format does not suit. Registering a name again
    replaces your earlier decoder.
    """
    declared = [each.name for each in options]
    native._register_decoder(
        name,
        inspect.cleandoc(factory.__doc__ or ""),
        list(options),
        lambda *arguments: _adapter(name, factory, declared, *arguments),
        lambda frame: (objection and objection(frame)) or "",
        name in _registered_here,
    )
    _registered_here.add(name)


def load_plugins(plugins: Optional[str] = None) -> None:
    """Loads what registers decoders: Python files, shared libraries and modules, parted by colons.

    Importing the package loads those in SPACETIME_PLUGINS.
    """
    listed = os.environ.get("SPACETIME_PLUGINS", "") if plugins is None else plugins
    for plugin in filter(None, listed.split(os.pathsep)):
        if not plugin.endswith((".py", ".so")):
            importlib.import_module(plugin)
        elif not os.path.isfile(plugin):
            raise ImportError(f"the plugin {plugin} does not exist; check SPACETIME_PLUGINS")
        elif plugin.endswith(".py"):
            runpy.run_path(plugin)
        else:
            ctypes.CDLL(os.path.abspath(plugin))
