"""What new files do to a dataset, for whoever must decide whether to take them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.description import contents, period
from ..data.editing import without_tables
from ..data.extending import Extension, revision_in_words
from ..data.kinds import POSITION_KINDS, SERIES_KINDS, TITLES, key_columns, named_columns
from ..data.quality.checks import findings
from ..data.quality.finding import Finding
from ..errors import counted, listing
from ..models.registry import MODEL_NAMES, get_model
from ..store.dependents import reports_using, the_reports
from ..store.workspace import Workspace

_MOST_LISTED = 10
_DATED_CHECKS = (
    "jump",
    "issue",
    "tick",
    "split",
    "contract",
)  # the others describe a whole series, and grow with it
_LONG_WEEKEND = pd.Timedelta(days=6)


@dataclass(frozen=True, eq=False)
class Review:
    additions: list[str]  # a sentence for each table that grows
    revised: pd.DataFrame  # kind, date, subject, old, new; the largest revision first
    new_entities: list[str]
    missing: dict[str, list[str]]  # by kind: those of its last date that the new dates lack
    doubts: list[str]
    findings: list[Finding]  # those that the earlier version did not have
    changes_nothing: bool
    losses: list[str]  # what a replacement or a removal takes away
    remedies: list[str]

    def about_names(self) -> list[str]:
        lines = [f"New: {listing(self.new_entities, 20)}."] if self.new_entities else []
        return lines + [
            f"No new {TITLES[kind]} for {listing(names, 20)}. Earlier values stay."
            for kind, names in self.missing.items()
        ]

    def sentences(self, revisions: str) -> list[str]:
        lines = [*self.additions, *self.losses, *self.about_names(), *self.remedies]
        if count := len(self.revised):
            lines.append(f"{counted(count, 'value')} revised; the {revisions} ones stand.")
            rows = self.revised.head(_MOST_LISTED).iterrows()
            lines += _indented([revision_in_words(row) for _, row in rows], count)
        if count := len(self.findings):
            lines.append(f"{counted(count, 'new finding')}; the Data page has remedies.")
            lines += _indented(list(map(str, self.findings[:_MOST_LISTED])), count)
        return lines + [f"Check: {doubt}" for doubt in self.doubts]


def review(base: Dataset, addition: Dataset, extension: Extension) -> Review:
    old, added = base.tables, extension.added
    dated = {kind: old[kind] for kind in added if kind in old and "date" in old[kind]}
    missing = {k: _missing(k, t, added[k]) for k, t in dated.items() if k not in extension.lost}
    return Review(
        additions=[_growth(kind, old.get(kind), rows) for kind, rows in added.items()],
        revised=_largest_first(extension.revised),
        new_entities=list(extension.dataset.entities.index.difference(base.entities.index)),
        missing={kind: names for kind, names in missing.items() if names},
        doubts=list(_doubts(base, addition, extension)),
        findings=_new_findings(base, extension.dataset, list(addition.tables)),
        changes_nothing=extension.dataset.same_data(base),
        losses=list(_losses(base, extension)),
        remedies=extension.remedies,
    )


def removal_in_words(workspace: Workspace, dataset_id: str, kind: str) -> list[str]:
    base = workspace.dataset(dataset_id)
    removal = without_tables(base, [kind])
    return [*_losses(base, removal), *removal.remedies, *on_refresh(workspace, dataset_id)]


def on_refresh(workspace: Workspace, dataset_id: str) -> list[str]:
    """For a change that takes data away."""
    titles = reports_using(workspace, workspace.versions.of(dataset_id).ids)
    used = [f"The next refresh of {the_reports(titles)} goes without it."] if titles else []
    return [*used, "The present version stays as it is, with its runs."]


def _losses(base: Dataset, extension: Extension) -> Iterator[str]:
    if not extension.lost:
        return
    for kind, rows in extension.lost.items():
        some = "Part of the table" if kind in extension.dataset.tables else "The table"
        what = "; ".join(filter(None, (contents(kind, rows), period(rows))))
        yield f"{some} '{TITLES[kind]}' goes: {what}."
    if gone := list(base.entities.index.difference(extension.dataset.entities.index)):
        yield f"Nothing is left of {listing(gone, 20)}."
    models = [model for model in map(get_model, MODEL_NAMES) if not model.lacks(base)]
    if barred := [f"'{model.title}'" for model in models if model.lacks(extension.dataset)]:
        yield f"These models can no longer run: {listing(barred)}."


def _indented(lines: list[str], count: int) -> list[str]:
    rest = [f"and {count - len(lines):,} more"] if count > len(lines) else []
    return [f"  {line}" for line in (*lines, *rest)]


def _growth(kind: str, old: pd.DataFrame | None, rows: pd.DataFrame) -> str:
    title = TITLES[kind][0].upper() + TITLES[kind][1:]
    if old is None:
        return f"{title}: a new table of {counted(len(rows), 'row')}."
    if "date" not in rows or rows["date"].isna().all():
        return f"{title}: {counted(len(rows), 'new row')}."
    is_later = rows["date"] > old["date"].iloc[-1]
    later, earlier, parts = rows[is_later], rows[~is_later], []
    if len(later):
        parts.append(f"{counted(later['date'].nunique(), 'new date')}, {period(later)}")
    if len(earlier):
        parts.append(f"{counted(len(earlier), 'value')} where there was none, {period(earlier)}")
    return f"{title}: {'; '.join(parts)}."


def _missing(kind: str, old: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    last = old["date"].iloc[-1]
    later, recent = rows[rows["date"] > last], old[old["date"] >= last - _LONG_WEEKEND]
    if later.empty or not named_columns(kind):
        return []
    column = named_columns(kind)[0]
    return sorted(set(recent[column].unique()) - set(later[column].unique()))


def _largest_first(revised: pd.DataFrame) -> pd.DataFrame:
    old, new = (pd.to_numeric(revised[side], errors="coerce") for side in ("old", "new"))
    size = ((new - old).abs() / (old.abs() + new.abs())).fillna(1).to_numpy(float)
    return revised.iloc[np.argsort(-size, kind="stable")].reset_index(drop=True)


def _doubts(base: Dataset, addition: Dataset, extension: Extension) -> Iterator[str]:
    names, known = addition.entities.index, base.entities.index
    if len(names) and len(known) and not names.isin(known).any():
        yield "The files name none of the dataset's institutions. They may belong to another."
    old = base.tables
    for kind, new in addition.tables.items():
        if kind in old and kind in SERIES_KINDS:
            yield from _gap(kind, old[kind]["date"], new["date"])
        elif kind in old and kind in POSITION_KINDS and new["date"].notna().all():
            yield from _leftovers(kind, extension.dataset.tables.get(kind, new), new)


def _gap(kind: str, old: pd.Series, new: pd.Series) -> Iterator[str]:
    dates, later = old.drop_duplicates().iloc[-60:], new[new > old.iloc[-1]]
    if len(later) and len(dates) > 2:
        last, first = dates.iloc[-1], later.iloc[0]
        if first - last > max(_LONG_WEEKEND, 1.5 * dates.diff().median()):
            yield (
                f"There are no {TITLES[kind]} between {last:%Y-%m-%d} and {first:%Y-%m-%d}. "
                "A file may be missing, or its dates misread."
            )


def _leftovers(kind: str, merged: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    """A file with part of a report may be a correction, or a restatement that drops positions."""
    report = key_columns(kind)[:2]
    if (count := len(merged.merge(new[report].drop_duplicates())) - len(new)) > 0:
        yield (
            f"The files repeat reports of {TITLES[kind]} without {count:,} of their positions, "
            "which stay. Give a position as zero to end it."
        )


def _new_findings(base: Dataset, dataset: Dataset, kinds: list[str]) -> list[Finding]:
    def identity(finding: Finding) -> tuple[str, ...]:
        dates = finding.dates if finding.check in _DATED_CHECKS else ""
        return finding.check, finding.kind, finding.entity, dates

    if dataset.same_data(base):
        return []
    found = findings(dataset, kinds)
    known = set(map(identity, findings(base, {finding.kind for finding in found})))
    return [finding for finding in found if identity(finding) not in known]
