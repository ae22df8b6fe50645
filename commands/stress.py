"""contagion stress RUN SCENARIO.json"""

from argparse import ArgumentParser, Namespace

from .options import print_bytes, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="a run's folder, or its downloaded zip")
    parser.add_argument(
        "scenario", metavar="SCENARIO.json", help='like {"shocks": [{"entity": "A", "size": 100}]}'
    )


def run(arguments: Namespace) -> int:
    from ..engine.api import response_to
    from ..engine.spreadsheet import csv_bytes

    response = response_to(arguments.run, arguments.scenario)
    print_bytes(csv_bytes(response.table))
    tell([f"Unit: {response.unit}.", *response.notes])
    return 0
