"""Read files as vendors and analysts save them into a Dataset.

A file is opened into sheets of text cells (`opening`, `cells`) and the table is found in each
(`locating`). A Plan gives it a kind and each column a role (`planning`), the plan is carried out
(`interpreting`), the result is doubted (`doubts`), and all sheets are joined (`joining`). `steps`
takes one table through these steps. Every inference is recorded in a Reading, and a setting can
overrule it (`setting_checks`). A refusal comes with the settings that were seen to mend it
(`advice`). What is known of particular vendors is in `vendors`.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from ...errors import InputError, listing, unknown
from ..dataset import Dataset
from ..kinds import KINDS
from .account import Reading
from .advice import Attempt, Refusal, advice, trials_for
from .context import Context
from .joining.combine import combined
from .joining.names import proposed_matches, proposed_respellings, respelt, with_names_joined
from .joining.siblings import told_apart
from .setting_checks import refusals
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
    ScopedSettings(settings | {"kind": kind})  # refuses a bad setting before any file is opened
    located = [_located(source) for source in sources]
    paths = [path for _, path in located]
    named = list(zip(paths, _names(paths), strict=True))
    plans = like.recipe["plans"] if like else ()
    context = Context(plans, [*named, *_metadata_beside(paths)], may_query=True)

    def attempt(more: Mapping[str, object]) -> list[Reading]:
        scoped = ScopedSettings({**settings, "kind": kind, **more})
        readings = [
            reading
            for (stated, _), (path, name) in zip(located, named, strict=True)
            for reading in readings_of(path, name, scoped.with_kind(stated), context)
        ]
        for _, error in list(refusals(readings, scoped)):
            raise error
        if not any(reading.error for reading in readings):
            scoped.check_all_used()
        return told_apart(readings)

    readings = attempt({})
    if failed := [reading for reading in readings if reading.error]:
        raise _with_advice(failed, len(readings), attempt, trials_for(paths))
    first = located[0][1].resolve()
    dataset = combined(readings, first.name if first.is_dir() else first.stem, like=like)
    accept = ScopedSettings(settings).within().get("match") == "likely"
    if like and accept:
        close = (match for match in proposed_respellings(like, dataset) if match.likely)
        dataset = respelt(dataset, {match.alias: match.entity for match in close})
    return _with_matches(dataset, accept)


def _with_advice(failed: list[Reading], sheets: int, attempt: Attempt, trials: int) -> InputError:
    """For one sheet among others that read well, the settings are addressed to it alone."""
    first = failed[0]
    assert first.error
    scope = first.scope if len(failed) == 1 < sheets else ""

    def scoped(settings: dict[str, str]) -> dict[str, str]:
        return {scope + name: value for name, value in settings.items()}

    def joined(settings: dict[str, str]) -> Sequence[Reading]:
        readings = attempt(scoped(settings))
        if not any(reading.error for reading in readings):
            combined(readings, "")
        return readings

    found = advice(first, joined, trials)
    offers = [replace(one, settings=scoped(one.settings)) for one in found]
    return Refusal(str(first.error), offers) if offers else first.error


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


def _names(paths: list[Path]) -> list[str]:
    """A file's name; with its folders where files of that name stand in several."""
    places = [path.resolve() for path in paths]
    names = []
    for path, place in zip(paths, places, strict=True):
        namesakes = {other.parts for other in places if other.name == place.name}
        shared = sum(
            1 for _ in takewhile(lambda p: len(set(p)) == 1, zip(*namesakes, strict=False))
        )
        own = "/".join(place.parts[shared:])
        names.append(own if len(namesakes) > 1 else path.name or str(path))
    return names


def _metadata_beside(paths: list[Path]) -> list[tuple[Path, str]]:
    folders = dict.fromkeys(path.parent for path in paths if path.is_file())
    found = (path for folder in folders for path in sorted(folder.glob("*[Mm]etadata*.xls*")))
    return [(path, path.name) for path in found if path.is_file()]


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
