"""The set-up that commands and flowgraphs share, and the account of bursts."""

import numpy as np
import pytest
from gnuradio import spacetime as st
from gnuradio.spacetime.radio import ledger, usrp
from gnuradio.spacetime.transfer.usrp import transmit
from radio_bench import LEAD_TIME

LINK = st.packet_format(st.frame_format(st.code("alamouti-qpsk")))
WIDE_LINK = st.ofdm_format("alamouti-qpsk")
RATES = [*np.geomspace(0.2e6, 30.72e6, 12).round(), 1e6 / 3, 7.68e6, 7.69e6, 15.36e6, 15.37e6]


@pytest.mark.parametrize("channels", [1, 2])
def test_every_rate_streams_on_the_frequency_asked_for(air, channels):
    for rate, link in [(rate, link) for rate in RATES for link in (LINK, WIDE_LINK)]:
        radio = usrp.radio_settings(air.usrp(), 915e6, rate)
        sink = usrp.open_usrp(radio.address, channels, transmits=True)
        offset = usrp.set_up(sink, radio, link, pytest.fail)
        sink.start()  # as the scheduler will
        tuned = [sink.get_center_freq(channel) for channel in range(channels)]
        assert tuned == pytest.approx([915e6] * channels, abs=1), rate
        bandwidth = rate * (1.35 / 4 if link is LINK else 57 / 64)
        assert offset + bandwidth / 2 <= sink.get_clock_rate(0) / 2
        assert offset == pytest.approx(rate) or rate > 7.68e6


@pytest.mark.parametrize("rate", [8e6, 20e6, 30.72e6])
def test_a_fast_transmitter_is_heard_on_its_frequency_alone(air, rate):
    right, wrong = (
        air.plain_usrp("source", air.usrp(**air.cables(), snr_db=60), 0.25e6, frequency, channels=1)
        for frequency in (915e6, 915e6 + rate))
    with air.recording(right) as [here], air.recording(wrong) as [there]:
        radio = usrp.radio_settings(air.usrp(), 915e6, rate)
        assert transmit([bytes(999)] * 3, LINK, radio, pytest.fail, LEAD_TIME).failed == 0
    assert np.abs(here.data()).max() > 0.03 and np.abs(there.data()).max() < 0.007  # noise: 0.001


@pytest.mark.parametrize("gain, found", [(None, 40), (0, 0), (89.75, 89.75)])
def test_each_channel_gets_the_settings(air, gain, found):
    radio = usrp.radio_settings(air.usrp(pps=0), 2.45e9, 2e6, gain, -3e6, "TX/RX", "A:B A:A")
    sink = usrp.open_usrp(radio.address, 2, transmits=True)
    assert usrp.set_up(sink, radio, LINK, pytest.fail) == -3e6
    assert [sink.get_gain(channel) for channel in (0, 1)] == [found, found]
    assert (sink.get_subdev_spec(0), sink.get_samp_rate()) == ("A:B A:A", 2e6)


def test_another_rate_than_the_one_asked_for_is_told(air):
    radio, said = usrp.radio_settings(air.usrp(master_clock_rate=16e6), 915e6, 3e6), []
    usrp.set_up(usrp.open_usrp(radio.address, 2, transmits=False), radio, LINK, said.append)
    assert said == ["the radio runs at 3200000 samples/s; the other end must do the same"]


LEFT, LATE, UNDERFLOWED, UNCONFIRMED = ledger.OUTCOMES


@pytest.mark.parametrize("reports, outcomes", [
    ([(1.9, LEFT), (1.9, LEFT), (2.9, LEFT), (2.9, LEFT), (3.9, LEFT)], [LEFT] * 3),
    ([(1.9, LEFT), (1.9, LEFT)], [LEFT, UNCONFIRMED, UNCONFIRMED]),
    ([(1.9, LEFT), (3.9, LEFT)], [LEFT, UNCONFIRMED, LEFT]),
    ([(2.5, LATE)] * 277 + [(2.9, LEFT), (3.9, LEFT)], [LATE, LATE, LEFT]),
    ([(1.5, UNDERFLOWED), (1.6, LATE), (1.9, LEFT), (9, LATE)], [UNDERFLOWED, LATE, LATE]),
    ([], [LEFT] * 3),
])
def test_reports_are_laid_to_their_bursts(reports, outcomes):
    bursts = ledger.burst_ledger(1e6)
    for start in (1, 2, 3):
        bursts.add_burst(start, start + 0.9)
    bursts.settle(10, reported_until=0)
    assert bursts.settled == 0
    for report in reports:
        bursts.add_report(*report)
    bursts.settle(10, reported_until=10)
    assert bursts.counts == {name: outcomes.count(name) for name in ledger.OUTCOMES}
