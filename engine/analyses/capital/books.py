"""The balance sheets that a stress test works on: a dataset's, or those that runs have kept."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...balance.reading import read_sheets, require_assets, sized_by_holdings
from ...balance.reports import OLD, exchange_rates, in_force
from ...balance.rounds import Flags, Floats
from ...balance.settings import BalanceSettings
from ...balance.sheets import Sheets, sheets_of
from ...common.wording import span_in_words
from ...contract.result import Result
from ...data.conventions import SCALES, Conventions
from ...data.dataset import Dataset
from ...errors import InputError, listing
from ...memo import memoized
from ...models.cascade.claims import System, as_reported, from_totals, named_in
from ...models.cascade.kernel.channels import Claims, compact
from ...models.cascade.networks import rivals_of
from ...models.cascade.settings import CascadeSettings
from ...models.fire_sales.findings.cautions import assumed_impact
from ...models.fire_sales.settings import FireSaleSettings
from ...notes import Notes
from .accounts import AMOUNTS, COVARIATES, accounts_of

CLAIMS, SALES = "claims", "fire-sales"
CHANNELS = {CLAIMS: "Losses on claims", SALES: "Fire sales"}
MODELS = {"cascade": CLAIMS, "fire-sales": SALES}  # the channel of each
HOLDINGS = "holdings"
_MOST_FOR_DRAWS = 500  # banks; drawing sparse networks for more takes minutes
_DATES_KEPT = 4


@dataclass(frozen=True, eq=False)
class Books:
    sheets: Sheets
    entities: pd.DataFrame  # country, type and group, in the order of `sheets`
    figures: pd.DataFrame  # the `date` of each bank's capital, and its covariates; NaN if unknown
    covered: Mapping[str, Flags]  # who is in the CLAIMS, and who has HOLDINGS
    dates: Mapping[str, str]  # of those two
    conventions: Conventions
    claims: Claims | None = None
    selling: Sheets | None = None  # as the fire sales see them
    assumed: Mapping[str, str] = field(default_factory=dict)  # by channel, in place of data
    # Where links are assumed: the evenly spread network, then sparse ones with the same totals.
    draw: Callable[[], Sequence[Claims]] = tuple
    lacks: Mapping[str, str] = field(default_factory=dict)  # why a channel cannot run
    faults: Mapping[str, str] = field(default_factory=dict)  # why its data is refused
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of runs, by channel
    notes: Mapping[str, Notes] = field(default_factory=dict)  # by channel, and "" for all
    left_out: Mapping[str, str] = field(default_factory=dict)  # why, by bank

    @cached_property
    def networks(self) -> Sequence[Claims]:
        return self.draw()

    @cached_property
    def has_rwa(self) -> Flags:
        return self.figures["rwa"].notna().to_numpy()

    @cached_property
    def base(self) -> Floats:
        """What a ratio divides by: risk-weighted assets, or else total assets, or else NaN."""
        return np.where(self.has_rwa, self.figures["rwa"], self.sheets.size)

    @cached_property
    def basis(self) -> pd.Series:
        names = np.where(self.has_rwa, "CET1 ratio", "leverage ratio")
        return pd.Series(np.where(np.isnan(self.base), "", names), self.sheets.banks)

    @cached_property
    def dated(self) -> str:
        """Such as "capital of 2018-09-30, holdings of 2015-12-31"."""
        days = self.figures["date"]
        own = span_in_words(f"{days.min():%Y-%m-%d}", f"{days.max():%Y-%m-%d}")
        others = [f"{what} of {day}" for what, day in self.dates.items() if day != own]
        return ", ".join([f"{'capital' if others else 'books'} of {own}", *others])


@memoized
def _by_date(_: Dataset) -> dict[pd.Timestamp | None, Books]:
    return {}


def books_of(dataset: Dataset, day: pd.Timestamp | None = None) -> Books:
    """The latest reports dated on or before `day`."""
    kept = _by_date(dataset)
    if (found := kept.get(day)) is None:
        if len(kept) >= _DATES_KEPT:
            kept.clear()
        found = kept[day] = _read(dataset, day)
    return found


def _read(dataset: Dataset, asked: pd.Timestamp | None) -> Books:
    notes = {name: Notes() for name in ("", *CHANNELS)}
    accounts, left_out = accounts_of(dataset, asked, notes[""])
    banks, latest = accounts.index, accounts["date"].max()
    if asked and asked - latest > OLD:
        notes[""].warn(f"The latest books by {asked:%Y-%m-%d} are over a year old.")
    if len(behind := banks[accounts["date"] < latest]):
        notes[""].add(f"The books of {listing(behind, 6)} are older than {latest:%Y-%m-%d}.")
    reports = {
        kind: rows
        for kind in ("claims", "claim_totals", HOLDINGS)
        if dataset.has(kind) and len(rows := in_force(dataset, kind, asked or pd.Timestamp.max))
    }
    if "claims" in reports:
        reports.pop("claim_totals", None)
    dated = {
        HOLDINGS if kind == HOLDINGS else CLAIMS: rows["date"].iloc[0]
        for kind, rows in reports.items()
        if rows["date"].notna().any()
    }
    day = max([latest, *dated.values()])
    for what, reported in dated.items():
        if abs(latest - reported) > OLD:
            notes[""].warn(
                f"The {what} of {reported:%Y-%m-%d} are set against the capital of "
                f"{latest:%Y-%m-%d}. For both of one date, give the scenario that date."
            )

    lacks, faults, assumed = {}, {}, {}
    claims, inside = None, np.zeros(len(banks), bool)
    try:
        claims, inside, assumed[CLAIMS] = _claims(dataset, reports, day, banks, notes[CLAIMS])
    except InputError as error:
        faults[CLAIMS] = str(error)
    if claims is None:
        lacks[CLAIMS] = "The data has no interbank claims or totals."
    lending = pd.Series(0.0 if claims is None else claims.sum(axis=1), banks)
    plain, unread = BalanceSettings(), Notes()  # the ages of the books are noted above
    sheets = read_sheets(dataset, list(banks), day, lending, plain, unread, accounts)
    for warning in (text for text in unread.warnings if "over a year old" not in text):
        notes[""].warn(warning)
    sheets = replace(sheets, millions=SCALES.get(dataset.conventions.scale, 1e6) / 1e6)
    rates = exchange_rates(dataset, banks, day, Notes())
    figures = accounts.assign(**{name: accounts[name] / rates for name in AMOUNTS})

    holds, selling = np.diff(sheets.holdings.indptr) > 0, None
    try:
        selling, assumed[SALES] = _selling(sheets, holds, notes[SALES])
    except InputError as error:
        lacks[SALES] = str(error)
    draw: Callable[[], Sequence[Claims]] = tuple
    if claims is not None and assumed[CLAIMS] and len(banks) <= _MOST_FOR_DRAWS:
        draw = partial(_drawn, System(sheets, claims, assumed[CLAIMS]))
    return Books(
        sheets=sheets,
        entities=dataset.entities.loc[banks, ["country", "type", "group"]],
        figures=figures[["date", *COVARIATES]],
        covered={CLAIMS: inside, HOLDINGS: holds},
        dates={what: f"{reported:%Y-%m-%d}" for what, reported in dated.items()},
        conventions=dataset.conventions,
        claims=None if claims is None else compact(claims),
        selling=selling,
        assumed=assumed,
        draw=draw,
        lacks=lacks,
        faults=faults,
        notes=notes,
        left_out=left_out.to_dict(),
    )


def _claims(
    dataset: Dataset,
    reports: Mapping[str, pd.DataFrame],
    day: pd.Timestamp,
    banks: pd.Index,
    notes: Notes,
) -> tuple[Floats | None, Flags, str]:
    """Lenders x borrowers, whom they cover, and what was assumed."""
    if "claims" in reports:
        inside = banks.isin(named_in(reports["claims"]))
        return as_reported(dataset, day, list(banks), notes), inside, ""
    if "claim_totals" not in reports:
        return None, np.zeros(len(banks), bool), ""
    totals = reports["claim_totals"].astype({"entity": str}).set_index("entity")
    inside = banks.isin(totals.index)
    claims, assumed = from_totals(totals.loc[banks[inside], ["lending", "borrowing"]], notes)
    return _placed(claims, np.flatnonzero(inside), len(banks)), inside, assumed


def _placed(claims: Floats, rows: Any, count: int) -> Floats:
    if len(claims) == count:
        return claims
    whole = np.zeros((count, count))
    whole[np.ix_(rows, rows)] = claims
    return whole


def _drawn(system: System) -> list[Claims]:
    usual = CascadeSettings()
    return [system.claims, *map(compact, system.sparse_draws(usual.draws, usual.seed))]


def _selling(sheets: Sheets, holds: Flags, notes: Notes) -> tuple[Sheets, str]:
    """A bank that starts above the leverage limit is held to its own leverage instead.

    Otherwise it would sell with no shock at all, and the scenario would get the blame.
    """
    if not holds.any():
        raise InputError("The data has no holdings of securities.")
    size = np.where(holds, sheets.size, np.fmax(sheets.size, sheets.capital))  # nothing to sell
    sized = sized_by_holdings(sheets.variant(size=size), notes)
    selling = sized.variant(tolerated=sized.size / sized.capital)
    return selling, assumed_impact(selling, FireSaleSettings(), Notes())


def books_of_runs(runs: Sequence[Result]) -> Books:
    """Those of a run of `cascade`, of `fire-sales`, or of one of each, under the runs' settings."""
    by_channel = {c: run for m, c in MODELS.items() for run in runs if run.model == m}
    if not runs or len(by_channel) < len(runs):
        raise InputError("Choose a run of the default cascade, of fire sales, or one of each.")
    cascade, sales = by_channel.get(CLAIMS), by_channel.get(SALES)
    notes = {name: Notes() for name in ("", *CHANNELS)}
    sheets = _joined(cascade, sales, notes[""]) if cascade and sales else sheets_of(runs[0])
    banks = sheets.banks
    for channel, run in by_channel.items():
        for warning in run.warnings:
            notes[channel].warn(warning)
    entities = pd.concat([run.entities for run in by_channel.values()])
    books = Books(
        sheets=sheets,
        entities=entities[~entities.index.duplicated()].loc[banks],
        figures=pd.DataFrame(np.nan, banks, COVARIATES).assign(date=pd.Timestamp(runs[0].end)),
        covered={
            CLAIMS: banks.isin(cascade.entities.index if cascade else []),
            HOLDINGS: banks.isin((sales or runs[0]).entities.index),
        },
        dates={},
        conventions=runs[0].conventions,
        selling=sheets if sales else None,
        assumed={channel: run.facts["assumed"] for channel, run in by_channel.items()},
        lacks={channel: "It has no run here." for channel in CHANNELS if channel not in by_channel},
        settings={channel: run.settings for channel, run in by_channel.items()},
        notes=notes,
    )
    if not cascade:
        return books
    padded = partial(_placed, rows=np.arange(len(cascade.entities)), count=len(banks))
    return replace(
        books,
        claims=padded(cascade.arrays["claims"]),
        draw=lambda: [compact(padded(claims)) for claims in rivals_of(cascade)],
    )


def _joined(cascade: Result, sales: Result, notes: Notes) -> Sheets:
    """The cascade's banks come first."""
    lenders, holders = sheets_of(cascade), sheets_of(sales)
    if (cascade.data, cascade.end) != (sales.data, sales.end):
        raise InputError(
            f"The two runs are not of the same data and date ({cascade.end} and {sales.end}). "
            "Run both with the same last date, or switch one channel off."
        )
    banks = lenders.banks.append(holders.banks.difference(lenders.banks, sort=False))

    def merged(name: str, first: Sheets, second: Sheets) -> Floats:
        one, other = (pd.Series(getattr(s, name), s.banks) for s in (first, second))
        return one.combine_first(other)[banks].to_numpy()

    rows = banks.get_indexer(holders.banks)
    cells = (np.ones(len(rows)), (rows, np.arange(len(rows))))
    sheets = Sheets(
        banks,
        merged("capital", lenders, holders),
        merged("size", holders, lenders),
        merged("lending", lenders, holders),
        sparse.csr_array(cells, shape=(len(banks), len(rows))) @ holders.holdings,
        holders.securities,
    )
    require_assets(sheets, "Running both channels together")
    if (sheets.size[: len(lenders.size)] > lenders.size).any():
        notes.add(
            "With fire sales, a bank's holdings stand in for its assets where they are larger. So "
            "a fall in outside assets costs more than in the cascade's own run."
        )
    return sheets
