"""List the decoders, or explain one's options.

  spacetime decoders
  spacetime decoders kalman

Other commands take them as in --decoder kalman:log_det=true:kernel=volk.
"""

import argparse
import textwrap

from ..decoders.wording import option_lines
from ..spacetime_python import decoder_names, describe_decoder, kernel_names

WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="the decoders to explain")


def run(arguments: argparse.Namespace) -> None:
    for described in map(describe_decoder, arguments.names or decoder_names()):
        print(textwrap.fill(f"{described.name:<9} {described.summary}", WIDTH,
                            subsequent_indent=" " * 10))
        for line in option_lines(described.options) if arguments.names else []:
            print(textwrap.fill(line, WIDTH, initial_indent="  ", subsequent_indent="      "))
    print(f"\nKernels on this CPU: {', '.join(kernel_names())}")
