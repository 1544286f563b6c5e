"""Receive a file from a recording or a USRP.

  spacetime receive REC.sigmf-meta --out FILE
  spacetime receive antenna0.ci16 antenna1.ci16 --out FILE
  rtl_sdr -f 915e6 -s 2.4e6 - | spacetime receive - --datatype cu8 --out FILE
  spacetime receive --uhd type=b200 --freq 915e6 --out FILE

If packets are missing, FILE gets those that arrived, with zeros between. The gaps are then listed,
and the exit status is 1.
"""

import argparse
import math
import queue
import time
from contextlib import closing
from typing import Any, Callable

from .. import spacetime_python as native
from ..support.plurals import counted
from ..support.waveforms import Link
from ..sweeps.notation import parse_decoder
from ..transfer import outputs, usrp
from ..transfer.assembly import file_assembly
from ..transfer.datatypes import datatype_named
from ..transfer.recordings import recording
from ..transfer.settings import Settings, overruled, packet_format_of
from ..transfer.tuning.wording import why_unread
from . import _link, _recording

INCOMPLETE = 1
DEFAULT_TIMEOUT = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recordings",
        nargs="*",
        metavar="RECORDING",
        help="SigMF, WAV, File Meta or raw samples, or - for a pipe; several give one antenna each",
    )
    add("--out", required=True, metavar="FILE", help="where to put the file; - for a pipe")
    add("--force", action="store_true", help="replace FILE, if the new one is whole")
    add("--datatype", metavar="TYPE", help="of raw files: cf32, ci16, ci8, cu8... (default: as "
        "the name ends)")
    add("--channels", metavar="N", help="interleaved in each raw file (default: 1), or to take "
        "from the radio (default: 2)")
    add("--decoder", default="list", help="as in glrt:forgetting=0.98 (default: list)")
    add("--threads", type=int, default=1, metavar="N", help="that share the decoding (default: 1)")
    add("--quiet", action="store_true", help="print only what went wrong")
    _link.add_link_options(parser, "They must be the sender's, and overrule a recording's own.")
    _recording.add_options(parser)
    add = _link.add_radio_options(parser).add_argument
    add("--wait", metavar="SECONDS", help="for the first packet (default: until Ctrl-C)")
    add("--timeout", metavar="SECONDS", help=f"for each later one (default: {DEFAULT_TIMEOUT:g})")


def _packet_format(arguments: argparse.Namespace, recorded: Settings) -> Link:
    given = _link.link_settings(arguments)
    try:
        return packet_format_of(overruled(recorded, given))
    except ValueError as error:
        if not recorded:
            raise
        raise ValueError(f"with the settings in {arguments.recordings[0]}: {error}") from None


def _diagnosis(receiver: Any, assembly: file_assembly, radio: bool) -> list[str]:
    """Why packets are missing, as far as the receiver can tell."""
    counts = receiver.counts()
    headers = counts["received"] + counts["crc_failed"] + counts["wrong_format"]
    cause = None if radio or headers else why_unread(receiver)
    if counts["detected"] == 0:
        suspects = "check the frequency, rate, gain, waveform and samples per symbol"
        return [f"no burst was found: {cause or suspects}"]
    lines = [
        f"{counted(counts['detected'], 'burst')} found: {counts['received']} sound, "
        f"{counts['crc_failed']} with a bad CRC, {counts['header_failed']} with a bad header, "
        f"{counts['wrong_format']} in another format"
    ]
    if counts["wrong_format"] and not radio:  # the block has logged it already
        lines.append(receiver.format_problem())
    elif counts["received"] == 0:
        lines.append(cause or "the signal is too weak, or the link's settings are not the sender's")
    return lines + assembly.gaps()


def _gather(
    arguments: argparse.Namespace, receiver: Any, feed: Callable[[file_assembly], None]
) -> int:
    """Whatever ends `feed`, what it brought is kept and reported."""
    assembly = file_assembly(arguments.out, arguments.force)
    ran_out = False
    try:
        with _link.termination_as_interrupt():
            feed(assembly)
        ran_out = True
    finally:
        whole, summary = assembly.close()
        lines = assembly.remarks()
        if not assembly.complete and (ran_out or receiver.counts()["detected"]):
            lines += _diagnosis(receiver, assembly, arguments.uhd is not None)
        if not (whole and arguments.quiet) and (ran_out or assembly.arrived.count):
            lines.append(summary)
        for line in lines:
            _link.say(line)
    return 0 if whole else INCOMPLETE


def _check_output(arguments: argparse.Namespace, inputs: list[str]) -> None:
    if not outputs.is_pipe(arguments.out):
        outputs.check_output(arguments.out, arguments.force, inputs)


def _from_recording(arguments: argparse.Namespace) -> int:
    radio_options = "gain lo_offset antenna subdev wait timeout"
    _link.refuse_unused(arguments, radio_options, "--uhd")
    stored = None if arguments.datatype is None else datatype_named(arguments.datatype)
    decoder, options = parse_decoder(arguments.decoder)
    source = recording(arguments.recordings, stored, _link.channels(arguments), _link.say)
    with closing(source):
        _check_output(arguments, source.paths)
        link = _packet_format(arguments, source.settings)
        receiver = _recording.receiver_for(
            arguments, source, link,
            lambda: native.packet_receiver(link, source.channels, decoder,
                                           threads=arguments.threads, **options),
        )

        def feed(assembly: file_assembly) -> None:
            def take(packets: list[native.received_packet]) -> None:
                for packet in packets:
                    if packet.crc_ok:
                        assembly.add(packet.payload)

            with _link.progress_bar(arguments, source.samples, "samples") as bar:
                for block in source.blocks():
                    take(receiver.push(block))
                    bar.update(block.shape[1])
                    if assembly.complete:
                        return source.finish()
            take(receiver.flush())

        return _gather(arguments, receiver, feed)


def _from_radio(arguments: argparse.Namespace) -> int:
    _link.refuse_unused(arguments, _recording.OPTIONS, "a recording")
    radio, channels = _link.radio_of(arguments), _link.channels(arguments) or 2
    wait = _link.number(arguments, "wait", 1e-3, 1e9) or math.inf
    timeout = _link.number(arguments, "timeout", 1e-3, 1e9) or DEFAULT_TIMEOUT
    _check_output(arguments, [])
    decoder, options = parse_decoder(arguments.decoder)
    link = _packet_format(arguments, {})
    receiver = native.packet_rx(link, channels, decoder, radio.sample_rate,
                                threads=arguments.threads, **options)

    def listen(assembly: file_assembly) -> None:
        deadline = time.monotonic() + wait
        with _link.progress_bar(arguments, None, "packets") as bar:
            while not assembly.complete and time.monotonic() < deadline:
                try:
                    packet = packets.get(timeout=0.1)
                except queue.Empty:
                    continue
                if assembly.add(packet) and assembly.identity:
                    deadline = time.monotonic() + timeout
                    bar.total = assembly.identity.pieces
                    bar.update(assembly.arrived.count - bar.n)

    def feed(assembly: file_assembly) -> None:
        if not arguments.quiet:
            _link.say(f"listening at {radio.frequency / 1e6:g} MHz")
        try:
            listen(assembly)
        finally:
            for _ in range(0 if assembly.complete else packets.qsize()):
                assembly.add(packets.get_nowait())
            if packets.watch.overflows:
                _link.say(f"{packets.watch.summary()}: lower --rate, or raise --threads")

    # The radio is opened first, so that a refusal or an early Ctrl-C leaves no file behind.
    with usrp.listening(receiver, channels, radio, _link.say, link) as packets:
        return _gather(arguments, receiver, feed)


def run(arguments: argparse.Namespace) -> int:
    if bool(arguments.recordings) == (arguments.uhd is not None):
        raise ValueError("give either a recording or --uhd ARGS")
    return _from_recording(arguments) if arguments.recordings else _from_radio(arguments)
