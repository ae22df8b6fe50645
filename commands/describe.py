"""contagion describe NAME [--currency CODE --scale SCALE] [--seniority S] [--label TEXT]"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ..engine.errors import InputError
from .editing import add_dataset, named, saved
from .options import positive


def add_arguments(parser: ArgumentParser) -> None:
    add_dataset(parser)
    parser.add_argument("--currency", metavar="CODE", type=str.upper, help="such as EUR")
    parser.add_argument("--scale", help="of amounts: units, thousand, million or billion")
    parser.add_argument("--seniority", help="of the banks' CDS: senior or subordinated")
    parser.add_argument("--label", metavar="TEXT", help="for a version, which then keeps its runs")
    parser.add_argument(
        "--version", metavar="N", type=positive, help="the one to label (default: the latest)"
    )


def run(arguments: Namespace) -> int:
    from ..engine.routine.datasets import describe, version_of

    given = {name: getattr(arguments, name) for name in ("currency", "scale", "seniority")}
    said = {name: value for name, value in given.items() if value is not None}
    if arguments.version and (said or arguments.label is None):
        raise InputError("--version goes with --label alone. The rest holds for the dataset.")
    if not said and arguments.label is None:
        raise InputError("Give --currency and --scale, --seniority or --label.")
    workspace, line = named(arguments)
    after = line
    if said:
        conventions = replace(workspace.dataset_info(line.latest).conventions, **said)
        after = describe(workspace, line.latest, conventions)
    if arguments.label is not None:
        workspace.versions.set_label(version_of(after, arguments.version), arguments.label)
    return saved(workspace, line, after, "description")
