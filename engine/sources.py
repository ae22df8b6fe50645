"""The dataset that a command's DATA words name: files, or the demo."""

import os

from .data import reading
from .data.dataset import Dataset
from .data.reading.settings import NAMES, ScopedSettings
from .errors import InputError, listing, unknown

DEMO = "demo"


def read(
    *sources: str | os.PathLike[str],
    kind: str | None = None,
    like: Dataset | None = None,
    **settings: object,
) -> Dataset:
    """The dataset in files, folders and archives, each a path or `KIND=FILE`; or the `demo`.

    A setting holds for every file, or for one file or sheet if it is named `FILE:SETTING`.
    With `like`, files of a shape that went into that dataset are read as they were then.
    The dataset's notes say what was inferred and what was left out.
    """
    if isinstance(like, str):  # from --set like=...
        raise unknown("reading setting", "like", NAMES)
    if DEMO not in sources:
        return reading.read(*sources, kind=kind, like=like, **settings)
    ScopedSettings(settings | {"kind": kind})  # refuses an unknown setting
    if given := [name for name, value in (settings | {"kind": kind}).items() if value]:
        raise InputError(
            f"The demo is no file, so {listing(given)} cannot be obeyed. Leave it out."
        )
    if len(sources) > 1:
        raise InputError("The demo is simulated and cannot be mixed with files. Leave it out.")
    from .simulated import demo

    return demo()
