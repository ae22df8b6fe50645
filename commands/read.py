"""contagion read FILE [--as KIND] [--set NAME=VALUE]..."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..engine.errors import InputError
from .options import pairs, print_bytes, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="a file, folder, zip, KIND=FILE or 'demo'"
    )
    parser.add_argument("--as", dest="kind", metavar="KIND", help="the kind of table, such as cds")
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a reading setting, such as date_order=day-first; FILE:NAME=VALUE for one file",
    )


def run(arguments: Namespace) -> int:
    from ..engine.data.quality.ranking import grouped
    from ..engine.data.reading.printing import long_csv
    from ..engine.sources import read

    settings: dict[str, Any] = pairs(arguments.set)
    kind = settings.pop("kind", None)
    if arguments.kind and kind and kind.lower() != arguments.kind.lower():
        raise InputError(f"--as {arguments.kind} and kind={kind} disagree. Give one of them.")
    dataset = read(*arguments.files, kind=arguments.kind or kind, **settings)
    tell(dataset.notes)
    tell(
        f"Finding: {group.summary}{' It touches the latest data.' * group.current}"
        for group in grouped(dataset)
    )
    for block in long_csv(dataset):
        print_bytes(block)
    return 0
