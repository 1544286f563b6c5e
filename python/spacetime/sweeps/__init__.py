"""Error-rate sweeps: the engine behind the commands `ber`, `per` and `reproduce`."""

from .definition import sweep
from .packet_definition import packet_sweep
from .results import curve, sweep_result
from .storage import load_sweep

__all__ = ["curve", "load_sweep", "packet_sweep", "sweep", "sweep_result"]
