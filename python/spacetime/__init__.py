"""Space-time codes, and decoders that are not told the channel."""

# GNU Radio's block classes must be loaded before ours can derive from them.
from gnuradio import gr  # noqa: F401

from .spacetime_python import *  # noqa: F401,F403
from .spacetime_python import __version__  # noqa: F401
from .ambiguity import ambiguities  # noqa: F401
from .arrays import decode, detection, detector, encode, fade  # noqa: F401
from .code_files import code_text, load_code, parse_code  # noqa: F401
from .experiments import reproduce  # noqa: F401
from .sweeps import load_sweep, sweep  # noqa: F401
