"""The stress test's charts: who moves, where each ratio ends, and where the loss came from."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from ...balance.indices import ranked_bars
from ...charts import Bars, Chart, Dots, Table
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import InputError
from ...models.cascade.findings.cautions import range_over
from ...models.cascade.networks import range_of
from ...models.fire_sales.findings.sale_views import SALE_CHARTS, Sale
from ...models.fire_sales.markets import Sales
from ..stress.views import BEYOND, basis_of, response_view
from . import ratios, remedy_views, spreading, words
from .books import CLAIMS, SALES
from .market import SHARES, SPREADS, Moves
from .ratios import EVERYONE, FEW
from .stress_test import PARTS, StressTest

_SUBJECTS = {SPREADS: "CDS spread", SHARES: "share price"}


def market_views(test: StressTest) -> list[tuple[View, Moves]]:
    found = []
    for position, moves in enumerate(test.market.moves):
        view = View("", "summary", partial(_given_moves, test, moves))
        if moves.run and moves.asked:
            own = response_view(moves.run, moves.asked, moves.response, FEW)
            view = replace(own, build=partial(_modelled_moves, test, moves, own))
        key = f"response-{position}" if position else "response"
        found.append((replace(view, key=key, wide=len(test.market.moves) == 1), moves))
    return found


def capital_views(test: StressTest) -> list[View]:
    found = remedy_views.survival(test) if test.given else []
    if not test.costs_capital:
        return found
    options = {"hardest-hit": "Hardest hit", EVERYONE: "Everyone"}
    show = [Control("show", "Show", options)] * (len(test.sheets.banks) > FEW)
    own = [
        View("losses", "summary", partial(_losses, test), show),
        View("capital", "summary", partial(_capital, test), show),
        View("numbers", "summary", partial(_numbers, test)),
        *ratios.views(test),
        *remedy_views.views(test),
        *spreading.views(test),
    ]
    if SALES in test.channels:
        own += [
            View(f"sale-{k}", "summary", partial(_sale, test, f)) for k, f in SALE_CHARTS.items()
        ]
    if CLAIMS in test.channels and test.books.assumed[CLAIMS]:
        own = [replace(view, build=partial(_on_assumed_links, view)) for view in own]
    if test.moves(SPREADS):
        own += [
            View("spreads", "summary", partial(_spreads, test, True), wide=False),
            View("bank-spreads", "summary", partial(_spreads, test, False)),
            View("bonds", "summary", partial(_bonds, test), wide=False),
        ]
    return own + found


def _on_assumed_links(view: View, **choices: str) -> Chart:
    chart = view.build(**choices)
    return replace(chart, unit=f"{chart.unit}; links are assumed")


def _modelled_moves(test: StressTest, moves: Moves, own: View, **choices: str) -> Chart:
    assert moves.run and moves.asked
    subject = "Who else moves" if moves.quote else "The model's answer"
    return replace(
        own.build(**choices),
        title=f"{subject}: {test.market.words}{BEYOND * bool(moves.response.beyond_sample)}",
        sample=basis_of(moves.run, moves.asked, moves.response),
    )


def _given_moves(test: StressTest, moves: Moves) -> Bars:
    table = moves.response.table
    largest = table.loc[table["total"].abs().nlargest(FEW).index]
    cut = f"The {FEW} largest of {len(table):,}." * (len(table) > FEW)
    return Bars(
        title=f"Who moves: {test.market.words}",
        unit=f"change in {_SUBJECTS[moves.quote]}, {moves.response.unit}",
        data=pd.DataFrame({"label": largest["entity"], "value": largest["total"]}),
        note=sentences(moves.response.notes[0], cut),
        sample="as the scenario has it",
    )


def _sale(test: StressTest, chart: Callable[[Sale], Chart]) -> Chart:
    sales = cast(Sales, test.answer[1][SALES])
    return chart(Sale(test.books.selling or test.sheets, test.selling, test.hit, sales, test.words))


def _parts(test: StressTest) -> pd.DataFrame:
    """Each bank's loss in percent of its capital, by where it came from."""
    parts = {PARTS[part]: test.in_percent(loss) for part, loss in test.parts.items()}
    return pd.DataFrame(parts, test.sheets.banks)[test.modelled]


def _most(test: StressTest, show: str) -> int:
    return len(test.sheets.banks) if show == EVERYONE else FEW


def _losses(test: StressTest, show: str = EVERYONE) -> Bars:
    rows = _parts(test).rename_axis("label").reset_index().melt("label", var_name="series")
    rows = rows.dropna(subset="value")
    if others := [test.in_percent(outcome.loss) for outcome in test.in_other_networks]:
        own = test.in_percent(test.outcome.loss)
        lower, upper = range_of(others)
        ends = {"lower": np.minimum(lower, own), "upper": np.maximum(upper, own)}
        rows = rows.join(pd.DataFrame(ends, test.sheets.banks), on="label")
    fatal = test.in_percent(test.buffer)
    common = float(fatal[0]) if np.allclose(fatal, fatal[0]) else None
    notes = [
        f"A bank fails at {common:.3g}%." if common else "",
        range_over(len(others)),
    ]
    title, unit = f"Capital lost: {test.words}", "% of each bank's capital"
    return replace(ranked_bars(title, unit, rows, notes, _most(test, show)), reference=common)


def _capital(test: StressTest, show: str = EVERYONE) -> Dots:
    sheets, outcome = test.sheets, test.outcome
    sized = not np.isnan(sheets.size).any()
    levels = {
        "Before": sheets.capital,
        "After the shock itself": sheets.capital - outcome.direct,
        "After contagion": sheets.capital - outcome.loss,
    }
    fails_at = sheets.capital - test.buffer
    base = sheets.size if sized else sheets.capital
    line = 100 * fails_at / base
    common = np.allclose(line, line[0])
    table = pd.DataFrame(levels | ({} if common else {"Fails at": fails_at}), sheets.banks)
    hardest = np.argsort(-outcome.loss / test.buffer, kind="stable")
    hardest = hardest[test.modelled[hardest]][: _most(test, show)]
    shown = (100 * table.div(base, axis=0)).iloc[hardest].rename_axis("label").reset_index()
    cut = f"The {len(shown)} hardest hit of {len(table)}."
    return Dots(
        title=f"Capital before and after: {test.words}",
        unit=f"% of {'assets' if sized else 'capital'} before the shock",
        data=shown.melt("label", var_name="series"),
        reference=float(line[0]) if common else 0.0,
        note=sentences("A bank fails at the line." * common, cut * (len(shown) < len(table))),
    )


def _numbers(test: StressTest) -> Table:
    outcome, capital = test.outcome, test.sheets.capital
    amounts = {"Capital": capital, "Loss": outcome.loss, "Left": capital - outcome.loss}
    table = pd.DataFrame(amounts, test.sheets.banks).join(_parts(test).add_suffix(", %"))
    table["Total, %"] = test.in_percent(outcome.loss)
    table["Fails in round"] = pd.array(outcome.failed_in, dtype="Int64")
    table = table[test.modelled]
    return Table(
        title=f"In numbers: {test.words}",
        unit=f"amounts in {words.amount_unit(test)}; percentages of each bank's capital",
        data=table.sort_values("Total, %", ascending=False).rename_axis("Bank").reset_index(),
        note="Round 0 is the shock itself.",
    )


def _spreads(test: StressTest, sovereigns: bool) -> Bars:
    moves = test.widening.moves
    own = moves[moves["sovereign"] == sovereigns].drop(columns="sovereign")
    rows = own.rename(columns={"total": "value"}).rename_axis("label").reset_index()
    note = "" if sovereigns else "A bank's own spread costs it no capital here."
    if rows.empty:
        note = "No market model answers for them. Choose one under 'Who else moves'."
    title = f"Which {'sovereigns' if sovereigns else 'banks'} widen: {test.words}"
    return replace(ranked_bars(title, "change in CDS spread, bp", rows, [note], FEW), stacked=True)


def _bonds(test: StressTest) -> Bars:
    bonds = test.widening.bonds
    rows = pd.DataFrame({"label": bonds["name"], "value": bonds["fall"]})
    note = (
        f"A duration of {test.assumed['duration']:g} years times the rise in the spread. All "
        "bonds are marked to market, and none is hedged."
        if len(rows)
        else "These banks hold no bonds of a sovereign that widens."
    )
    return ranked_bars(f"How far bonds fall: {test.words}", "fall in price, %", rows, [note])


def compared(tests: Sequence[tuple[str, Callable[[], StressTest]]]) -> Bars:
    """Each scenario's name, and what makes its test."""
    rows, left_out = [], []
    for name, make in tests:
        try:
            if not (test := make()).costs_capital:
                raise InputError("it does not reach the books")
            direct, whole = map(test.sheets.share_lost, (test.outcome.direct, test.outcome.loss))
        except InputError as error:
            left_out.append(f"'{name}' is left out: {str(error).split('. ')[0].rstrip('.')}.")
            continue
        label = name or test.words
        rows += [(label, "The shock itself", direct), (label, "Contagion", whole - direct)]
    return Bars(
        title="Saved scenarios compared",
        unit="% of all capital lost",
        data=pd.DataFrame(rows, columns=["label", "series", "value"]),
        stacked=True,
        note=sentences("Each under its own channels and assumptions.", *left_out),
    )
