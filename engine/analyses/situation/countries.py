"""A sovereign with its banks, and all countries side by side."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...balance.reports import in_force
from ...charts import Bars, Lines, Matrix, Table
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import counted, listing, unknown
from ...memo import memoized
from ..capital.exposure import widening_costs
from ..story.wording import day_in_words, moved
from .gauges import log_changes, rolling_correlation, weekly_changes
from .shared import (
    PLOT_HEIGHT,
    SPAN,
    TWO_YEARS,
    YEARS,
    as_at,
    paths,
    quote_control,
    reports_note,
    split_moves,
)
from .situation import QUOTES, SHARES, SPREADS, Quote, Situation

WIDENING = 200  # bp, in the headline and the link to the stress test
_WIDENINGS = Control("bp", "Widening", {str(n): f"{n} bp" for n in (100, 200, 500)}, str(WIDENING))
_MOST_LINES, _MOST_BARS = 5, 8
_TIE_MONTHS, _FEWEST_MOVES = 6, 20


@dataclass(frozen=True)
class Country:
    code: str  # as in the data
    sovereign: str  # "" if the data has none
    banks: tuple[str, ...]  # the largest first

    @property
    def name(self) -> str:
        return self.sovereign if self.sovereign and len(self.code) <= 3 else self.code


@memoized
def countries_of(situation: Situation) -> dict[str, Country]:
    entities = situation.dataset.entities
    sized = entities.assign(assets=situation.accounts["assets"]).sort_values(
        "assets", ascending=False, kind="stable"
    )
    # A sovereign that was given no country stands for one by itself.
    is_sovereign = sized["type"] == "sovereign"
    codes = sized["country"].mask(is_sovereign & (sized["country"] == ""), sized.index.to_series())
    found = [
        Country(
            str(code),
            next(iter(members.index[members]), ""),
            tuple(members.index[~members]),
        )
        for code, members in is_sovereign.groupby(codes)
        if code
    ]
    return {country.code: country for country in sorted(found, key=lambda one: one.name)}


def country_named(situation: Situation, name: str) -> Country:
    """By its code or its sovereign."""
    countries = countries_of(situation)
    known = {one.sovereign: one for one in countries.values() if one.sovereign} | countries
    if name not in known:
        raise unknown("country", name, known)
    return known[name]


def country_views(situation: Situation, country: Country) -> list[View]:
    members = [name for name in (country.sovereign, *country.banks) if name]
    quoted = [q for q in situation.quotes if situation.levels(q, 1).columns.isin(members).any()]
    moving = [q for q in quoted if situation.moves(q).index.isin(members).any()]
    views = []
    if quoted:
        build = partial(_together, situation, country)
        views.append(View("together", "time", build, [quote_control(quoted), SPAN], False))
    if SPREADS in quoted and country.sovereign in situation.levels(SPREADS, 1):
        views.append(View("tie", "time", partial(_tie, situation, country), [TWO_YEARS], False))
    if len(_costs(situation, country.code)):
        views.append(View("holders", "summary", partial(_holders, situation, country), wide=False))
        cost = partial(_cost, situation, country)
        views.append(View("cost", "summary", cost, [_WIDENINGS], False))
    if moving:
        split = partial(_moves, situation, country)
        views.append(View("moves", "summary", split, [quote_control(moving)], False))
    return views


def country_text(situation: Situation, country: Country) -> str:
    told, when = [], f" {situation.measured.words}"
    spreads = situation.moves(SPREADS)
    if country.sovereign in spreads.index:
        own = spreads.loc[country.sovereign]
        told.append(
            f"{country.sovereign}'s spread {moved(own['move'], 'cds', own['after'])}{when}."
        )
    elif situation.quotes:
        told.append(f"The data has no usable sovereign spread for {country.name}{when}.")
    for quote in situation.quotes:
        moves = situation.moves(quote)["move"].reindex(situation.banks).dropna()
        home, abroad = (moves[moves.index.isin(country.banks) == flag] for flag in (True, False))
        if len(home):
            noun = "spread" if quote is SPREADS else "shares"
            whose = f"{home.index[0]}'s" if len(home) == 1 else "Its median bank's"
            beside = (
                f"; abroad the median bank's {moved(abroad.median(), quote.key)}"
                if len(abroad)
                else ""
            )
            told.append(f"{whose} {noun} {moved(home.median(), quote.key)}{beside}.")
            break
    if len(costs := _costs(situation, country.code).dropna(subset="loss_percent").head(2)):
        losses = (f"{name} {loss:.1f}%" for name, loss in costs["loss_percent"].items())
        told.append(
            f"A widening of {WIDENING} bp in {country.name}'s bonds would cost "
            f"{listing(losses)} of capital, before any knock-on."
        )
    return sentences(*told) or f"{country.name} has {counted(len(country.banks), 'bank')} here."


def _costs(situation: Situation, code: str, bp: int = WIDENING) -> pd.DataFrame:
    if not situation.dataset.has("holdings"):
        return pd.DataFrame(columns=["held", "loss", "loss_percent"])
    return widening_costs(situation.dataset, code, bp, situation.period.as_of)


def _together(situation: Situation, country: Country, variable: str, span: str) -> Lines:
    quote = QUOTES[variable]
    quoted = situation.levels(quote, YEARS[span]).dropna(axis=1, how="all")
    banks = [name for name in country.banks if name in quoted]
    whom = "its largest banks" if len(banks) > _MOST_LINES else "its banks"
    both = "the sovereign and " * (country.sovereign in quoted)
    title = f"{country.name}: {both}{whom}, {'spreads' if quote is SPREADS else 'share prices'}"
    return paths(situation, quote, [country.sovereign, *banks[:_MOST_LINES]], title, span)


def _moves(situation: Situation, country: Country, variable: str) -> Bars:
    quote = QUOTES[variable]
    moves = situation.moves(quote)
    banks = moves["move"][moves.index.isin(country.banks)]
    names = [country.sovereign] * (country.sovereign in moves.index)
    names += list(banks.abs().nlargest(_MOST_BARS).index)
    note = f"The largest of {len(banks)} banks' moves." * (len(banks) > _MOST_BARS)
    title = f"{country.name}: who moved, and with what"
    return split_moves(moves.loc[names], title, quote, situation.measured.words, note)


def _holders(situation: Situation, country: Country) -> Bars:
    costs = _costs(situation, country.code)
    share = (100 * costs["held"] / situation.capital).dropna().nlargest(_MOST_BARS)
    at_home = costs.index.isin(country.banks)
    money = situation.dataset.conventions.money
    data = share.rename("value").rename_axis("label").reset_index()
    return Bars(
        title=f"Who holds the bonds of {country.name}",
        unit="% of capital",
        sample=as_at(situation),
        data=data.assign(series=np.where(share.index.isin(country.banks), "At home", "Abroad")),
        stacked=True,
        note=sentences(
            f"The banks in the data hold {money(costs['held'][at_home].sum())} at home and "
            f"{money(costs['held'][~at_home].sum())} abroad.",
            reports_note(situation, ["holdings"]),
        ),
        height=PLOT_HEIGHT,
    )


def _cost(situation: Situation, country: Country, bp: str) -> Table:
    costs = _costs(situation, country.code, int(bp))
    headings = {
        "loss": f"Loss, {situation.dataset.conventions.amount_unit}",
        "loss_percent": "Loss, % of capital",
        "ratio_before": "Ratio before, %",
        "ratio_after": "Ratio after, %",
    }
    data = costs.head(_MOST_BARS)[list(headings)].rename(columns=headings)
    return Table(
        title=f"What a widening of {bp} bp in {country.name} would cost",
        unit=listing(costs["basis"].head(_MOST_BARS).unique()),
        sample=as_at(situation),
        data=data.rename_axis("Bank").reset_index(),
        note=costs.attrs.get("note", ""),
        brief=True,
    )


def _median_moves(changes: pd.DataFrame, banks: object) -> pd.Series:
    return changes.loc[:, changes.columns.isin(banks)].median(axis=1)


def _tie(situation: Situation, country: Country, span: str) -> Lines:
    years = YEARS[span]
    # Vendors close at different hours, which would pass for a loose tie in daily moves.
    changes = weekly_changes(situation.levels(SPREADS, years and years + 1))
    sides = {"Its banks": country.banks, "Banks abroad": situation.banks.difference(country.banks)}
    medians = pd.DataFrame({side: _median_moves(changes, banks) for side, banks in sides.items()})
    ties = rolling_correlation(medians, changes[country.sovereign], _TIE_MONTHS)
    lines = [
        pd.DataFrame(
            {
                "value": ties[side],
                "series": side,
                "institutions": changes.loc[:, changes.columns.isin(banks)].count(axis=1),
            }
        ).loc[situation.since(years) :]
        for side, banks in sides.items()
        if ties[side].notna().any()
    ]
    return Lines(
        title=f"How tightly banks are tied to {country.sovereign}",
        unit="correlation of weekly spread moves, median bank and sovereign, over six months",
        sample=f"to {day_in_words(situation.period.end)}",
        data=pd.concat(lines).rename_axis("x").reset_index() if lines else pd.DataFrame(),
        note="" if lines else "Too few quotes in this span.",
        period=situation.period.dates,
        reference=0,
        latest=True,
        height=PLOT_HEIGHT,
    )


def countries_views(situation: Situation) -> list[View]:
    views = [View("table", "summary", partial(_table, situation))]
    if len(countries_of(situation)) > 1:
        if situation.quotes:
            views.append(View("ties", "matrix", partial(_ties, situation), wide=False))
        if len(_bonds_held(situation)):
            views.append(View("bonds", "matrix", partial(_bonds, situation), wide=False))
    return views


@memoized
def _bonds_held(situation: Situation) -> pd.DataFrame:
    """Each `entity` of country `row` holds `value` in the bonds of `column`."""
    costs = {code: _costs(situation, code)["held"] for code in countries_of(situation)}
    held = pd.DataFrame({code: amounts for code, amounts in costs.items() if len(amounts)})
    if held.empty:
        return held
    parts = held.rename_axis("entity").reset_index().melt("entity", var_name="column").dropna()
    parts["row"] = parts["entity"].map(situation.dataset.entities["country"])
    return parts[(parts["row"] != "") & parts["entity"].isin(situation.capital.index)]


def _table(situation: Situation) -> Table:
    spreads, shares = (situation.moves(quote) for quote in (SPREADS, SHARES))
    ratios = 100 * situation.accounts["capital"] / situation.accounts["assets"]
    rows = [
        {
            "Country": country.name,
            "Institutions": len(country.banks),
            "Sovereign spread, bp": spreads["after"].get(country.sovereign),
            "Its move, bp": spreads["move"].get(country.sovereign),
            "Median bank's spread move, bp": spreads["move"]
            .reindex(country.banks)
            .dropna()
            .median(),
            "Median bank's share move, %": shares["move"].reindex(country.banks).dropna().median(),
            "Median bank's capital, % of assets": ratios.reindex(country.banks).dropna().median(),
        }
        for country in countries_of(situation).values()
    ]
    data = pd.DataFrame(rows).dropna(axis=1, how="all")
    order = [name for name in ("Its move, bp", "Institutions") if name in data]
    return Table(
        title="All countries",
        unit="",
        sample=situation.measured.words if situation.quotes else "",
        data=data.sort_values(order, ascending=False),
        decimals=1,
    )


def _ties(situation: Situation) -> Matrix:
    quote: Quote = situation.quotes[0]
    changes, countries = log_changes(situation.levels(quote, 1)), countries_of(situation).values()
    banks = {one.code: _median_moves(changes, one.banks) for one in countries}
    counts = {one.code: int(changes.reindex(columns=one.banks).any().sum()) for one in countries}
    sovereigns = {one.code: changes[one.sovereign] for one in countries if one.sovereign in changes}
    both = pd.concat([pd.DataFrame(banks), pd.DataFrame(sovereigns or banks)], axis=1)
    table = both.corr("spearman", min_periods=_FEWEST_MOVES).iloc[: len(banks), len(banks) :]
    cells = table.rename_axis("row").reset_index().melt("row", var_name="column").dropna()
    if not sovereigns:
        cells = cells[cells["row"] != cells["column"]]
    return Matrix(
        title=f"Whose banks move with which {'sovereign' if sovereigns else 'other banks'}",
        unit=f"{quote.noun}: rank correlation of the median bank's moves",
        sample=f"the year to {day_in_words(situation.period.end)}",
        data=cells.assign(institutions=cells["row"].map(counts)),
        row_title="Banks of",
        column_title="Sovereign" if sovereigns else "Banks of",
        note="" if len(cells) else "Too few quotes in that year.",
    )


def _bonds(situation: Situation) -> Matrix:
    parts = _bonds_held(situation)
    # A bank that reports no holdings is not known to hold none, so its capital does not count.
    reporting = in_force(situation.dataset, "holdings", situation.books_day)["entity"]
    capital = situation.capital[situation.capital.index.isin(reporting)]
    capital = capital.groupby(situation.dataset.entities["country"]).sum()
    cells = parts.groupby(["row", "column"], as_index=False)["value"].sum()
    return Matrix(
        title="Whose banks hold whose bonds",
        unit="% of the banks' capital",
        sample=as_at(situation),
        data=cells.assign(value=100 * cells["value"] / cells["row"].map(capital)),
        parts=parts,
        rows=sorted(set(cells["row"])),
        columns=sorted(set(cells["column"])),
        row_title="Banks of",
        column_title="Bonds of",
        note=sentences("Blank: none is held.", reports_note(situation, ["holdings"])),
    )
