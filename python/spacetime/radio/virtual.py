"""Finds the virtual USRP, and loads it into UHD when a device address asks for it."""

import ctypes
from pathlib import Path

from .. import spacetime_python as native

MODULE = Path(native.__file__).with_name("uhd_modules") / "virtual_usrp.so"


def load_if_named(address: str) -> None:
    if "type=virtual" not in address.replace(" ", "").split(","):
        return
    if not MODULE.exists():
        raise ValueError(
            "the virtual USRP was not built: install UHD's headers (libuhd-dev), and build again"
        )
    ctypes.CDLL(str(MODULE))
