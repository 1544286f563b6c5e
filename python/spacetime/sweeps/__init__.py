"""Error-rate sweeps: the engine behind the commands `ber`, `per` and `reproduce`."""

from .comparisons import compare, comparison
from .definition import sweep
from .packet_definition import packet_sweep
from .results import curve, sweep_result
from .storage import load_sweep

__all__ = ["compare", "comparison", "curve", "load_sweep", "packet_sweep", "sweep", "sweep_result"]
