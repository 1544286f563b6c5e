"""The short forms that users write for a sweep's values and decoders."""

import math
from typing import Any, Iterable, Union

from ..support.names import find_name
from ..spacetime_python import decoder_names, decoder_options

Values = Union[str, float, Iterable[float]]
Options = dict[str, Any]

MOST_POINTS = 1000
KNOWN = "known"  #: as an option's value, stands for each point's true SNR or Doppler
UNKNOWN = "unknown"  #: as an option's value, withholds what the decoder would be told
KNOWABLE = ("doppler", "snr_db")


def finite_number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{name} is {value!r}; it must be a finite number")
    return number + 0.0  # no negative zero


def whole_number(name: str, value: Any, low: int, high: int = 2**31 - 1) -> int:
    """Takes 1e6 as well as 1000000."""
    exact = isinstance(value, int) or (isinstance(value, str) and value.isdecimal())
    number = int(value) if exact else finite_number(name, value)
    if number != int(number) or not low <= number <= high:
        raise ValueError(f"{name} is {value}; it must be a whole number from {low} to {high}")
    return int(number)


def _expand(name: str, text: str) -> list[float]:
    try:
        parts = [finite_number(name, part) for part in text.split(":")]
    except ValueError:
        parts = []
    if not 1 <= len(parts) <= 3:
        raise ValueError(
            f"{name} holds '{text}'; write a number, a list as in 10,15,20, "
            "or a range FIRST:STEP:LAST as in 10:2:22"
        )
    first, last = parts[0], parts[-1]
    step = parts[1] if len(parts) == 3 else 1
    if step == 0 or (last - first) / step < 0:
        raise ValueError(
            f"{name} holds '{text}', but steps of {step:g} never lead from {first:g} to {last:g}; "
            "a range is FIRST:STEP:LAST"
        )
    steps = (last - first) / step + 1e-9
    if steps >= MOST_POINTS:
        raise ValueError(f"{name} holds '{text}', which is more than {MOST_POINTS} points")
    return [first + i * step for i in range(int(steps) + 1)]


def parse_values(name: str, values: Values) -> list[float]:
    """The distinct numbers, ascending, in a number, a sequence, or text such as '0:5:20,22'."""
    if isinstance(values, str):
        values = [value for part in values.split(",") for value in _expand(name, part)]
    listed = values if isinstance(values, Iterable) else [values]
    distinct = sorted({round(finite_number(name, value), 12) + 0.0 for value in listed})
    if not 1 <= len(distinct) <= MOST_POINTS:
        raise ValueError(f"{name} has {len(distinct)} values; it must have 1 to {MOST_POINTS}")
    return distinct


def _option_value(text: str) -> Union[float, str]:
    text = text.strip().lower()
    try:
        return float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        return text


def parse_decoder(text: str) -> tuple[str, Options]:
    """'blp:order=3:degree=1' as ('blp', {'order': 3, 'degree': 1}).

    'kalman:known' is short for 'kalman:doppler=known:snr_db=known'.
    """
    name, *parts = text.split(":")
    name = find_name("decoder", name, decoder_names())
    allowed = decoder_options(name)
    options: Options = {}
    for part in parts:
        option, equals, value = part.partition("=")
        if part.strip().lower() == KNOWN:
            if not set(KNOWABLE) & set(allowed):
                raise ValueError(f"the {name} decoder cannot be told the Doppler or the SNR")
            options = {**{each: KNOWN for each in KNOWABLE if each in allowed}, **options}
            continue
        option = find_name(f"{name} option", option, allowed)
        if not equals:
            raise ValueError(f"'{text}' gives {option} no value; write {name}:{option}=VALUE")
        options[option] = _option_value(value)
    return name, options


def decoder_label(text: str) -> str:
    """One spelling for all ways to write a decoder with the same options."""
    name, options = parse_decoder(text)
    told = [option for option in KNOWABLE if option in decoder_options(name)]
    parts = [name]
    if told and all(options.get(option) == KNOWN for option in told):
        parts.append(KNOWN)
        options = {option: value for option, value in options.items() if option not in told}
    for option in decoder_options(name):
        if option in options:
            parts.append(f"{option}={str(options[option]).removesuffix('.0')}")
    return ":".join(parts)
