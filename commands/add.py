"""contagion add NAME DATA... [--revisions new|old|refuse|replace]"""

from argparse import ArgumentParser, Namespace

from .options import add_workspace, pairs, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the dataset's name in the workspace")
    parser.add_argument(
        "data", metavar="DATA", nargs="+", help="a file, folder, zip, KIND=FILE or 'demo'"
    )
    parser.add_argument(
        "--revisions",
        choices=("new", "old", "refuse", "replace"),
        default="new",
        help="which value stands where the files differ from the dataset (default: new); "
        "with replace, their tables take the place of the dataset's",
    )
    parser.add_argument(
        "--read",
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a reading setting; later files of the same shape are read alike",
    )
    add_workspace(parser)


def run(arguments: Namespace) -> int:
    from ..engine.data.reading.settings import ScopedSettings
    from ..engine.routine.adding import add

    settings = pairs(arguments.read, "--read")
    ScopedSettings(settings)  # so that no setting is taken for one of add's own arguments
    added = add(
        arguments.name,
        *arguments.data,
        revisions=arguments.revisions,
        workspace=arguments.workspace,
        **settings,
    )
    name, number = added.dataset.name, added.version
    saved = f"Saved version {number} of '{name}'."
    tell(
        [
            *added.notes,
            saved if added.changed else f"Nothing new: '{name}' stays at version {number}.",
        ]
    )
    return 0
