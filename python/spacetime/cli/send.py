"""Send a file as packets, to a SigMF recording or a USRP.

  spacetime send FILE --to REC.sigmf-meta
  spacetime send FILE --uhd type=b200 --freq 915e6

A recording has one channel per transmit antenna, and holds the link's settings. Transmit only on
a cable, or where you are allowed to. If a burst does not leave the radio whole, the exit status
is 1.
"""

import argparse
import os
import random
import shutil
import tempfile
from contextlib import ExitStack
from typing import BinaryIO, Iterator, cast

from ..spacetime_python import packet_format, packet_receiver, packet_transmitter
from ..support.plurals import counted
from ..sweeps.notation import whole_number
from ..transfer import outputs, pieces, recordings, usrp
from ..transfer.datatypes import datatype, datatype_named
from ..transfer.settings import DEFAULTS, packet_format_of
from ..transfer.sigmf import metadata_text
from . import _link

INCOMPLETE = 1
TRIAL_SAMPLES = 150_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="any file, or a pipe such as /dev/stdin")
    add("--to", metavar="REC.sigmf-meta", help="write this, and REC.sigmf-data beside it")
    add("--datatype", metavar="TYPE", help="of the recording: cf32 (default), ci16, ci8, cu8...")
    add("--force", action="store_true", help="replace a recording that exists")
    add("--packet-bytes", default=1020, metavar="N", help="header included (default: 1020)")
    add("--repeat", default=1, metavar="N", help="send the file N times, to fill gaps (default: 1)")
    add("--quiet", action="store_true", help="print only what went wrong")
    _link.add_link_options(parser, "Over the air, the receiver must be given the same.")
    _link.add_lead_time(_link.add_radio_options(parser))


def _seekable(name: str, opened: ExitStack) -> BinaryIO:
    """The first packet already tells the file's size and digest, so a pipe is copied first."""
    file = opened.enter_context(open(name, "rb"))
    if os.path.isfile(name):
        return file
    copy = opened.enter_context(tempfile.TemporaryFile())
    shutil.copyfileobj(file, copy)
    return cast(BinaryIO, copy)


def _samples(link: packet_format, file: pieces.file_identity) -> int:
    first, last = (
        link.burst_samples(pieces.HEADER_BYTES + file.length(index))
        for index in (0, file.pieces - 1)
    )
    return first * (file.pieces - 1) + last


def _survives_a_perfect_channel(link: packet_format, packet_bytes: int, stored: datatype) -> bool:
    """Not so, for one, with a block code that lacks the pilots that it needs."""
    transmitter, receiver = packet_transmitter(link), packet_receiver(link, link.n_tx, "list")
    trials = -(-TRIAL_SAMPLES // link.burst_samples(packet_bytes))
    for index in range(trials):
        burst = transmitter.modulate(random.Random(index).randbytes(packet_bytes), index)
        receiver.push(stored.decode(stored.encode(burst), link.n_tx))
    receiver.flush()
    return bool(receiver.counts()["received"] == trials)


def _check_destination(arguments: argparse.Namespace) -> None:
    if (arguments.to is None) == (arguments.uhd is None):
        raise ValueError("give either --to REC.sigmf-meta or --uhd ARGS")
    if arguments.to is None:
        _link.refuse_unused(arguments, "datatype", "a recording")
        return
    _link.refuse_unused(arguments, "gain lo_offset antenna subdev lead_time", "--uhd")
    if os.path.isdir(arguments.to) or not os.path.basename(arguments.to):
        raise ValueError(f"--to is '{arguments.to}'; it must be a file, as in REC.sigmf-meta")
    for name in recordings.sigmf_names(arguments.to):
        outputs.check_output(name, arguments.force, [arguments.file])


def run(arguments: argparse.Namespace) -> int:
    _check_destination(arguments)
    settings = {**DEFAULTS, **_link.link_settings(arguments)}
    link = packet_format_of(settings)
    repeats = whole_number("--repeat", arguments.repeat, 1)
    packet_bytes = whole_number(
        "--packet-bytes", arguments.packet_bytes, pieces.HEADER_BYTES + 1, link.most_bytes
    )
    rate = _link.sample_rate(arguments)
    stored = datatype_named(arguments.datatype or "cf32")
    if not _survives_a_perfect_channel(link, packet_bytes, stored):
        _link.say(
            "warning: with these settings packets are lost even on a perfect channel. "
            "Most codes need pilots, and sm-asym- codes need --design-mse 1"
        )

    with ExitStack() as opened:
        opened.enter_context(_link.termination_as_interrupt())
        file = _seekable(arguments.file, opened)
        identity = pieces.identify(file, packet_bytes - pieces.HEADER_BYTES)
        total, samples = repeats * identity.pieces, repeats * _samples(link, identity)
        bar = opened.enter_context(_link.progress_bar(arguments, total, "packets"))

        def packets() -> Iterator[bytes]:
            for _ in range(repeats):
                for packet in pieces.packets_of(file, identity):
                    yield packet
                    bar.update()

        if arguments.to is None:
            radio, lead_time = _link.radio_of(arguments), _link.lead_time(arguments)
            outcome = usrp.transmit(packets(), link, radio, _link.say, lead_time)
            if outcome.failed:
                _link.say(
                    f"{outcome.failed} of {counted(total, 'burst')} did not leave whole "
                    f"({outcome.summary()}): raise --lead-time, or lower --rate"
                )
                return INCOMPLETE
            destination = "the radio"
        else:
            destination, data = recordings.sigmf_names(arguments.to)
            frequency = _link.number(arguments, "freq", 0, 1e12)
            text = metadata_text(stored, link.n_tx, samples, settings, rate, frequency)
            outputs.check_space(data, samples * link.n_tx * stored.sample_bytes)
            transmitter = packet_transmitter(link)
            bursts = (transmitter.modulate(each, index) for index, each in enumerate(packets()))
            recordings.write_recording(arguments.to, text, stored, bursts, arguments.force)
    if not arguments.quiet:
        _link.say(
            f"sent {counted(identity.size, 'byte')} in {counted(total, 'packet')} to "
            f"{destination}: {link.n_tx} x {samples} samples, {samples / rate:.3g} s"
        )
    return 0
