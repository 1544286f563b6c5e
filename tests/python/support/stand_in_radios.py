"""Stand-ins for UHD's and Soapy's devices, so that no test opens or looks for a real one.

Each takes only what its model accepts (a B210, an RTL-SDR), and keeps what it was told.
"""

import contextlib
import time
from dataclasses import dataclass
from unittest import mock

import numpy as np
import pmt
from gnuradio import gr, soapy, uhd
from gnuradio import spacetime as st


@dataclass
class Tag:
    offset: int
    key: str
    value: object  # a PMT


class Air:
    """What the sources will hear, and the devices made so far."""

    def __init__(self):
        self.samples = np.zeros((2, 0), np.complex64)
        self.devices = []


class Device(gr.sync_block):
    def __init__(self, air, channels, transmits):
        ports = [np.complex64] * channels
        super().__init__("stand_in", ports if transmits else None, None if transmits else ports)
        self.air, self.channels, self.position = air, channels, 0
        self.rate = None
        self.frequency, self.gain = {}, {}
        air.devices.append(self)

    def work(self, inputs, outputs):
        """A source hears the air once, and then noise."""
        heard = self.air.samples[:, self.position:self.position + len(outputs[0])]
        self.position += heard.shape[1]
        if heard.shape[1] == 0:
            time.sleep(0.01)
            heard = noise(self.channels, min(len(outputs[0]), 4096), 1e-4, seed=None)
        for channel, output in enumerate(outputs):
            output[:heard.shape[1]] = heard[channel]
        return heard.shape[1]


class B210(Device):
    def __init__(self, air, address, stream, transmits):
        assert isinstance(address, str) and stream.cpu_format == "fc32"
        if "absent" in address:
            raise RuntimeError("LookupError: KeyError: No devices found for ----->\n  absent")
        if len(stream.channels) > 2:
            raise RuntimeError("LookupError: IndexError: multi_usrp: channel 2 out of range")
        super().__init__(air, len(stream.channels), transmits)
        self.address, self.antennas = address, ["TX/RX"] if transmits else ["TX/RX", "RX2"]
        self.most_gain = 89.5 if transmits else 73
        self.lo_offset, self.antenna, self.subdev = {}, {}, None
        self.epoch = None

    def start(self):
        # Starting two channels can change the master clock, and with it the meaning of the time.
        self.epoch -= 1000
        return True

    def set_samp_rate(self, rate):
        assert rate <= 61.44e6 / self.channels
        self.rate = float(rate)

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, request, channel):
        self.frequency[channel] = min(max(request.target_freq, 50e6), 6e9)
        self.lo_offset[channel] = request.rf_freq - request.target_freq

    def get_center_freq(self, channel):
        return self.frequency[channel]

    def set_gain(self, gain, channel):
        assert 0 <= gain <= self.most_gain
        self.gain[channel] = gain

    def set_antenna(self, name, channel):
        if name not in self.antennas:
            raise RuntimeError(f"ValueError: b200: unknown antenna option: {name}")
        self.antenna[channel] = name

    def set_subdev_spec(self, spec, board):
        self.subdev = spec

    def set_time_unknown_pps(self, when):
        self.epoch = time.monotonic() - when.get_real_secs()

    def get_time_now(self):
        return uhd.time_spec(time.monotonic() - self.epoch)


class UsrpSink(B210):
    def __init__(self, air, address, stream, length_tag=""):
        super().__init__(air, address, stream, transmits=True)
        self.length_tag = length_tag
        self.pieces = []
        self.tags = [[] for _ in range(self.channels)]

    def work(self, inputs, outputs):
        for port, tags in enumerate(self.tags):
            tags += [Tag(tag.offset, pmt.symbol_to_string(tag.key), tag.value)
                     for tag in self.get_tags_in_window(port, 0, len(inputs[0]))]
        self.pieces.append(np.array(inputs))
        return len(inputs[0])

    def samples(self):
        return np.concatenate(self.pieces, axis=1)


class RtlSdr(Device):
    def __init__(self, air, driver, kind, channels, address, stream, tunings, settings):
        assert (driver, kind, channels) == ("driver=rtlsdr", "fc32", 1)
        assert isinstance(address, str) and len(tunings) == len(settings) == channels
        super().__init__(air, channels, transmits=False)

    def set_sample_rate(self, channel, rate):
        assert 225e3 < rate <= 300e3 or 900e3 < rate <= 3.2e6
        self.rate = rate

    def set_gain_mode(self, channel, automatic):
        assert not automatic, "the gain would move within a burst"

    def set_frequency(self, channel, frequency):
        assert 24e6 <= frequency <= 1.766e9
        self.frequency[channel] = frequency

    def set_frequency_correction(self, channel, ppm):
        assert abs(ppm) < 1000

    def set_gain(self, channel, stage, gain):
        assert stage == "TUNER" and 0 <= gain <= 49.6
        self.gain[channel] = gain


@contextlib.contextmanager
def installed():
    """Every way from Python to a device is replaced or barred until the block ends."""
    air = Air()
    barred = mock.Mock(side_effect=AssertionError("a test reached for a real radio"))
    with (
        mock.patch.multiple(
            uhd, usrp_sink=lambda *words: UsrpSink(air, *words), find_devices=barred,
            usrp_source=lambda *words: B210(air, *words, transmits=False)),
        mock.patch.multiple(soapy, source=lambda *words: RtlSdr(air, *words), sink=barred),
    ):
        yield air


def noise(channels, samples, deviation, seed=1):
    parts = np.random.default_rng(seed).normal(0, deviation / 2**0.5, (channels, 2 * samples))
    return parts.astype(np.float32).view(np.complex64)


def timed_bursts(sink):
    """(seconds, samples) of each whole burst, as UHD's sink cuts them by port 0's length tags."""
    samples, tags = sink.samples(), sink.tags[0]
    times = {tag.offset: tag.value for tag in tags if tag.key == "tx_time"}
    bursts, next_start = [], 0
    for tag in (tag for tag in tags if tag.key == sink.length_tag):
        assert tag.offset == next_start, "samples between bursts are dropped, and overlaps cut"
        assert pmt.is_integer(tag.value)
        next_start += pmt.to_long(tag.value)
        stamp = times.pop(tag.offset)  # or the last burst's time would be used again
        whole, fraction = (pmt.tuple_ref(stamp, place) for place in (0, 1))
        assert pmt.length(stamp) == 2 and pmt.is_uint64(whole) and 0 <= pmt.to_double(fraction) < 1
        if next_start <= samples.shape[1]:
            seconds = pmt.to_uint64(whole) + pmt.to_double(fraction)
            bursts.append((seconds, samples[:, tag.offset:next_start]))
    assert not times and next_start >= samples.shape[1] and np.abs(samples).max() < 1
    for (start, burst), (following, _) in zip(bursts, bursts[1:]):
        assert following >= start + burst.shape[1] / sink.rate
    # On the radio's clock, which the start has moved by 1000 s.
    assert all(abs(start - sink.get_time_now().get_real_secs()) < 400 for start, _ in bursts)
    return bursts


def through_the_air(bursts, rate, deviation=0.01, **impairments):
    """What two antennas hear of timed bursts. Long silences are shortened."""
    parts, end = [], bursts[0][0] - 1
    for start, burst in bursts:
        parts += [np.zeros((len(burst), min(round((start - end) * rate), 3000))), burst]
        end = start + burst.shape[1] / rate
    sent = np.concatenate([*parts, np.zeros((len(burst), 3000))], axis=1)
    gains = np.array([[0.3 + 0.1j, -0.1 + 0.25j], [-0.2j, 0.28 - 0.12j]])
    heard = gains @ sent + noise(2, sent.shape[1], deviation)
    settings = dict(frequency_offset=0.01 * rate, clock_offset_ppm=20, delay=3.4, dc=0.01, bits=12)
    radio = st.impaired_radio(2, rate, **{**settings, **impairments})
    return radio.apply(heard)
