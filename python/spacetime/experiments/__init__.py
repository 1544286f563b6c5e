"""The experiments of `spacetime reproduce`.

Each module here whose name has no leading underscore is one, named with hyphens for underscores.
The first line of its docstring is its summary, and `run(lab)` does the work with a
`sweeps.laboratory.laboratory`.
"""

import importlib
import pkgutil
from types import ModuleType


def names() -> list[str]:
    modules = (each.name for each in pkgutil.iter_modules(__path__))
    return sorted(name.replace("_", "-") for name in modules if name[0] != "_")


def load(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}")


def summary(name: str) -> str:
    return (load(name).__doc__ or name).splitlines()[0]
