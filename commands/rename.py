"""contagion rename OLD NEW"""

from argparse import ArgumentParser, Namespace

from .options import add_workspace, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", help="the dataset's name")
    parser.add_argument("new", metavar="NEW", help="its new name")
    add_workspace(parser)


def run(arguments: Namespace) -> int:
    from ..engine.routine.datasets import rename

    rename(arguments.old, arguments.new, arguments.workspace)
    tell([f"'{arguments.old}' is now '{arguments.new}', with its versions, runs and reports."])
    return 0
