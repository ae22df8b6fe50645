"""contagion fit MODEL DATA... --out RUN"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .options import add_places, pairs, tell
from .progress import progress_line


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="such as spatial-lag")
    parser.add_argument(
        "data", metavar="DATA", nargs="+", help="a folder, zip, workbook, KIND=FILE or 'demo'"
    )
    parser.add_argument("--out", metavar="RUN", type=Path, required=True, help="the run's folder")
    for flag, purpose in (("--set", "a setting of the model"), ("--read", "a reading setting")):
        parser.add_argument(flag, metavar="NAME=VALUE", action="append", default=[], help=purpose)
    add_places(parser)


def run(arguments: Namespace) -> int:
    from ..engine.contract.settings import checked
    from ..engine.data.reading.settings import ScopedSettings
    from ..engine.models.registry import get_model
    from ..engine.runs.fit import fit_cached
    from ..engine.runs.folder import check_destination, save_run
    from ..engine.sources import read
    from ..engine.store import audit
    from ..engine.store.workspace import Workspace

    # What can be refused at once is, before a long read or fit.
    model, settings = arguments.model, pairs(arguments.set)
    checked(get_model(model).settings, settings, "setting")
    reading: dict[str, Any] = pairs(arguments.read, "--read")
    ScopedSettings(reading)
    check_destination(arguments.out)
    workspace = Workspace(arguments.workspace, arguments.redis)

    dataset = read(*arguments.data, **reading)
    with progress_line() as progress:
        result, cached = fit_cached(
            model, dataset, settings, workspace.cache, arguments.scheduler, progress
        )
    save_run(result, arguments.out)
    details = {"model": model, "data": dataset.hash, "settings": settings, "out": arguments.out}
    audit.record(workspace.path, audit.local_user(), "run", **details)

    tell(dataset.notes)
    tell(f"Warning: {note}" if note in result.warnings else note for note in result.notes)
    origin = "served from the cache" if cached else f"estimated in {result.seconds:.2f} s"
    preset = result.settings.get("preset", "paper")
    tell([f"Preset: {preset}.", f"Wrote {arguments.out} ({origin})."])
    return 0
