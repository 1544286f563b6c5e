"""What an experiment of `spacetime reproduce` works with. It draws with `sweeps.plots`."""

import pathlib
import sys
from typing import Any, Sequence

from matplotlib.figure import Figure

from ..support.tables import format_table
from . import plots
from .batches import frame_at
from .definition import sweep
from .notation import whole_number
from .packet_definition import packet_sweep
from .planning import Code
from .results import sweep_result

QUICK_SYMBOLS = 4000
QUICK_PACKETS = 2


class laboratory:
    """Runs an experiment's sweeps as the command line asks, and stores what it draws and says."""

    def __init__(
        self,
        folder: pathlib.Path,
        quick: bool,
        seed: int,
        formats: Sequence[str],
        running: dict[str, Any],
    ) -> None:
        self.folder = folder
        #: Sweeps shorten themselves; work that an experiment does by other means should too.
        self.quick = quick
        self.seed = whole_number("seed", seed, 0, 2**64 - 1)
        self._formats = formats
        self._running = running
        self._said: list[str] = []

    def sweep(self, name: str, code: Code, **settings: Any) -> sweep_result:
        """Runs or resumes `sweep(code, **settings)` in the sub-folder `name`."""
        planned = sweep(code, seed=self.seed, **settings)
        if self.quick:
            full = planned.settings
            frames = -(-QUICK_SYMBOLS // frame_at(full, full[full["axis"]][0]).symbols)
            settings.update(max_frames=frames, batch_frames=-(-frames // 2), warm_up=0)
            planned = sweep(code, seed=self.seed, **settings)
        return planned.run(self.folder / name, **self._running)

    def packet_sweep(self, name: str, code: Code, **settings: Any) -> sweep_result:
        """The same for `packet_sweep`."""
        if self.quick:
            settings.update(max_packets=QUICK_PACKETS, batch_packets=QUICK_PACKETS // 2)
        planned = packet_sweep(code, seed=self.seed, **settings)
        return planned.run(self.folder / name, **self._running)

    def save(self, figure: Figure, name: str) -> None:
        """Writes `figure` as NAME.png, or in the formats asked for."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for kind in self._formats:
            path = self.folder / f"{name}.{kind}"
            plots.save(figure, path)
            print(f"Wrote {path}", file=sys.stderr)

    def say(self, text: str) -> None:
        """Prints a paragraph, and adds it to summary.txt."""
        if self.quick and not self._said:
            text = f"A quick run: too few frames for these figures to mean much.\n\n{text}"
        print(text, end="\n\n", flush=True)
        self._said.append(text)
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "summary.txt").write_text("\n\n".join(self._said) + "\n", encoding="utf-8")

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """Says a table. `results.format_rate` writes a measured rate for it."""
        self.say(f"{title}\n{format_table(header, rows)}")
