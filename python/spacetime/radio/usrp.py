"""Opens a USRP and sets it up, so that it streams at the frequency asked for or not at all."""

import math
import signal
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Callable, Iterator, Optional

from .. import spacetime_python as native
from . import virtual

LENGTH_TAG = "burst_len"
DEFAULT_GAIN = 40.0
INTERRUPTS = signal.SIGINT, signal.SIGTERM
# What UHD's exceptions become in Python.
DRIVER_ERRORS = RuntimeError, LookupError, ValueError

# UHD's DSP makes up for the oscillator's steps, to well under 1 Hz.
MOST_TUNING_ERROR = 100.0
# The share of the master clock's band over which the converter's filters are taken to be flat.
FLAT_SHARE = 0.8
# gr-uhd starts a source this far ahead. Its own timeout is no longer, so it would expire first,
# and the scheduler would then sleep while the radio overflows.
START_DELAY = 0.1
RECEIVE_TIMEOUT = 0.5

Warn = Callable[[str], None]


class radio_error(ValueError):
    """The radio is missing, refuses a setting, or has stopped working."""


@dataclass
class radio_settings:
    address: str
    frequency: float
    sample_rate: float
    gain: Optional[float] = None  # None for DEFAULT_GAIN, or mid-range where that is out of reach
    lo_offset: Optional[float] = None  # None for the sample rate, or as much as there is room for
    antenna: Optional[str] = None
    subdev: Optional[str] = None


def one_line(error: object) -> str:
    return " ".join(str(error).split())


def megahertz(hertz: float) -> str:
    return f"{hertz / 1e6:.9g} MHz"


@contextmanager
def _explained(address: str, channels: int) -> Iterator[None]:
    try:
        yield
    except radio_error:
        raise
    except DRIVER_ERRORS as error:
        raise radio_error(
            f"UHD cannot set up '{address}' with {channels} channel(s): {one_line(error)}"
        ) from None


@contextmanager
def _interruptible() -> Iterator[None]:
    """Loading an FPGA image can take a minute, in which Python handles no signal."""
    in_main = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in INTERRUPTS if in_main}
    for number in handlers:
        native._exit_on_signal(number)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def open_usrp(address: str, channels: int, transmits: bool) -> Any:
    """gr-uhd's sink or source, still to be set up."""
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise radio_error(f"--uhd needs GNU Radio's UHD blocks: {error}") from None

    virtual.load_if_named(address)
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    with _explained(address, channels), _interruptible():
        if transmits:
            return uhd.usrp_sink(address, stream, LENGTH_TAG)
        return uhd.usrp_source(address, stream)


def channels_of(usrp: Any) -> int:
    return int(max(usrp.input_signature().max_streams(), usrp.output_signature().max_streams()))


def model_of(usrp: Any) -> str:
    try:
        return str(usrp.get_usrp_info(0)["mboard_id"])
    except (*DRIVER_ERRORS, TypeError):
        return "USRP"


def set_up(usrp: Any, radio: radio_settings, link: Any, warn: Warn) -> float:
    """Call before the flowgraph starts. `link` is the packet format. Returns the LO offset."""
    with _explained(radio.address, channels_of(usrp)):
        if radio.subdev:
            usrp.set_subdev_spec(radio.subdev, 0)
        usrp.set_samp_rate(radio.sample_rate)
        for channel in range(channels_of(usrp)):
            usrp.set_gain(_gain(usrp, channel, radio.gain), channel)
            if radio.antenna:
                usrp.set_antenna(radio.antenna, channel)
        _align_channels(usrp)
        _open_stream(usrp)
        rate = usrp.get_samp_rate()
        if abs(rate / radio.sample_rate - 1) > 1e-5:
            warn(f"the radio runs at {rate:.9g} samples/s; the other end must do the same")
        return _tune(usrp, radio, _occupied_share(link) * rate)


def _gain(usrp: Any, channel: int, wanted: Optional[float]) -> float:
    reach = usrp.get_gain_range(channel)
    low, high = float(reach.start()), float(reach.stop())
    if wanted is None:
        return DEFAULT_GAIN if low <= DEFAULT_GAIN <= high else (low + high) / 2
    # UHD would take the nearest, which may be full power.
    if not low <= wanted <= high:
        raise radio_error(f"the gain is {wanted:g} dB; this radio's is from {low:g} to {high:g}")
    return wanted


def _align_channels(usrp: Any) -> None:
    from gnuradio import uhd

    # One board needs no PPS. After one, a B210 would set its time again seconds into the run.
    if usrp.get_num_mboards() == 1:
        usrp.set_time_now(uhd.time_spec(0.0), 0)
    else:
        usrp.set_time_unknown_pps(uhd.time_spec(0.0))


def _open_stream(usrp: Any) -> None:
    """Only now does a B210 choose its master clock, or refuse the rate.

    Left to the scheduler, that would come after our checks, and a refusal would hang its start.
    A sink with a length tag sends nothing as it starts.
    """
    usrp.start()
    if hasattr(usrp, "set_recv_timeout"):
        time.sleep(1.2 * START_DELAY)  # so that stop() finds every sample to discard
        usrp.stop()
        usrp.set_recv_timeout(RECEIVE_TIMEOUT, True)


def _occupied_share(link: Any) -> float:
    """Of the sample rate."""
    if hasattr(link, "fft_size"):
        return float((len(link.tones) + 1) / link.fft_size)
    return float((1 + link.rolloff) / link.samples_per_symbol)


def master_clock(usrp: Any) -> float:
    """Infinite if the radio does not tell."""
    try:
        return float(usrp.get_clock_rate(0))
    except DRIVER_ERRORS:
        return math.inf


def _lo_offsets(usrp: Any, wanted: Optional[float], bandwidth: float) -> list[float]:
    """Those to try. The DSP shifts the signal back, and wraps what leaves the clock's band."""
    clock = master_clock(usrp)
    if wanted is not None:
        if abs(wanted) > (most := max(clock - bandwidth, 0) / 2):
            raise radio_error(
                f"an LO offset of {megahertz(wanted)} would put the signal on another frequency; "
                f"with a master clock of {megahertz(clock)} it can be at most {megahertz(most)}"
            )
        return [wanted]
    passband = min(FLAT_SHARE * clock, usrp.get_bandwidth(0) or math.inf)
    offset = min(usrp.get_samp_rate(), (passband - bandwidth) / 2)
    # Leakage that cannot leave the signal's band stays at its centre, where receivers expect it.
    return [offset, 0.0] if offset > bandwidth / 2 else [0.0]


def _tune(usrp: Any, radio: radio_settings, bandwidth: float) -> float:
    from gnuradio import uhd

    channels = range(channels_of(usrp))
    for offset in _lo_offsets(usrp, radio.lo_offset, bandwidth):
        for channel in channels:
            usrp.set_center_freq(uhd.tune_request(radio.frequency, offset), channel)
        # UHD takes the nearest frequency that it can reach, which may be in someone else's band.
        worst = max(map(usrp.get_center_freq, channels), key=lambda f: abs(f - radio.frequency))
        if abs(worst - radio.frequency) <= MOST_TUNING_ERROR:
            return offset
    raise radio_error(f"the radio tunes to {worst:.9g} Hz, not to {radio.frequency:.9g}")
