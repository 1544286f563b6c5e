"""Measures speed per CPU second beside the peers. Each bench/case_NAME.py is one case."""

import argparse
import importlib
import sys
from pathlib import Path

from gnuradio.spacetime.support.names import find_name

sys.dont_write_bytecode = True

from harness import Bench  # noqa: E402


def main() -> int:
    known = sorted(path.stem[len("case_"):] for path in Path(__file__).parent.glob("case_*.py"))
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE",
                        help=f"any of {', '.join(known)}; by default all")
    parser.add_argument("--quick", action="store_true", help="short runs, for rough figures")
    parser.add_argument("--only", default="", metavar="TEXT", help="only rows that contain TEXT")
    arguments = parser.parse_args()
    try:
        cases = [find_name("case", name, known) for name in arguments.cases] or known
    except ValueError as error:
        parser.error(str(error))

    bench = Bench(arguments.quick, arguments.only)
    for name in cases:
        case = importlib.import_module(f"case_{name}")
        bench.start_table(f"{name}: {case.__doc__}")
        case.run(bench)
    if bench.rows == 0:
        parser.error(f"no row contains '{arguments.only}'")
    return 0


if __name__ == "__main__":
    sys.exit(main())
