"""Error-rate sweeps: the engine behind `spacetime ber` and `spacetime reproduce`."""

from .definition import sweep
from .results import curve, sweep_result
from .storage import load_sweep

__all__ = ["curve", "load_sweep", "sweep", "sweep_result"]
