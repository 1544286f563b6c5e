"""What our block definitions call in GNU Radio Companion, and in the programs that it generates.

Nothing here imports the Companion, so a generated program runs without it.
"""

from .checks import check  # noqa: F401
from .formats import value  # noqa: F401
from .readouts import link_readouts, monitor_readout  # noqa: F401
from .sliders import follow, share  # noqa: F401
