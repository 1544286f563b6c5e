"""Recordings at another rate, off centre or with I and Q swapped."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import recorded
from gnuradio import spacetime as st
from gnuradio.spacetime.transfer.tuning.spectrum import bands_in
from gnuradio.spacetime.transfer.tuning.tuner import tuner, tuning
from recorded import arrives, noisy, on_the_air
from scipy import signal

spacetime = recorded.spacetime
WAVEFORMS = ["", "--waveform ofdm"]


def as_recorded(samples, rate, offset=0, swapped=False, deviation=0.003):
    """Of a link at 1 MS/s. The noise has the same density at any rate."""
    samples = signal.resample(samples, round(samples.shape[1] * rate / 1e6), axis=1)
    samples = samples * np.exp(2j * np.pi * offset / rate * np.arange(samples.shape[1]))
    samples = noisy(samples, deviation * np.sqrt(rate / 1e6))
    return (samples.imag + 1j * samples.real).astype(np.complex64) if swapped else samples


def save(samples, rate):
    samples.T.astype("<c8").tofile("a.sigmf-data")
    fields = {"core:datatype": "cf32", "core:num_channels": len(samples), "core:sample_rate": rate}
    captures = [{"core:sample_start": 0, "core:frequency": 915e6}]
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))


@pytest.mark.parametrize("ratio", [0.5, 1, 2.048, 2.4, 10, np.pi])
def test_the_tuner_moves_a_tone_and_stops_its_neighbour_however_the_stream_is_cut(ratio):
    time = np.arange(int(40000 * ratio))
    wanted = np.exp(2j * np.pi * (0.1 + 0.15 / ratio) * time)
    neighbour = np.exp(2j * np.pi * (0.1 + 0.9 / ratio) * time) * (ratio > 2)
    samples = (wanted + neighbour).conj().astype(np.complex64)[np.newaxis]
    whole, cut = (tuner(tuning(ratio, 0.1, True), 0.34) for _ in range(2))
    [tone] = whole.push(samples)
    pieces = [cut.push(piece) for piece in np.split(samples, [1, 8, 5000, 5001], axis=1)]
    assert np.abs(np.hstack(pieces)[0] - tone).max() < 1e-5
    assert np.abs(tone[101:] / tone[100:-1] - np.exp(2j * np.pi * 0.15)).max() < 0.005
    assert np.abs(np.abs(tone[100:]) - 1).max() < 0.005
    assert len(tone) + whole.flush(1).shape[1] >= 40000


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("rate, offset, swapped", [
    (2.048e6, 0, False), (2.4e6, -600e3, True), (10e6, 3.1e6, False), (1e6, 0, True),
    (1e6, 150e3, False), (0.96e6, 0, False),
])
def test_the_signal_is_found_and_described(spacetime, waveform, rate, offset, swapped):
    samples = as_recorded(on_the_air(spacetime, waveform), rate, offset, swapped)
    save(samples, rate)
    said = arrives(spacetime, f"a {waveform}")
    assert ("I and Q are swapped" in said) == swapped
    assert (f"sent at 1000000 samples/s, recorded at {rate:.7g}" in said) == (rate != 1e6)
    place = re.search(r"([\d.]+) kHz (above|below)", said)
    found = float(place[1]) * {"above": 1e3, "below": -1e3}[place[2]] if place else 0
    assert found == pytest.approx(offset, abs=15e3)
    told = f"--rate 1e6 --freq {915e6 + offset} {'--swap-iq' * swapped}"
    assert arrives(spacetime, f"a {waveform} {told}") == ""


@pytest.mark.parametrize("waveform", [*WAVEFORMS, "--waveform ofdm --fft-size 512"])
@pytest.mark.parametrize("ratio", [1.2345, 2.048, 10])
def test_a_raw_file_at_a_rate_that_nobody_tells(spacetime, waveform, ratio):
    as_recorded(on_the_air(spacetime, waveform)[:1], ratio * 1e6, 1e5).tofile("a.cf32")
    said = arrives(spacetime, f"a.cf32 {waveform}")
    assert float(re.search(r"at ([\d.]+) times", said)[1]) == pytest.approx(ratio, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_ofdm_is_found_through_echoes(spacetime, seed):
    channel = st.multipath_fading(2, 1, 20e6, "tdl-a", 50e-9, snr_db=np.inf, seed=seed)
    air = 0.3 * channel.apply(on_the_air(spacetime, link := "--waveform ofdm --fft-size 256"))
    save(as_recorded(air, 2.4e6, 4e5, True), 2.4e6)
    assert "I and Q are swapped" in arrives(spacetime, f"a {link}")


def test_a_late_signal_beside_stronger_ones_behind_a_recorders_filter(spacetime):
    air = np.pad(on_the_air(spacetime)[:1], ((0, 0), (300_000, 0)))
    samples = as_recorded(air, 4e6, -700e3, deviation=0.01)
    neighbour = signal.lfilter(*signal.butter(8, 0.05), noisy(0 * samples, 3)[:, ::-1])
    samples = samples + 0.5 + neighbour * np.exp(2j * np.pi * 0.2 * np.arange(samples.shape[1]))
    save(signal.lfilter(signal.firwin(41, 0.8), 1, samples), 4e6)
    assert "kHz below the centre" in arrives(spacetime, "a")


def test_a_coded_signal_near_the_noise_is_found(spacetime):
    air = on_the_air(spacetime, "--fec ldpc-1/2")
    es_n0_of_3_db = np.sqrt(np.mean(np.abs(air[:, 3000:-3000]) ** 2) * 4 / 2 / 2)
    save(as_recorded(air, 2.4e6, 500e3, True, es_n0_of_3_db), 2.4e6)
    assert "I and Q are swapped" in arrives(spacetime, "a")


def test_noise_and_a_tone_are_no_bands():
    noise = noisy(np.zeros((50, 1, 1 << 14)), 1) + np.exp(0.3j * np.arange(1 << 14))
    assert not any(bands_in([each]) for each in noise)


@pytest.mark.parametrize("options, status, cause", [
    ("a --rate 1e6 --recorded-rate 2e5", 2, "cannot hold a link at 1000000"),
    ("a --rate 1", 2, "Rates are in Hz"),
    ("a --freq 2.4e9", 2, "outside a recording"),
    ("a.sigmf-data --datatype cf32 --offset 5e4", 2, "give --recorded-rate"),
    ("a.sigmf-data --datatype cf32 --freq 915e6", 2, "give --offset"),
    ("a --samples-per-symbol 4 --code tsc-qpsk-4", 1, "another format"),
    ("a.sigmf-data --datatype ci16", 1, "--datatype"),
])
def test_what_cannot_be_tuned_is_named_and_not_called_weak(spacetime, options, status, cause):
    save(as_recorded(on_the_air(spacetime), 1e6), 1e6)
    said = spacetime(f"receive {options} --out out", status)
    assert cause in said and "the signal is too weak" not in said


def test_a_strong_signal_of_another_kind_is_described(spacetime):
    save(as_recorded(on_the_air(spacetime)[:1, ::-1], 1e6, 2e5), 1e6)
    said = spacetime("receive a --out out", 1)
    width, centre = re.search(r"noise, (\S+) kHz wide and (\S+) kHz above", said).groups()
    assert 250 < float(width) < 1.35 * 250 and float(centre) == pytest.approx(200, abs=10)


def test_the_other_waveform_is_suspected(spacetime):
    save(as_recorded(on_the_air(spacetime, "--waveform ofdm"), 2.4e6), 2.4e6)
    assert "--waveform" in spacetime("receive a --out out", 1)


def test_a_weak_signal_is_still_called_weak(spacetime):
    save(as_recorded(on_the_air(spacetime), 1e6, deviation=0.2), 1e6)
    said = spacetime("receive a --out out", 1)
    assert "too weak" in said and "found the signal" not in said
