"""A sweep of packets: its settings, checked and completed with defaults."""

from typing import Any, Iterable, Mapping, Optional, Union

import numpy as np

from .. import spacetime_python as native
from ..channel_files import Source
from ..support.names import find_name
from ..support.signatures import constructor_arguments
from ..support.waveforms import OFDM, PULSE_DEFAULTS, SINGLE_CARRIER, TONE_DEFAULTS, WAVEFORMS
from ..support.waveforms import refuse_foreign
from . import outage, packet_batches, packet_channel
from .batches import Settings, truth_at
from .curves import PACKET_RATES
from .notation import Values, finite_number, whole_number
from .packet_results import packet_result
from .planning import Code, axis_settings, batch_size, channel_settings, decoder_labels
from .planning import planned_sweep, signal_settings, stopping_settings
from .replay import replay_settings
from .results import point

BATCH_SAMPLES = 1 << 19
# A batch is held in memory, at about 100 bytes a sample, and numbered within 16 bits.
MOST_BATCH_SAMPLES = 1 << 24
MOST_BATCH_PACKETS = 1 << 15
CRC_BYTES = 4
#: Samples per second for a single carrier on a flat channel, and otherwise.
NARROW_RATE, WIDE_RATE = 1e6, 20e6


def _radio_faults(given: Union[str, Mapping[str, float], None]) -> dict[str, float]:
    arguments = constructor_arguments(native.impaired_radio)
    known = [name for name in arguments if name not in ("channels", "sample_rate", "seed")]
    if isinstance(given, str):
        pairs: Iterable[Any] = [each.partition("=")[::2] for each in given.split(",") if each]
    else:
        pairs = (given or {}).items()
    faults = {}
    for name, value in pairs:
        name = find_name("radio fault", name, known)
        number = finite_number(name, value)
        faults[name] = int(number) if number.is_integer() and abs(number) < 2**53 else number
    return dict(sorted(faults.items()))


def _waveform_settings(waveform: str, frame_options: Iterable[str], **given: Any) -> Settings:
    """A single carrier's do not name the waveform."""
    waveform = find_name("waveform", waveform, WAVEFORMS)
    given = {name: value for name, value in given.items() if value is not None}
    refuse_foreign(waveform, [*frame_options, *given])
    own = {**(TONE_DEFAULTS if waveform == OFDM else PULSE_DEFAULTS), **given}
    return ({"waveform": OFDM} if waveform == OFDM else {}) | {
        name: finite_number(name, value) if name == "rolloff" else whole_number(name, value, 0)
        for name, value in own.items()
    }


class packet_sweep(planned_sweep):
    """Packet error rate and goodput through the whole modem, along SNR, Doppler or delay spread.

    Each packet meets a new channel, and every decoder gets the same samples. `radio` holds keywords
    of `impaired_radio`, or text such as "frequency_offset=2e4,bits=12". `sample_rate` gives hertz
    and goodput their meaning. `waveform` is "single-carrier" or "ofdm". The channel has echoes
    if it is given a `profile`, a `delay_spread`, `delays` or `file_tones`. The rest is as for
    `sweep`, `packet_format`, `ofdm_format` and `multipath_fading`.
    """

    def __init__(
        self,
        code: Code,
        n_rx: int = 2,
        decoders: Union[str, Iterable[str], None] = None,
        *,
        fec: str = "ldpc-1/2",
        packet_bytes: int = 500,
        waveform: str = SINGLE_CARRIER,
        samples_per_symbol: Optional[int] = None,
        rolloff: Optional[float] = None,
        fft_size: Optional[int] = None,
        prefix: Optional[int] = None,
        training_period: Optional[int] = None,
        sample_rate: Optional[float] = None,
        snr_db: Optional[Values] = None,
        doppler: Values = 0.0,
        profile: Optional[str] = None,
        delay_spread: Optional[Values] = None,
        delays: Optional[Values] = None,
        powers_db: Optional[Values] = None,
        k_factor: float = 0.0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        channel_file: Optional[Source] = None,
        file_tx: int = 0,
        file_rx: int = 0,
        file_tones: Optional[int] = None,
        file_spacing: Optional[float] = None,
        file_axes: str = "",
        normalise: Optional[bool] = None,
        radio: Union[str, Mapping[str, float], None] = None,
        omega0: float = 0.0,
        errors: int = 100,
        max_packets: int = 10_000,
        seed: int = 1,
        batch_packets: Optional[int] = None,
        **frame_options: Any,
    ) -> None:
        most_bytes = native.packet_format.most_bytes
        self.settings = {
            "unit": "packets",
            **signal_settings(code, frame_options, omega0, n_rx),
            "fec": find_name("fec", fec, native.packet_format.fec_names()),
            "packet_bytes": whole_number("packet_bytes", packet_bytes, 1, most_bytes),
            **_waveform_settings(
                waveform,
                [*frame_options, *["omega0"] * bool(finite_number("omega0", omega0))],
                samples_per_symbol=samples_per_symbol,
                rolloff=rolloff,
                fft_size=fft_size,
                prefix=prefix,
                training_period=training_period,
            ),
            **axis_settings(snr_db, None, doppler),
            **channel_settings(k_factor, tx_correlation, rx_correlation),
            **replay_settings(channel_file, file_tx, file_rx, file_axes, normalise),
            "radio": _radio_faults(radio),
            **stopping_settings(errors, seed),
            "decoders": decoder_labels("list" if decoders is None else decoders),
            "max_packets": whole_number("max_packets", max_packets, 1, 10**15),
        }
        echoes = packet_channel.echo_settings(
            self.settings, profile, delay_spread, delays, powers_db, file_tones, file_spacing
        )
        if sample_rate is None:
            sample_rate = WIDE_RATE if echoes or "waveform" in self.settings else NARROW_RATE
        self.settings.update(echoes, sample_rate=finite_number("sample_rate", sample_rate))
        if not self.settings["decoders"]:
            raise ValueError("a sweep needs a decoder")
        self._format = packet_batches.format_at(self.settings, self._values[0])
        samples = self._format.burst_samples(self.settings["packet_bytes"])
        self._batch_is_given = batch_packets is not None
        if batch_packets is None:
            batch_packets = batch_size(self.settings["max_packets"], samples, BATCH_SAMPLES)
        most = min(MOST_BATCH_SAMPLES // samples + 1, MOST_BATCH_PACKETS)
        self.settings["burst_samples"] = samples
        self.settings["batch_packets"] = whole_number("batch_packets", batch_packets, 1, most)
        for value in self._values:
            self._try_point(value)

    def _try_point(self, value: float) -> None:
        """The library refuses what it cannot do, and better now than hours into the sweep."""
        settings, random = self.settings, np.random.default_rng(0)
        if not 0 <= (doppler := truth_at(settings, value)["doppler"]) <= 0.5:
            raise ValueError(f"doppler is {doppler:g}; it must be from 0 to 0.5")
        link = packet_batches.format_at(settings, value)
        packet_batches.receivers_at(settings, value, link)
        silence = np.zeros((1, link.n_tx, 1), np.complex64)
        heard = packet_channel.through_channel(settings, value, link, silence, random)
        try:
            packet_batches.through_radio(settings, heard, random)
        except TypeError:
            raise ValueError(f"the radio needs a whole number among {settings['radio']}") from None

    def _outage(self) -> Optional[dict[str, list[float]]]:
        """None without an outer code, if the channel moves, or if echoes meet a single carrier."""
        settings, link = self.settings, self._format
        if settings["fec"] == "none" or settings["axis"] != "snr_db" or settings["doppler"] > 0:
            return None
        if (channels := packet_channel.channel_draws(settings, link, outage.DRAWS)) is None:
            return None
        if isinstance(link, native.ofdm_format):
            body_bytes = link.body_bytes(settings["packet_bytes"])
        else:
            body_bytes = link.frames(settings["packet_bytes"]) * link.frame.payload_bytes
        rate = (settings["packet_bytes"] + CRC_BYTES) / body_bytes
        return outage.outage_limit(link.frame, rate, channels)

    def _empty_result(self) -> packet_result:
        # Measured channels resemble their neighbours, and a batch shares one radio.
        independent = self.settings["channel_file"] is None and not self.settings["radio"]
        points = [
            point(
                value,
                truth_at(self.settings, value)["snr_db"],
                truth_at(self.settings, value)["doppler"],
                cluster="frame" if independent else "batch",
                frames_per_fade=1.0,
                decoders=self._no_errors(PACKET_RATES),
            )
            for value in self._values
        ]
        trials = dict.fromkeys(PACKET_RATES, 1)
        return packet_result(self.settings, trials, points, native.__version__)
