"""contagion backup FILE"""

from argparse import ArgumentParser, Namespace

from .options import add_workspace, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the zip to write; unpacked, it is a workspace"
    )
    add_workspace(parser)


def run(arguments: Namespace) -> int:
    from ..engine.store.integrity import backup

    damage = backup(arguments.file, arguments.workspace)
    tell([*damage, f"Wrote {arguments.file}{', with that damage' if damage else ''}."])
    return 1 if damage else 0
