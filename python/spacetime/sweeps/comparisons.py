"""Several sweeps side by side, such as those of several codes or antenna counts."""

import pathlib
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Iterable, Optional, Sequence

from . import storage
from .batches import Settings, unit_of
from .curves import Path
from .labels import distinctions
from .planning import planned_sweep
from .results import sweep_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The stem of the table and the plots. The folder may hold a sweep of its own besides.
FILE_STEM = "comparison"


@dataclass
class comparison:
    results: list[sweep_result]

    @property
    def labels(self) -> list[str]:
        """The settings in which each sweep differs from the others."""
        return distinctions([each.settings for each in self.results])

    def table(self) -> str:
        return "\n\n".join(
            f"{label}\n{each.table()}".lstrip("\n")
            for label, each in zip(self.labels, self.results)
        )

    def figure(self, measures: Optional[Sequence[str]] = None, theory: bool = False) -> "Figure":
        """As for one sweep's result, with every sweep in each panel."""
        from . import plots

        shared = [
            name
            for name in self.results[0].usual_measures
            if all(name in each.measures for each in self.results)
        ]
        return plots.with_legends(plots.overlay(self.results, measures or shared, theory=theory))

    def plot(
        self, path: Path, measures: Optional[Sequence[str]] = None, theory: bool = False
    ) -> None:
        from . import plots

        plots.save(self.figure(measures, theory), path)

    def __repr__(self) -> str:
        return f"<comparison of {'; '.join(self.labels)}>"

    def _repr_png_(self) -> bytes:
        from . import plots

        return plots.png(self.figure())


def _folder_names(sweeps: Sequence[Settings]) -> list[str]:
    """A name does not depend on the other sweeps, so that more can be added later."""
    names: list[str] = []
    for each in sweeps:
        parts = [each["code"], f"rx{each['n_rx']}", *([each["fec"]] if "fec" in each else [])]
        name = stem = re.sub(r"[^\w-]", "-", "_".join(parts))
        while name in names:
            name = f"{stem}_{len(names) + 1}" if name == stem else f"{name}+"
        names.append(name)
    return names


def compare(
    sweeps: Iterable[planned_sweep], out: Optional[Path] = None, **running: Any
) -> comparison:
    """Runs each `sweep` or `packet_sweep`; further keywords are those of their `run`.

    The folder `out` gets comparison.csv, and a folder for each sweep.
    """
    planned = list(sweeps)
    kinds = {f"{unit_of(each.settings)} along {each.settings['axis']}" for each in planned}
    if len(kinds) != 1:
        found = " and of ".join(sorted(kinds)) or "nothing"
        raise ValueError(f"a comparison needs sweeps of one kind, and these are of {found}")
    if out is None:
        return comparison([each.run(**running) for each in planned])
    storage.check_folder(top := pathlib.Path(out))
    folders = [top / name for name in _folder_names([each.settings for each in planned])]
    for each, folder in zip(planned, folders):
        each.check(folder)  # now, and not after hours of counting the others
    found_all = comparison([each.run(folder, **running) for each, folder in zip(planned, folders)])
    storage.save_comparison(found_all.results, top / f"{FILE_STEM}.csv")
    return found_all


def folders_in(path: Path) -> list[Path]:
    """Those of the sweeps in a comparison's folder; for any other path, itself."""
    if (pathlib.Path(path) / storage.RESULT_FILE).exists():
        return [path]
    inner = sorted(pathlib.Path(path).glob(f"*/{storage.RESULT_FILE}"))
    return [each.parent for each in inner] or [path]
