"""The list decoder near 0 dB with repeated pilots: simulated, and recorded from LTE cells."""

import os

import numpy as np
import pytest
from bit_errors import assert_honest, deviation, link, wrong_bits
from gnuradio import spacetime as st
from scipy.special import j0

FRAME = st.frame_format(st.code("alamouti-qpsk"), payload_bytes=60, pilot_period=5)
RECORDED = os.environ.get("SPACETIME_LTE_FRAMES", "")


def wiener_channel(received, snr_db, doppler):
    """The least-mean-square estimate from the pilots alone, told the link's statistics."""
    times = np.arange(FRAME.symbols)
    at = times[times % 12 < 2]
    pilots = st.encode(FRAME, np.zeros((1, FRAME.payload_bytes), np.uint8))[0, at]
    correlation = j0(2 * np.pi * doppler * (times[:, np.newaxis] - at))
    covariance = correlation[at] * (pilots @ pilots.conj().T) + np.eye(len(at)) / 10**(snr_db / 10)
    weights = np.linalg.solve(covariance, received[:, at, 0].T)
    channel = np.einsum("tp,pa,pf->fta", correlation, pilots.conj(), weights, optimize=True)
    return channel[..., np.newaxis]


@pytest.mark.parametrize("snr_db, doppler, most", [(0, 0.002, 1.03), (6, 0.002, 1.0)])
def test_it_matches_a_wiener_filter_that_is_told_the_link(snr_db, doppler, most):
    payloads, received, _ = link(FRAME, 120, 1, snr_db, doppler)
    told = st.decode("coherent", FRAME, received, wiener_channel(received, snr_db, doppler))
    found = st.detector("list", FRAME, 1).detect(received, llrs=True)
    excess = wrong_bits(payloads, found.payloads) - most * wrong_bits(payloads, told)
    assert excess.sum() < 2 * deviation(excess) < 0.1 * wrong_bits(payloads, told).sum()
    assert_honest(found.llrs, payloads)


@pytest.mark.parametrize("seed", range(4))
def test_noise_is_not_taken_for_tvst(seed):
    detector = st.detector("list", FRAME, 1)
    for received in link(FRAME, 12, 1, 0, 0.001, seed=seed)[1]:
        detector.decode(received[np.newaxis])
        assert detector.estimates().omega0 == 0


def test_tvst_is_still_found_in_noise():
    detector = st.detector("list", FRAME, 1)
    detector.decode(link(FRAME, 30, 1, 8, 0.001, omega0=0.8)[1])
    assert detector.estimates().omega0 == pytest.approx(0.8, abs=0.02)


@pytest.mark.skipif(not RECORDED, reason="SPACETIME_LTE_FRAMES is not set")
def test_it_beats_a_wiener_filter_on_recordings_of_lte_cells():
    data = dict(np.load(RECORDED))
    llrs = np.empty((len(data["payload"]), 8 * FRAME.payload_bytes))
    errors = np.empty(len(llrs))
    for recording in np.unique(data["recording"]):
        own = data["recording"] == recording
        detector = st.detector("list", FRAME, 1)
        found = detector.detect(data["received"][own], llrs=True)
        llrs[own], errors[own] = found.llrs, wrong_bits(data["payload"][own], found.payloads)
        print(data["names"][recording], errors[own].sum(), data["wiener_errors"][own].sum())
        assert errors[own].sum() <= 1.2 * data["wiener_errors"][own].sum()
        assert detector.estimates().omega0 == 0
    assert errors.sum() < data["wiener_errors"].sum()
    assert_honest(llrs, data["payload"])
