"""Says how a recording differs from the link, and why nothing in it could be read."""

from typing import Optional

from .search import searching_receiver
from .signature import WIDTH_DOUBT
from .tuner import tuning

#: Any code is read at this SNR, so weakness is not the cause.
STRONG_DB = 20


def _hertz(cycles: float, rate: Optional[float]) -> str:
    return f"{cycles * rate / 1e3:.4g} kHz" if rate else f"{100 * cycles:.3g}% of the sample rate"


def _place(offset: float, rate: Optional[float]) -> str:
    return f"{_hertz(abs(offset), rate)} {'above' if offset > 0 else 'below'} the centre"


def described(found: tuning, rate: Optional[float]) -> str:
    """`rate` is the recording's, if that is known."""
    faults = []
    if found.ratio != 1 and rate:
        faults.append(f"it was sent at {rate / found.ratio:.7g} samples/s, recorded at {rate:.7g}")
    elif found.ratio != 1:
        faults.append(f"it was recorded at {found.ratio:.5g} times the link's sample rate")
    if found.offset:
        faults.append(f"its carrier is {_place(found.offset, rate)}")
    if found.swapped:
        faults.append("I and Q are swapped")
    return f"found the signal: {'; '.join(faults) or 'it is centred, at the rate of the link'}"


def too_slow(receiver: searching_receiver, ratio: float, rate: float) -> Optional[str]:
    """Why a recording at `rate`, `ratio` times the link's, cannot hold its signal."""
    if ratio >= 1 or ratio >= 0.85 * receiver.signature.width:
        return None
    width = _hertz(receiver.signature.width, rate / ratio)
    return (
        f"a recording at {rate:.7g} samples/s cannot hold a link at {rate / ratio:.7g}, "
        f"whose signal is {width} wide"
    )


def why_unread(receiver: searching_receiver) -> Optional[str]:
    """For a recording in which no header was sound. None if it may just be too weak."""
    seen, rate = receiver.unread, receiver.recorded_rate
    if seen is None:
        if receiver.counts()["detected"]:
            return None
        return (
            "the spectrum is flat: the signal is absent, too weak or wider than the recording, "
            "or --datatype is wrong"
        )
    misfit = receiver.signature.width / seen.width / receiver.tuned.ratio
    fits = 1 / WIDTH_DOUBT < misfit < WIDTH_DOUBT
    if fits and seen.level_db < STRONG_DB and receiver.counts()["detected"]:
        return None
    return (
        f"a signal {seen.level_db:.0f} dB over the noise, {_hertz(seen.width, rate)} wide and "
        f"{_place(seen.centre, rate)}, has no burst of this link at any rate, with I and Q either "
        "way: check --datatype, --channels, --waveform and the link's other settings"
    )
