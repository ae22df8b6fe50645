"""contagion backtest DATA... --out DIR"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .options import add_places, pairs, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "data", metavar="DATA", nargs="+", help="a folder, zip, workbook, KIND=FILE or 'demo'"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the tables")
    for flag, purpose in (
        ("--set", "cutoffs, every, horizon, models, indices, preset or publication_lag"),
        ("--read", "a reading setting"),
    ):
        parser.add_argument(flag, metavar="NAME=VALUE", action="append", default=[], help=purpose)
    add_places(parser)


def run(arguments: Namespace) -> int:
    from ..engine.analyses.track_record.settings import RecordSettings
    from ..engine.analyses.track_record.wording import record_verdict
    from ..engine.contract.settings import checked
    from ..engine.data.reading.settings import ScopedSettings
    from ..engine.runs.track_records import check_record_folder, make_record, save_record
    from ..engine.sources import read
    from ..engine.store import audit
    from ..engine.store.workspace import Workspace
    from .progress import progress_line

    settings = pairs(arguments.set)
    checked(RecordSettings, settings, "setting")
    reading: dict[str, Any] = pairs(arguments.read, "--read")
    ScopedSettings(reading)
    check_record_folder(arguments.out)
    workspace = Workspace(arguments.workspace, arguments.redis)

    dataset = read(*arguments.data, **reading)
    with progress_line() as progress:
        record = make_record(workspace, dataset, settings, arguments.scheduler, progress)
    save_record(record, arguments.out)
    details = {"data": dataset.hash, "settings": settings, "out": arguments.out}
    audit.record(workspace.path, audit.local_user(), "backtest", **details)

    tell([*dataset.notes, *record.notes, *record_verdict(record), f"Wrote {arguments.out}."])
    return 0
