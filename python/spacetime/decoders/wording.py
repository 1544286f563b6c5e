"""An option in words, for help texts, GRC and the reference."""

import math

from ..spacetime_python import option


def allowed_values(described: option) -> str:
    """Empty where the type says it all."""
    if described.type == "choice":
        return ", ".join(described.choices)
    if described.type in ("flag", "gains"):
        return ""
    if (described.low, described.high) == (-math.pi, math.pi):
        return f"±π {described.unit}".rstrip()
    return f"{described.low:g} to {described.high:g} {described.unit}".rstrip()


def default_text(described: option) -> str:
    value = described.default
    return f"{value:g}" if isinstance(value, float) else repr(value).replace("'", '"')


def explanation(described: option) -> str:
    parts = [described.help]
    if allowed := allowed_values(described):
        parts.append(f"{'One of' if described.type == 'choice' else 'From'} {allowed}.")
    if described.live:
        parts.append("It can change while running.")
    return " ".join(filter(None, parts)).replace("From ±", "Within ±")


def option_lines(options: list[option]) -> list[str]:
    return [f"{each.name}={default_text(each)}: {explanation(each)}" for each in options]
