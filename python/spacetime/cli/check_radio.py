"""Measure a USRP's channels and links, and advise. A first step with hardware.

  spacetime check-radio --uhd type=b200
  spacetime check-radio --uhd type=b200 --freq 915e6 --transmit

It only receives, unless --transmit is given. With packets on the air, from usrp_transmit.grc or
from --transmit, it also measures each link. The exit status is 1 if it has advice on a problem.
"""

import argparse
import dataclasses
import math

from ..radio import advice, check
from ..radio.usrp import DEFAULT_GAIN, megahertz
from ..support.tables import format_table
from ..transfer.settings import packet_format_of
from . import _link

DEFAULT_FREQUENCY = 915e6
DEFAULT_SECONDS = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seconds", metavar="S", help=f"how long to listen (default: {DEFAULT_SECONDS:g})")
    add("--channels", metavar="N", help="to receive on (default: 2)")
    add("--transmit", action="store_true", help="also send test packets from this radio, on "
        "--freq. Do so only through attenuators, or where you are allowed to")
    add("--tx-gain", metavar="DB", help=f"with --transmit (default: {DEFAULT_GAIN:g})")
    _link.add_lead_time(parser)
    _link.add_radio_options(parser, "the carrier frequency (default: 915e6, only to receive)")
    _link.add_link_options(parser, "They must be the transmitter's.")


def _settings(found: check.findings) -> str:
    clock = f", master clock {megahertz(found.master_clock)}"
    rows = {
        "Radio": found.model,
        "Rate": f"{found.sample_rate / 1e6:.9g} MS/s" + clock * math.isfinite(found.master_clock),
        "Frequency": f"{megahertz(found.frequency)}, LO offset {megahertz(found.lo_offset)}",
        "Gain": f"{found.gain:g} dB",
        "Overflows": f"{found.overflows} in {found.seconds:.1f} s",
    }
    if found.sent:
        rows["Sent"] = found.sent.summary()
    return "\n".join(f"{name:<11}{text}" for name, text in rows.items())


def _figure(value: float, digits: int = 1) -> str:
    return f"{value:.{digits}f}" if math.isfinite(value) else "-"


def _channels(found: check.findings) -> str:
    header = ["channel", "level dBFS", "peak dBFS", "clipped %", "DC dBFS", "bursts", "sound",
              "SNR dB", "offset Hz"]
    return format_table(header, [
        [channel, _figure(each.level_dbfs), _figure(each.peak_dbfs),
         _figure(100 * each.clipped_share, 3), _figure(each.dc_dbfs), links.counts["detected"],
         links.counts["received"], _figure(links.snr_db), _figure(links.frequency_offset, 0)]
        for channel, (each, links) in enumerate(zip(found.channels, found.links))
    ])


def _links(found: check.findings) -> str:
    rows = [[f"tx {antenna} to rx {channel}", _figure(gain), _figure(snr)]
            for channel, links in enumerate(found.links)
            for antenna, (gain, snr) in enumerate(zip(links.gains_db, links.snrs_db))]
    if not rows:
        return "No test packets were heard. To measure the links, run usrp_transmit.grc on " \
            "another\nradio, or give --transmit."
    return format_table(["link", "gain dB", "SNR dB"], sorted(rows))


def run(arguments: argparse.Namespace) -> int:
    if arguments.uhd is None:
        raise ValueError("give the radio, as in --uhd type=b200")
    if not arguments.transmit:
        _link.refuse_unused(arguments, "tx_gain lead_time", "--transmit")
    radio = _link.radio_of(arguments, None if arguments.transmit else DEFAULT_FREQUENCY)
    transmitting = None
    if arguments.transmit:
        gain = _link.number(arguments, "tx_gain", -200, 200)
        transmitting = dataclasses.replace(radio, gain=gain, antenna=None)
    link = packet_format_of(_link.link_settings(arguments))
    seconds = _link.number(arguments, "seconds", 0.01, 600) or DEFAULT_SECONDS
    with _link.termination_as_interrupt():
        found = check.measure(radio, _link.channels(arguments) or 2, link, seconds, _link.say,
                              transmitting, _link.lead_time(arguments))
    problems = advice.problems(found)
    print(_settings(found), _channels(found), _links(found),
          "\n".join(problems) or "No problem was found.", sep="\n\n")
    return 1 if problems else 0
