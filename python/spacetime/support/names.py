"""Names as users type them: in any letter case, with a suggestion for a near miss."""

from difflib import get_close_matches
from typing import Iterable


def _folded(name: str) -> str:
    return name.strip().lower().replace("_", "-")


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing if no known name is near."""
    spellings = {_folded(each): each for each in known}
    nearest = get_close_matches(_folded(name), spellings, n=1)
    return f" Did you mean '{spellings[nearest[0]]}'?" if nearest else ""


def find_name(what: str, name: str, known: Iterable[str]) -> str:
    """The known spelling of `name`. Raises ValueError if there is none."""
    choices = list(known)
    for choice in choices:
        if _folded(choice) == _folded(name):
            return choice
    raise ValueError(
        f"unknown {what} '{name}'.{suggestion(name, choices)} Choose from: {', '.join(choices)}"
    )
