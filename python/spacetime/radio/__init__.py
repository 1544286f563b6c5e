"""Radios: their set-up, and a watch on them while they stream. Commands and flowgraphs share both.

A flowgraph needs only what is exported here; docs/radios.md shows where to call it.
"""

from .flowgraphs import (  # noqa: F401
    before_opening,
    drain,
    watch_source,
    usrp_receiver,
    usrp_transmitter,
)
from .usrp import radio_error  # noqa: F401
