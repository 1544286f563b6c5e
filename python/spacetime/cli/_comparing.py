"""The sweeps that `ber` and `per` plan when an option lists several codes or antenna counts."""

import itertools
import os
import sys
from typing import Any, Callable, Optional

from ..sweeps.notation import parse_values
from ..sweeps.planning import decoder_labels, planned_sweep

Plan = Callable[..., planned_sweep]
Keywords = dict[str, Any]

#: It takes every code, and all decoders of several codes would make an unreadable plot.
USUAL_DECODER = "list"


def _listed(keyword: str, text: str) -> list[Any]:
    if keyword == "n_rx":
        return [f"{each:g}" for each in parse_values(keyword, text)]
    if keyword == "code" and os.path.isfile(text):
        return [text]
    return [each.strip() for each in text.split(",") if each.strip()] or [text]


def _with_suitable_decoders(plan: Plan, links: list[Keywords], named: str) -> list[planned_sweep]:
    """A decoder is left out where it does not suit the link, but each must serve somewhere."""
    decoders, refusals = decoder_labels(named), {}
    for place, decoder in itertools.product(range(len(links)), decoders):
        try:
            plan(decoders=[decoder], **links[place])
        except ValueError as error:
            refusals[place, decoder] = error
    for (place, decoder), refusal in refusals.items():
        serves_nowhere = all((other, decoder) in refusals for other in range(len(links)))
        if serves_nowhere or all((place, other) in refusals for other in decoders):
            raise refusal
    for (place, decoder), refusal in refusals.items():
        code = links[place]["code"]
        print(f"spacetime: {decoder} is left out for {code}: {refusal}", file=sys.stderr)
    return [
        plan(decoders=[each for each in decoders if (place, each) not in refusals], **link)
        for place, link in enumerate(links)
    ]


def planned_sweeps(plan: Plan, given: Keywords, decoders: Optional[str]) -> list[planned_sweep]:
    """One for each combination of code, receive antennas and outer code."""
    lists = {name: _listed(name, given[name]) for name in ("code", "n_rx", "fec") if name in given}
    links = [{**given, **dict(zip(lists, each))} for each in itertools.product(*lists.values())]
    if len(links) == 1:
        return [plan(decoders=decoders, **links[0])]
    planned = _with_suitable_decoders(plan, links, decoders or USUAL_DECODER)
    return list({repr(each.settings): each for each in planned}.values())
