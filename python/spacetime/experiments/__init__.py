"""The experiments of `spacetime reproduce`.

Each module here whose name has no leading underscore is one, named with hyphens for underscores.
The first line of its docstring is its summary, and `run(lab)` does the work with a
`sweeps.laboratory.laboratory`. One that can use measured channels also takes `channel_file`.
"""

import importlib
import inspect
import os
import pathlib
import pkgutil
from types import ModuleType
from typing import Any, Optional, Sequence, Union

from ..channel_files import Source
from ..support.names import find_name

#: The transmit and receive antennas of the measured channels that experiments take.
FILE_SHAPE = (2, 3)


def names() -> list[str]:
    modules = (each.name for each in pkgutil.iter_modules(__path__))
    return sorted(name.replace("_", "-") for name in modules if name[0] != "_")


def load(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}")


def summary(name: str) -> str:
    return (load(name).__doc__ or name).splitlines()[0]


def default_folder(name: str, quick: bool) -> str:
    return find_name("experiment", name, names()) + ("-quick" if quick else "")


def reproduce(
    name: str,
    out: Union[str, os.PathLike, None] = None,
    quick: bool = False,
    seed: int = 1,
    formats: Sequence[str] = ("png",),
    channel_file: Optional[Source] = None,
    **running: Any,
) -> None:
    """Runs or resumes an experiment in the folder `out`. Further keywords go to `sweep.run`."""
    from ..sweeps.laboratory import laboratory

    experiment = load(find_name("experiment", name, names()))
    folder = pathlib.Path(default_folder(name, quick) if out is None else out)
    lab = laboratory(folder, quick, seed, formats, running)
    if channel_file is None:
        experiment.run(lab)
    elif "channel_file" in inspect.signature(experiment.run).parameters:
        experiment.run(lab, channel_file=channel_file)
    else:
        raise ValueError(f"the experiment {name} takes no channel file")
