"""Space-time codes, and decoders that are not told the channel."""

import sys as _sys

# GNU Radio's block classes must be loaded before ours can derive from them.
from gnuradio import gr  # noqa: F401

from .spacetime_python import *  # noqa: F401,F403
from .spacetime_python import __version__  # noqa: F401
from . import grc  # noqa: F401
from .ambiguity import ambiguities  # noqa: F401
from .arrays import decode, detection, detector, encode, fade  # noqa: F401
from .channel_files import load_channels, measured_channels  # noqa: F401
from .code_files import code_text, load_code, parse_code  # noqa: F401
from .decoders import load_plugins, register_decoder  # noqa: F401
from .decoders import blocks as _blocks
from .experiments import reproduce  # noqa: F401
from .sweeps import compare, load_sweep, packet_sweep, sweep  # noqa: F401
from .theory import theoretical_ber  # noqa: F401
from .support import names, tables
from .support import values as _values

# Programs may import these two by the paths that they had in release 0.1.
_sys.modules.update({f"{__name__}.names": names, f"{__name__}.tables": tables})

_values.make_values()
globals().update(_blocks.built_in_classes())
load_plugins()
