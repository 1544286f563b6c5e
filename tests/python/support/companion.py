"""GNU Radio Companion without its window: its block library, flowgraphs and canvas."""

import contextlib
import functools
import inspect
import os
import subprocess
from pathlib import Path
from unittest import mock

from gnuradio import gr

ROOT = Path(__file__).resolve().parents[3]


def _with_library(platform_class):
    # Which of these takes the prefix differs between releases.
    takes_prefix = any("install_prefix" in inspect.signature(each).parameters
                       for each in platform_class.Config.__mro__[:-1])
    options = {"install_prefix": gr.prefix()} if takes_prefix else {}
    platform = platform_class(version=gr.version(), prefs=gr.prefs(), **options)
    platform._docstring_extractor = mock.Mock()  # it would import every module of GNU Radio
    # Ours come last, so that they replace an installed copy.
    platform.build_library([f"{gr.prefix()}/share/gnuradio/grc/blocks", str(ROOT / "grc")])
    return platform


@functools.cache
def compiler():
    from gnuradio.grc.core.platform import Platform

    return _with_library(Platform)


@functools.cache
def editor():
    """Like compiler(), but its blocks know their size on the canvas. It needs a display."""
    import gi

    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")
    from gi.repository import Gtk
    from gnuradio.grc.gui.Platform import Platform  # first, or its modules import in a circle
    from gnuradio.grc.gui import Actions
    from gnuradio.grc.gui.canvas import flowgraph

    for name, toggle in vars(Actions).items():
        if name.startswith("TOGGLE_") and toggle.preference_name:
            toggle.set_active(bool(toggle.default))
    flowgraph._ContextMenu = mock.Mock()  # it needs the main window
    platform = _with_library(Platform)
    platform.application = Gtk.Application()  # a canvas asks for it
    return platform


def open_flowgraph(platform, path=None):
    """The saved flowgraph, or without a path a new one."""
    return platform.make_flow_graph(str(path or platform.config.default_flow_graph))


def problems(flowgraph, element=None):
    """What GRC would list as errors, for the whole flowgraph or one block."""
    flowgraph.rewrite()
    flowgraph.validate()
    return [f"{part}: {message}" for part, message in (element or flowgraph).iter_error_messages()]


def outlines(flowgraph):
    """Each block's (left, top, right, bottom) on the canvas, with its ports and its comment."""
    problems(flowgraph)
    flowgraph.update_elements_to_draw()
    flowgraph.create_labels()
    flowgraph.create_shapes()
    result = {}
    for block in flowgraph.blocks:
        boxes = [block.get_extents(), block.get_extents_comment()]
        lefts, tops, rights, bottoms = zip(*boxes)
        result[block.name] = min(lefts), min(tops), max(rights), max(bottoms)
    return result


@contextlib.contextmanager
def virtual_display(size="1600x1200"):
    """Points this process and its children at a display of their own."""
    # Without -noreset the server restarts whenever its last client leaves.
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-dpi", "96",
               "-screen", "0", f"{size}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            number = int(server.stdout.readline())
            with mock.patch.dict(os.environ, DISPLAY=f":{number}", QT_QPA_PLATFORM="xcb",
                                 GDK_BACKEND="x11", NO_AT_BRIDGE="1"):
                yield
        finally:
            server.terminate()
