"""contagion monitor NAME --out DIR"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .options import add_places, pairs, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the dataset's name in the workspace")
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        required=True,
        help="the folder for brief.html, readings.csv, alerts.csv and figures.csv",
    )
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a threshold for alerts: move, band, rank or stopped",
    )
    parser.add_argument(
        "--confidential",
        choices=("pseudonyms", "groups"),
        help="replace names by pseudonyms, or show only averages over groups",
    )
    add_places(parser)


def run(arguments: Namespace) -> int:
    from ..engine.routine.monitoring import monitor
    from ..engine.store.thresholds import thresholds_of
    from ..engine.store.workspace import Workspace

    workspace = Workspace(arguments.workspace, arguments.redis)
    found = monitor(
        arguments.name,
        arguments.out,
        workspace=workspace,
        scheduler=arguments.scheduler,
        confidential=arguments.confidential,
        progress=lambda line: tell([line]),
        **thresholds_of(workspace, pairs(arguments.set)).model_dump(),
    )
    tell(f"Warning: {failure}" for failure in found.failures)
    tell([*found.summary, f"Wrote {arguments.out}."])
    return 0
