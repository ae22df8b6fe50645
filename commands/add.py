"""contagion add NAME DATA... [--revisions new|old|refuse]"""

from argparse import ArgumentParser, Namespace

from .options import pairs, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the dataset's name in the workspace")
    parser.add_argument(
        "data", metavar="DATA", nargs="+", help="a file, folder, zip, KIND=FILE or 'demo'"
    )
    parser.add_argument(
        "--revisions",
        choices=("new", "old", "refuse"),
        default="new",
        help="which value stands where the files differ from the dataset (default: new)",
    )
    parser.add_argument(
        "--read",
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a reading setting; later files of the same shape are read alike",
    )
    parser.add_argument(
        "--workspace",
        metavar="DIR",
        help="where the dataset is kept (default: $CONTAGION_WORKSPACE, or ~/.contagion-monitor)",
    )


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
