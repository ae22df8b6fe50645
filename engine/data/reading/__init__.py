"""Read files as vendors and analysts save them into a Dataset.

A file is opened into sheets of text cells (containers), the table is found in each (layout),
its series or rows are interpreted (series, exposures, lists), and all are joined (combine).
Every inference on the way is recorded in a Reading, and a setting can overrule it.
"""

import os
from pathlib import Path

from ...errors import InputError, listing, unknown
from ..dataset import Dataset
from ..kinds import KINDS
from .joining.combine import combined
from .joining.names import proposed_matches, with_names_joined
from .record import Reading
from .settings import ScopedSettings
from .sheets import readings_of


def read(
    *sources: str | os.PathLike[str],
    kind: str | None = None,
    like: Dataset | None = None,
    **settings: object,
) -> Dataset:
    """The dataset in files, folders and archives, each a path or `KIND=FILE`.

    A setting holds for every file, or for one file or sheet if it is named `FILE:SETTING`.
    The dataset's notes say what was inferred and what was left out.
    """
    if not sources:
        raise InputError("Name a file or folder to read, or the word demo.")
    scoped = ScopedSettings(settings | {"kind": kind})
    readings: list[Reading] = []
    located = [_located(source) for source in sources]
    for stated, path in located:
        for reading in readings_of(path, path.name or str(path), scoped.with_kind(stated)):
            if reading.error:
                raise reading.error
            readings.append(reading)
    scoped.check_all_used()
    first = located[0][1].resolve()
    dataset = combined(readings, first.name if first.is_dir() else first.stem, like=like)
    return _with_matches(dataset, accept=scoped.within().match == "likely")


def _located(source: str | os.PathLike[str]) -> tuple[str, Path]:
    """The stated kind, if any, and the path."""
    text = os.fspath(source)
    stated, equals, rest = text.partition("=")
    if equals and not os.path.exists(text):  # noqa: PTH110 (Path.exists raises on a long name)
        if stated.lower() in KINDS:
            text = rest
        elif stated.isidentifier():
            raise unknown("kind of table", stated, KINDS)
    if not os.path.exists(os.path.expanduser(text)):  # noqa: PTH110, PTH111
        raise InputError(f"There is no file or folder '{text}'. Check the path.")
    return stated.lower() if text is rest else "", Path(text).expanduser()


def _with_matches(dataset: Dataset, accept: bool) -> Dataset:
    matches = proposed_matches(dataset)
    if accept:
        dataset = with_names_joined(dataset, {m.alias: m.entity for m in matches if m.likely})
        matches = [match for match in matches if not match.likely]
    if not matches:
        return dataset
    pairs = listing((f"'{match.alias}' = '{match.entity}'" for match in matches), 20)
    offer = ", or set match=likely for the close ones" if matches[0].likely else ""
    note = (
        f"Check: these names are kept apart but may be the same institution: {pairs}. "
        f"To join them, list them as aliases in the entities table{offer}."
    )
    return dataset.with_tables({}, notes=[*dataset.notes, note])
