"""contagion explain DATA... [--set start=DATE] [--set end=DATE] [--out DIR]"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..engine.errors import unknown
from .options import pairs, print_bytes, tell

_SETTINGS = ("start", "end")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", nargs="+", help="a folder, zip, workbook, KIND=FILE or 'demo'"
    )
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help="a folder for story.txt and the tables"
    )
    for flag, purpose in (
        ("--set", "start or end, as YYYY-MM-DD (default: the last week)"),
        ("--read", "a reading setting"),
    ):
        parser.add_argument(flag, metavar="NAME=VALUE", action="append", default=[], help=purpose)


def run(arguments: Namespace) -> int:
    from ..engine.analyses.story import explain
    from ..engine.files import write_atomic, writing_to
    from ..engine.sources import read

    settings = pairs(arguments.set)
    for name in settings.keys() - _SETTINGS:
        raise unknown("setting", name, _SETTINGS)
    reading: dict[str, Any] = pairs(arguments.read, "--read")
    dataset = read(*arguments.data, **reading)
    found = explain(dataset, settings.get("start"), settings.get("end"))
    if folder := arguments.out:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
        for name, content in found.files().items():
            write_atomic(folder / name, content)
    print_bytes(f"{found.story}\n".encode())
    tell([*dataset.notes, *found.cautions, *[f"Wrote {folder}."] * bool(folder)])
    return 0
