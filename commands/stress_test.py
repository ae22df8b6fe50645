"""contagion stress-test DATA... --scenario FILE --out DIR"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .options import pairs, print_bytes, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", nargs="+", help="a folder, zip, workbook, KIND=FILE or 'demo'"
    )
    parser.add_argument("--scenario", metavar="FILE", required=True, help="the scenario, as JSON")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the tables")
    parser.add_argument(
        "--market", metavar="RUN", help="a run that says who else moves (default: one is fitted)"
    )
    parser.add_argument(
        "--read", metavar="NAME=VALUE", action="append", default=[], help="a reading setting"
    )
    parser.add_argument("--workspace", metavar="DIR", help="whose cache keeps the fitted runs")


def run(arguments: Namespace) -> int:
    from ..engine.api import stress_test
    from ..engine.sources import read

    reading: dict[str, Any] = pairs(arguments.read, "--read")
    dataset = read(*arguments.data, **reading)
    places = {name: getattr(arguments, name) for name in ("out", "market", "workspace")}
    result = stress_test(dataset, arguments.scenario, **places)
    tell(dataset.notes)
    tell(f"Warning: {note}" if note in result.warnings else note for note in result.notes)
    print_bytes(f"{result.verdict}\n".encode())
    tell([f"Wrote {arguments.out}."])
    return 0
