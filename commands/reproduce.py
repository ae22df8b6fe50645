"""contagion reproduce ID [DATA...]"""

from argparse import ArgumentParser, Namespace

from .options import add_workspace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="as it stands on the chart or report")
    parser.add_argument(
        "data", metavar="DATA", nargs="*", help="its files, if the workspace does not hold them"
    )
    add_workspace(parser)


def run(arguments: Namespace) -> int:
    from ..engine.api import reproduce
    from ..engine.sources import read

    data = read(*arguments.data) if arguments.data else None
    print(found := reproduce(arguments.id, data, workspace=arguments.workspace))
    return 0 if found.agrees else 1
