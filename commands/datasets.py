"""contagion datasets [NAME]"""

from argparse import ArgumentParser, Namespace

from .options import add_workspace, print_bytes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="list this dataset's versions")
    add_workspace(parser)


def run(arguments: Namespace) -> int:
    from ..engine.routine.datasets import datasets, opened, versions_table
    from ..engine.spreadsheet import csv_bytes

    workspace = opened(arguments.workspace)
    if arguments.name is None:
        print_bytes(csv_bytes(datasets(workspace)))
    else:
        print_bytes(csv_bytes(versions_table(workspace, workspace.versions.named(arguments.name))))
    return 0
