"""UHD's discovery broadcasts, so these tests move to a network namespace with only loopback."""

import ctypes
import fcntl
import os
import socket
import struct
import tempfile
from pathlib import Path

import pytest

NEW_USER, NEW_NETWORK = 0x10000000, 0x40000000
SET_INTERFACE_FLAGS, UP = 0x8914, 1


def isolate():
    """Children and later threads inherit the namespace."""
    unshare, user, group = ctypes.CDLL(None, use_errno=True).unshare, os.getuid(), os.getgid()
    if unshare(NEW_NETWORK) != 0:
        # Without privileges it takes a user namespace too, which a process with threads is denied.
        if unshare(NEW_USER | NEW_NETWORK) != 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        for name, text in [("setgroups", "deny"), ("uid_map", f"{user} {user} 1"),
                           ("gid_map", f"{group} {group} 1")]:
            Path("/proc/self", name).write_text(text)
    with socket.socket() as control:
        fcntl.ioctl(control, SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP))


try:
    isolate()  # on import, before NumPy starts its threads
    OBSTACLE = None
except OSError as error:
    OBSTACLE = f"no network namespace can be made here: {error}"


@pytest.fixture
def air(tmp_path, monkeypatch):
    """Every test that opens a radio takes this, and gets an air and a folder of its own."""
    from gnuradio.spacetime.radio import virtual
    from radio_bench import Air

    if OBSTACLE:
        pytest.skip(OBSTACLE)
    if not virtual.MODULE.exists():
        pytest.skip("the virtual USRP is not built, as UHD's headers are missing")
    virtual.load_if_named("type=virtual")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))  # Qt saves a window's size
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder, Air(folder) as made:
        yield made


@pytest.fixture
def soapy_air(air, tmp_path, monkeypatch):
    """For child processes, in which Soapy finds our module in place of the installed ones."""
    modules = Path(os.environ["SPACETIME_BUILD_DIR"], "tests/soapy_modules")
    if not any(modules.glob("*.so")):
        pytest.skip("the Soapy test module is not built, as SoapySDR's headers are missing")
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(modules))
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path))
    return air
