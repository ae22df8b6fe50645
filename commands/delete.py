"""contagion delete NAME [--version N | --table KIND] [--yes]"""

from argparse import ArgumentParser, Namespace

from ..engine.errors import InputError
from .editing import add_dataset, named, saved
from .options import positive, tell

_UNCONFIRMED = "Nothing was deleted. Add --yes to do it."


def add_arguments(parser: ArgumentParser) -> None:
    add_dataset(parser)
    part = parser.add_mutually_exclusive_group()
    part.add_argument("--version", metavar="N", type=positive, help="only this version")
    part.add_argument("--table", metavar="KIND", help="make a version without this table")
    parser.add_argument("--yes", action="store_true", help="do it (default: say what would go)")


def run(arguments: Namespace) -> int:
    from ..engine.routine.datasets import delete, remove_table, version_of
    from ..engine.routine.review import removal_in_words
    from ..engine.store import audit
    from ..engine.store.dependents import deletion_in_words

    workspace, line = named(arguments)
    version = version_of(line, arguments.version) if arguments.version else None
    if arguments.table is None:
        tell([deletion_in_words(workspace, line, version)])
    else:
        tell(removal_in_words(workspace, line.latest, arguments.table))
    if not arguments.yes:
        raise InputError(_UNCONFIRMED)
    if arguments.table is not None:
        return saved(
            workspace, line, remove_table(workspace, line.latest, arguments.table), "table"
        )
    details = {"what": "version" if version else "dataset", "dataset": version or line.latest}
    delete(workspace, line, version)
    audit.record(workspace.path, audit.local_user(), "delete", **details)
    tell(["Deleted."])
    return 0
