"""contagion join NAME ALIAS ENTITY [--keep ALIAS|ENTITY]"""

from argparse import ArgumentParser, Namespace

from ..engine.errors import unknown
from .editing import add_dataset, named, saved
from .options import tell


def add_arguments(parser: ArgumentParser) -> None:
    add_dataset(parser)
    parser.add_argument("alias", metavar="ALIAS", help="the name that goes")
    parser.add_argument("entity", metavar="ENTITY", help="the name that stays")
    parser.add_argument(
        "--keep",
        metavar="ALIAS|ENTITY",
        help="the name whose values stand where the two differ (default: refuse)",
    )


def run(arguments: Namespace) -> int:
    from ..engine.routine.datasets import join_names

    sides = {arguments.alias: "alias", arguments.entity: "entity"}
    if arguments.keep not in (None, *sides):
        raise unknown("name for --keep", arguments.keep, sides)
    workspace, line = named(arguments)
    dataset = workspace.dataset(line.latest)
    if dataset.recipe["matches"].get(arguments.alias) == arguments.entity:
        tell([f"'{arguments.alias}' is read as '{arguments.entity}' already."])
        return 0
    pair = {arguments.alias: arguments.entity}
    after = join_names(workspace, line.latest, pair, sides.get(arguments.keep))
    tell(workspace.dataset(after.latest).notes[len(dataset.notes) :])
    return saved(workspace, line, after, "names")
