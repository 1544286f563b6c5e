"""`send --uhd` and `receive --uhd` as typed, through gr-uhd and the virtual USRP."""

import random
import re
import signal
import time
from pathlib import Path

import pytest
from gnuradio.spacetime.cli import main
from radio_bench import LEAD_TIME, wait_until

CONTENT = random.Random(1).randbytes(4000)
SEND = f"send in --lead-time {LEAD_TIME} --freq 915e6"
RECEIVE = "receive --out out --force --freq 915e6 --wait 60"
ENDLESS = "--repeat 1e6"
PROMISED_SECONDS = 5


@pytest.fixture(autouse=True)
def message(air):
    Path("in").write_bytes(CONTENT)


def has_begun():
    return any(path.stat().st_size for path in Path().glob("out.partial"))


@pytest.mark.parametrize("turn", range(5))
def test_a_thousand_packets_cross_from_the_first_to_the_last(air, turn):
    """Ten starts, two at a time on neighbouring frequencies."""
    links = {f"out{megahertz}": f"--freq {megahertz}e6 --samples-per-symbol 2"
             for megahertz in (915, 917)}
    receivers = [air.spacetime(f"{RECEIVE} {link} --out {out} --uhd {air.usrp()}")
                 for out, link in links.items()]
    for receiver in receivers:
        receiver.wait_for("listening")
    senders = [air.spacetime(f"{SEND} {link} --packet-bytes 30 --uhd {air.usrp()}")
               for link in links.values()]
    for program in senders + receivers:
        assert "in 1000 packets" in program.ends() and "overflow" not in program.said
    assert [Path(out).read_bytes() for out in links] == [CONTENT] * 2


def test_a_file_crosses_rough_radios_without_pps(air):
    link = "--freq 2.45e9 --rate 0.5e6 --code tsc-qpsk-4"
    rough = air.usrp(pps=0, frequency_offset=9e3, clock_offset_ppm=20, dc=0.01, doppler_hz=2,
                     iq_gain_db=0.3, linewidth=1)
    receiver = air.spacetime(f"{RECEIVE} {link} --channels 1 --antenna TX/RX --uhd {rough}")
    receiver.wait_for("listening at 2450 MHz")
    air.spacetime(f"{SEND} {link} --gain 45 --lo-offset -3e6 --uhd {air.usrp(pps=0)}").ends()
    receiver.ends()
    assert Path("out").read_bytes() == CONTENT


@pytest.mark.parametrize("line, settings, status, cause", [
    (f"{SEND} --rate 40e6 --lo-offset 0", {}, 2, "30.72 MHz"),
    (f"{RECEIVE} --rate 40e6 --lo-offset 0", {}, 2, "30.72 MHz"),
    (f"{SEND} --rate 8e6 --lo-offset 8e6", {}, 2, "at most 2.65 MHz"),
    (f"{SEND} --rate 8e6 --lo-offset -3e6", {}, 2, "another frequency"),
    (f"{SEND} --freq 915", {}, 2, "Hz, not to 915"),
    (f"{SEND} --freq 6.01e9", {}, 2, "not to 6.01e+09"),
    (f"{SEND} --gain 150", {}, 2, "from 0 to 89.75"),
    (f"{RECEIVE} --gain -1", {}, 2, "from 0 to 76"),
    (f"{SEND} --code ostbc4-qpsk", {}, 2, "with 4 channel(s)"),
    (f"{SEND} --subdev B:0", {}, 2, "A:A and A:B"),
    (f"{RECEIVE} --antenna J1", {}, 2, "unknown antenna"),
    (SEND, {"unplug_after": 0}, 2, "No devices found"),
    (RECEIVE, {"unplug_after": 0}, 2, "No devices found"),
    (f"{RECEIVE} --wait 0.1", {}, 1, "no burst was found"),
])
def test_a_failure_is_named_at_once_and_leaves_no_file(air, capsys, line, settings, status, cause):
    began = time.monotonic()
    assert main([*line.split(), "--uhd", air.usrp(**settings)]) == status
    assert time.monotonic() - began < PROMISED_SECONDS
    assert cause in capsys.readouterr().err and [path.name for path in Path().iterdir()] == ["in"]


def test_late_bursts_are_shown_and_fail_the_send(air):
    sender = air.spacetime(f"{SEND} --lead-time 0 --repeat 4 --uhd {air.usrp()}")
    left, late = re.search(r"of 20 bursts did not leave whole \((\d+) left, (\d+) late",
                           sender.ends(1)).groups()
    assert int(late) >= 1 and int(left) + int(late) <= 20 and "so far, " in sender.said


def hold_up(program, seconds):
    program.process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    program.process.send_signal(signal.SIGCONT)


def test_underflows_and_overflows_are_shown_while_they_happen(air):
    Path("in").write_bytes(bytes(1 << 20))
    receiver = air.spacetime(f"{RECEIVE} --uhd {air.usrp(receive_buffer=1 << 18)}")
    sender = air.spacetime(f"{SEND} --packet-bytes 4096 --uhd {air.usrp(send_buffer=1 << 18)}")
    wait_until(has_begun)
    # One pause in 40 or so leaves the buffer at the end of a burst, and makes the next one late.
    for _ in range(5):
        hold_up(sender, 0.5)
        time.sleep(1.2)
        if re.search(r"[1-9]\d* underflowed", sender.said):
            break
    assert re.search(r"so far, .* [1-9]\d* underflowed", sender.said)
    hold_up(receiver, 0.6)
    receiver.wait_for("so far, 1 overflow, in which")


def kept_bytes():
    return len(Path("out").read_bytes().replace(b"\0", b""))


def start_long_transfer(air, **receiver_settings):
    Path("in").write_bytes(b"x" * (1 << 22))
    sender = air.spacetime(f"{SEND} --uhd {air.usrp()}")
    wait_until(lambda: any(air.folder.glob("*ring*")), "the transmitter")
    return sender, air.spacetime(f"{RECEIVE} --uhd {air.usrp(**receiver_settings)}")


def test_ctrl_c_ends_both_and_keeps_what_arrived(air):
    sender, receiver = start_long_transfer(air)
    wait_until(has_begun)
    for program in (receiver, sender):
        program.process.send_signal(signal.SIGINT)
        assert "interrupted" in program.ends(130, within=PROMISED_SECONDS)
    assert kept_bytes() == 994 * int(re.search(r"only (\d+) of", receiver.said)[1]) > 0


def test_an_unplugged_receiver_keeps_what_arrived(air):
    _, receiver = start_long_transfer(air, unplug_after=3)
    said = receiver.wait_for("listening").ends(2, within=3 + PROMISED_SECONDS)
    assert "unplugged" in said and "NO_DEVICE" in said
    assert kept_bytes() == 994 * int(re.search(r"only (\d+) of", said)[1]) > 0


def test_an_unplugged_transmitter_fails(air):
    sender = air.spacetime(f"{SEND} {ENDLESS} --uhd {air.usrp(unplug_after=1.5)}")
    wait_until(lambda: any(air.folder.glob("*ring*")), "the transmitter")
    assert "unplugged" in sender.ends(2, within=1.5 + PROMISED_SECONDS)


def test_ctrl_c_ends_a_radios_slow_start(air):
    receiver = air.spacetime(f"{RECEIVE} --uhd {air.usrp(open_time=60)}").wait_for("[UHD]")
    time.sleep(0.3)
    receiver.process.send_signal(signal.SIGINT)
    assert "interrupted" in receiver.ends(130, within=PROMISED_SECONDS)
    assert [path.name for path in Path().iterdir()] == ["in"]
