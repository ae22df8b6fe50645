"""contagion verify"""

from argparse import ArgumentParser, Namespace

from .options import add_workspace


def add_arguments(parser: ArgumentParser) -> None:
    add_workspace(parser)


def run(arguments: Namespace) -> int:
    from ..engine.store.integrity import verify

    damage = verify(arguments.workspace)
    print("\n".join(damage) or "The workspace is whole.")
    return 1 if damage else 0
