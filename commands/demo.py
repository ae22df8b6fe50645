"""contagion demo --out DIR"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..engine.errors import InputError
from .options import tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="a folder")


def run(arguments: Namespace) -> int:
    from ..engine.data.kinds import KINDS
    from ..engine.data.native import write_native
    from ..engine.files import writing_to
    from ..engine.simulated import demo

    folder: Path = arguments.out
    with writing_to(folder):
        if any((folder / f"{kind}.csv").exists() for kind in KINDS) and not _simulated(folder):
            raise InputError(
                f"{folder} holds data that the demo would overwrite. Choose a new folder."
            )
        write_native(demo(), folder)
    tell([f"Wrote {folder}. The data is simulated and its banks are fictional."])
    return 0


def _simulated(folder: Path) -> bool:
    import pandas as pd

    try:
        return bool(pd.read_csv(folder / "entities.csv")["simulated"].eq(True).all())
    except (OSError, ValueError, KeyError):
        return False
