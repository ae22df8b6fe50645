"""contagion models [MODEL]"""

from argparse import ArgumentParser, Namespace
from textwrap import fill

from .options import print_bytes


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", nargs="?", help="show this model's settings")


def run(arguments: Namespace) -> int:
    from ..engine.models.catalogue import list_models

    entries = []
    for name, *cells in (table := list_models(arguments.model)).itertuples(index=False):
        lines = (
            f"{head}: {cell}" for head, cell in zip(table.columns[1:], cells, strict=True) if cell
        )
        wrapped = (fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in lines)
        entries.append("\n".join([name, *wrapped, ""]))
    print_bytes("\n".join(entries).encode())
    return 0
