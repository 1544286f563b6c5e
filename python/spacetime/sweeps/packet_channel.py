"""The channel of a sweep of packets: flat, a delay profile, or measured frequency responses."""

from typing import Any, Optional

import numpy as np

from .. import spacetime_python as native
from ..arrays import fade
from ..support.names import find_name
from ..support.waveforms import Link, symbol_samples
from .batches import Settings, fading_of, truth_at
from .notation import Values, finite_number, parse_values, whole_number
from .replay import channels_of

Random = np.random.Generator

DEFAULT_DELAY_SPREAD = 100e-9
DEFAULT_FILE_SPACING = 312.5e3
#: The others have delays of their own.
_SCALED_PROFILES = ("tdl-a", "tdl-b", "tdl-c", "exponential")
_ECHO_SETTINGS = ("profile", "delay_spread", "delays", "powers_db", "file_tones", "file_spacing")
#: With echoes the outage limit rests on so many tones, and on a share of the flat channel's draws.
_SAMPLED_TONES, _DRAW_SHARE = 28, 5


def _numbers(name: str, values: Values) -> list[float]:
    listed = np.array(values.split(",") if isinstance(values, str) else values, object)
    return [finite_number(name, value) for value in listed.flat]


def echo_settings(
    settings: Settings,
    profile: Optional[str],
    delay_spread: Optional[Values],
    delays: Optional[Values],
    powers_db: Optional[Values],
    file_tones: Optional[int],
    file_spacing: Optional[float],
) -> Settings:
    """To add to `settings`; nothing for a flat channel. Several spreads become the axis."""
    sources = {"profile": profile or delay_spread, "delays": delays}
    sources["channel_file"] = settings["channel_file"]
    if len(named := [name for name, value in sources.items() if value is not None]) > 1:
        raise ValueError(f"{' and '.join(named)} each give the whole channel; choose one")
    if (delays is None) != (powers_db is None):
        raise ValueError("delays and powers_db go together, with one value each for every path")
    if file_tones is None and file_spacing is not None:
        raise ValueError("file_spacing needs file_tones")
    found: Settings = {}
    if file_tones is not None:
        if settings["channel_file"] is None:
            raise ValueError("file_tones needs a channel file")
        spacing = DEFAULT_FILE_SPACING if file_spacing is None else file_spacing
        found["file_tones"] = whole_number("file_tones", file_tones, 2)
        found["file_spacing"] = finite_number("file_spacing", spacing)
    elif delays is not None and powers_db is not None:
        found.update(delays=_numbers("delays", delays), powers_db=_numbers("powers_db", powers_db))
    elif profile is not None or delay_spread is not None:
        name = find_name("profile", profile or "tdl-a", native.multipath_fading.profiles())
        found = {"profile": name, **_spread_settings(settings, name, delay_spread)}
    if found and settings["k_factor"] != 0:
        raise ValueError("k_factor applies only to a flat channel")
    return found


def _spread_settings(settings: Settings, profile: str, given: Optional[Values]) -> Settings:
    if profile not in _SCALED_PROFILES:
        if given is not None:
            raise ValueError(f"the profile {profile} has delays of its own, and no delay_spread")
        return {}
    spreads = parse_values("delay_spread", DEFAULT_DELAY_SPREAD if given is None else given)
    if len(spreads) == 1:
        return {"delay_spread": spreads[0]}
    axis = settings["axis"]
    if len(settings[axis]) > 1:
        raise ValueError(f"a sweep over delay_spread needs a single value of {axis}")
    return {"axis": "delay_spread", axis: settings[axis][0], "delay_spread": spreads}


def has_echoes(settings: Settings) -> bool:
    return any(name in settings for name in _ECHO_SETTINGS)


def seed_from(random: Random) -> int:
    return int(random.integers(2**62))


def _multipath(settings: Settings, n_tx: int, **more: Any) -> Any:
    keywords = {name: value for name, value in fading_of(settings).items() if name != "k_factor"}
    keywords.update({name: settings[name] for name in _ECHO_SETTINGS if name in settings})
    return native.multipath_fading(n_tx, sample_rate=settings["sample_rate"], **keywords, **more)


def through_channel(
    settings: Settings, value: float, link: Link, bursts: np.ndarray, random: Random
) -> np.ndarray:
    """From (packets, n_tx, samples) to (n_rx, samples), with a new channel for each packet."""
    truth = truth_at(settings, value)
    doppler = truth["doppler"] / symbol_samples(link)
    common: dict[str, Any] = {
        "snr_db": link.channel_snr_db(truth["snr_db"]),
        "hold": bursts.shape[2],
        "seed": seed_from(random),
        "file_start": seed_from(random),
    }
    if not has_echoes(settings):
        sent = bursts.transpose(0, 2, 1)
        received, _ = fade(sent, doppler=doppler, **common, **fading_of(settings))
        return received.reshape(-1, settings["n_rx"]).T
    point = {**settings, settings["axis"]: value}
    channel = _multipath(point, link.n_tx, doppler_hz=doppler * settings["sample_rate"], **common)
    return channel.apply(np.hstack([*bursts, np.zeros((link.n_tx, channel.latency()), "c8")]))


def channel_draws(settings: Settings, link: Link, count: int) -> Optional[np.ndarray]:
    """Still channels as (draws, tones, n_tx, n_rx); None if echoes meet a single carrier."""
    def flat(draws: int) -> np.ndarray:
        return fade(np.zeros((draws, 1, link.n_tx)), snr_db=np.inf, **fading_of(settings))[1]

    if not has_echoes(settings):
        return flat(count)
    if not isinstance(link, native.ofdm_format):
        return None
    count //= _DRAW_SHARE
    used = np.array(link.tones) * settings["sample_rate"] / link.fft_size
    frequencies = used[len(used) // _SAMPLED_TONES // 2:: len(used) // _SAMPLED_TONES]
    if measured := channels_of(settings):
        tones = settings["file_tones"]
        numbers = np.arange(tones) - tones // 2
        numbers += (numbers >= 0) & (tones % 2 == 0)
        nearest = np.abs(numbers * settings["file_spacing"] - frequencies[:, None]).argmin(axis=1)
        gains = measured.gains[:, : link.n_tx, : settings["n_rx"]]
        responses = gains.reshape(-1, tones, *gains.shape[1:])[:, nearest]
        return responses[np.arange(count) % len(responses)]
    delays, powers = _multipath(settings, link.n_tx).paths()
    steering = np.exp(-2j * np.pi * np.outer(frequencies, delays)) * np.sqrt(powers)
    modes, sizes, _ = np.linalg.svd(steering, full_matrices=False)
    independent = flat(count * len(sizes)).reshape(count, len(sizes), -1)
    return ((modes * sizes).astype("c8") @ independent).reshape(count, len(modes), link.n_tx, -1)
