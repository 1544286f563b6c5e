"""The `spacetime` command.

Each module here whose name has no leading underscore is one sub-command. Its docstring is the
help, of which the first line is the summary. It defines `add_arguments(parser)` and
`run(arguments)`, which returns the exit status or None. A ValueError or OSError is the user's
mistake, and is reported in one line.
"""

import argparse
import importlib
import os
import pkgutil
import re
import sys
import warnings
from types import ModuleType
from typing import Any, Optional, Sequence

from .. import __version__
from ..support.names import find_name, suggestion

REFUSED = 2
INTERRUPTED = 130


def command_names() -> list[str]:
    modules = [each.name for each in pkgutil.iter_modules(__path__) if each.name[0] != "_"]
    return sorted(name.replace("_", "-") for name in modules)


def _command(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}")


def _overview() -> str:
    lines = ["usage: spacetime COMMAND [ARGUMENTS]", ""]
    for name in command_names():
        lines.append(f"  {name:<13}{(_command(name).__doc__ or name).splitlines()[0]}")
    return "\n".join([*lines, "", "`spacetime COMMAND --help` tells more."])


def _join_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--snr -4:2:10` for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.match(r"-\.?\d", word) and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def parser_of(name: str) -> argparse.ArgumentParser:
    command = _command(name)
    parser = argparse.ArgumentParser(
        prog=f"spacetime {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a new option could break a script that shortened an old one
    )
    command.add_arguments(parser)
    return parser


def _parse(parser: argparse.ArgumentParser, words: Sequence[str]) -> argparse.Namespace:
    options = re.findall(r"--[\w-]+", parser.format_help())
    words = _join_negative_values(words)
    for word in words:
        option = word.partition("=")[0]
        if option == "--":
            break
        if option.startswith("--") and option not in options:
            raise ValueError(f"unknown option {option}.{suggestion(option, options)}")
    return parser.parse_args(words)


def _dispatch(words: Sequence[str]) -> int:
    if not words:
        print(_overview(), file=sys.stderr)
        return REFUSED
    if words[0] in ("-h", "--help", "help"):
        print(_overview())
        return 0
    if words[0] == "--version":
        print(f"spacetime {__version__}")
        return 0
    name = find_name("command", words[0], command_names())
    return _command(name).run(_parse(parser_of(name), words[1:])) or 0


def _show_warning(message: Any, *place: Any, **more: Any) -> None:
    print(f"spacetime: warning: {message}", file=sys.stderr)


def main(words: Optional[Sequence[str]] = None) -> int:
    """Runs the command line `words`, by default the process's own, and returns its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning  # without a line of our source
            status = _dispatch(sys.argv[1:] if words is None else words)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as interruption:
        print(f"\nspacetime: interrupted. {interruption}".rstrip(), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        named_file = isinstance(error, OSError) and error.filename is not None
        cause = f"{error.filename}: {error.strerror}" if named_file else error  # type: ignore
        print(f"spacetime: {cause}", file=sys.stderr)
        return REFUSED
