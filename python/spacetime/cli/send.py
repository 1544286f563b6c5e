"""Send a file as packets, to a SigMF recording or a USRP.

  spacetime send FILE --to REC.sigmf-meta
  spacetime send - --to - | spacetime receive - --out -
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
from typing import BinaryIO, Iterator, Optional, cast

from ..spacetime_python import packet_receiver, packet_transmitter
from ..support.plurals import counted
from ..support.waveforms import Link
from ..sweeps.notation import whole_number
from ..transfer import pieces, usrp
from ..transfer.containers.streams import PIPE, open_stream
from ..transfer.datatypes import datatype, datatype_named
from ..transfer.recorder import contents, recorder
from ..transfer.settings import completed, packet_format_of
from . import _link

INCOMPLETE = 1
TRIAL_SAMPLES = 150_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="any file, or - for a pipe")
    add("--to", metavar="REC.sigmf-meta", help="write this, and REC.sigmf-data beside it; or an "
        "archive (REC.sigmf, .sigmf.gz, or - for a pipe), REC.wav, or raw samples (REC.ci16)")
    add("--raw", action="store_const", const=True, help="with --to -, write only the samples")
    add("--datatype", metavar="TYPE", help="of the recording: cf32 (default), ci16, ci8, cu8...")
    add("--force", action="store_true", help="replace a recording that exists")
    add("--packet-bytes", default=1020, metavar="N", help="header included (default: 1020)")
    add("--repeat", default=1, metavar="N", help="send the file N times, to fill gaps (default: 1)")
    add("--quiet", action="store_true", help="print only what went wrong")
    _link.add_link_options(parser, "Over the air, the receiver must be given the same.")
    _link.add_lead_time(_link.add_radio_options(parser))


def _seekable(name: str, opened: ExitStack) -> BinaryIO:
    """The first packet already tells the file's size and digest, so a pipe is copied first."""
    if name != PIPE and os.path.isfile(name):
        return opened.enter_context(open(name, "rb"))
    copy = opened.enter_context(tempfile.TemporaryFile())
    shutil.copyfileobj(open_stream(name, opened), copy)
    return cast(BinaryIO, copy)


def _samples(link: Link, file: pieces.file_identity) -> int:
    first, last = (
        link.burst_samples(pieces.HEADER_BYTES + file.length(index))
        for index in (0, file.pieces - 1)
    )
    return first * (file.pieces - 1) + last


def _survives_a_perfect_channel(link: Link, packet_bytes: int, stored: datatype) -> bool:
    """Not so, for one, with an sm-asym- code that is scaled for too good an estimate."""
    transmitter, receiver = packet_transmitter(link), packet_receiver(link, link.n_tx, "list")
    trials = -(-TRIAL_SAMPLES // link.burst_samples(packet_bytes))
    for index in range(trials):
        burst = transmitter.modulate(random.Random(index).randbytes(packet_bytes), index)
        receiver.push(stored.decode(stored.encode(burst), link.n_tx))
    receiver.flush()
    return bool(receiver.counts()["received"] == trials)


def _recorder(arguments: argparse.Namespace) -> Optional[recorder]:
    """None for a radio."""
    if (arguments.to is None) == (arguments.uhd is None):
        raise ValueError("give either --to REC.sigmf-meta or --uhd ARGS")
    if arguments.to is None:
        _link.refuse_unused(arguments, "datatype raw", "a recording")
        return None
    _link.refuse_unused(arguments, "gain lo_offset antenna subdev lead_time", "--uhd")
    stored = None if arguments.datatype is None else datatype_named(arguments.datatype)
    chosen = recorder(arguments.to, stored, bool(arguments.raw))
    chosen.check(arguments.force, [arguments.file])
    return chosen


def run(arguments: argparse.Namespace) -> int:
    recording = _recorder(arguments)
    settings = completed(_link.link_settings(arguments))
    link = packet_format_of(settings)
    repeats = whole_number("--repeat", arguments.repeat, 1)
    packet_bytes = whole_number(
        "--packet-bytes", arguments.packet_bytes, pieces.HEADER_BYTES + 1, link.most_bytes
    )
    rate = _link.sample_rate(arguments)
    stored = recording.stored if recording else datatype_named("cf32")
    if not _survives_a_perfect_channel(link, packet_bytes, stored):
        _link.say(
            "warning: with these settings packets are lost even on a perfect channel. "
            "Give the frames pilots, and an sm-asym- code --design-mse 1"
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

        if recording is None:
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
            destination, frequency = recording.name, _link.number(arguments, "freq", 0, 1e12)
            transmitter = packet_transmitter(link)
            bursts = (transmitter.modulate(each, index) for index, each in enumerate(packets()))
            what = contents(link.n_tx, samples, settings, rate, frequency)
            recording.write(what, bursts, arguments.force)
    if not arguments.quiet:
        _link.say(
            f"sent {counted(identity.size, 'byte')} in {counted(total, 'packet')} to "
            f"{destination}: {link.n_tx} x {samples} samples, {samples / rate:.3g} s"
        )
    return 0
