"""The lab's charts. Each carries the assumptions that it rests on."""

from collections.abc import Sequence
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
from ...models.cascade.findings.cautions import range_in_words
from ...models.cascade.networks import range_of
from ...models.fire_sales.findings.sale_views import SALE_CHARTS, Sale
from ...models.fire_sales.markets import Sales
from . import spreading
from .lab import CASCADE, CHANNELS, SALES, Lab
from .words import small_print

_HARDEST_HIT, _EVERYONE = "Hardest hit", "Everyone"
_FEW = 15


def lab_views(lab: Lab) -> list[View]:
    banks = lab.sheets.banks
    show = [Control("show", "Show", [_HARDEST_HIT, _EVERYONE])] * (len(banks) > _FEW)
    found = [
        View("losses", "summary", partial(_losses, lab), show),
        View("capital", "summary", partial(_capital, lab), show),
        View("numbers", "summary", partial(_numbers, lab)),
        *spreading.views(lab),
    ]
    if SALES in lab.runs:
        sales = cast(Sales, lab.answer[1][SALES])
        sale = Sale(lab.sheets, lab.selling, lab.hit, sales, lab.words)
        found += [View(f"sale-{k}", "summary", partial(f, sale)) for k, f in SALE_CHARTS.items()]
    if lab.moves_spreads:
        found += [
            View("spreads", "summary", partial(_spreads, lab, True), wide=False),
            View("bank-spreads", "summary", partial(_spreads, lab, False)),
            View("bonds", "summary", partial(_bonds, lab), wide=False),
        ]
    return [replace(view, build=partial(_with_small_print, lab, view)) for view in found]


def _with_small_print(lab: Lab, view: View, **choices: str) -> Chart:
    chart = view.build(**choices)
    if view.key in ("spreads", "bank-spreads", "bonds"):
        return chart
    assumed = CASCADE in lab.runs and lab.runs[CASCADE].facts["assumed"]
    unit = f"{chart.unit}; links are assumed" if assumed else chart.unit
    return replace(chart, unit=unit, note=sentences(chart.note, small_print(lab)))


def _parts(lab: Lab) -> pd.DataFrame:
    """Each bank's loss in percent of its capital, by where it came from."""
    outcome, channels = lab.answer
    through = dict(zip(map(CHANNELS.get, channels), outcome.parts, strict=True))
    parts = {"The shock itself": outcome.direct, **through}
    return pd.DataFrame({n: lab.in_percent(part) for n, part in parts.items()}, lab.sheets.banks)


def _most(lab: Lab, show: str) -> int:
    return _FEW if show == _HARDEST_HIT else len(lab.sheets.banks)


def _losses(lab: Lab, show: str = _EVERYONE) -> Bars:
    rows = _parts(lab).rename_axis("label").reset_index().melt("label", var_name="series")
    if others := [lab.in_percent(outcome.loss) for outcome in lab.in_other_networks]:
        own = lab.in_percent(lab.outcome.loss)
        lower, upper = range_of(others)
        ends = {"lower": np.minimum(lower, own), "upper": np.maximum(upper, own)}
        rows = rows.join(pd.DataFrame(ends, lab.sheets.banks), on="label")
    fatal = lab.in_percent(lab.buffer)
    common = float(fatal[0]) if np.allclose(fatal, fatal[0]) else None
    notes = [
        f"A bank fails at {common:.3g}%." if common else "",
        range_in_words(lab.runs[CASCADE]) if others else "",
    ]
    title, unit = f"Capital lost: {lab.words}", "% of each bank's capital"
    return replace(ranked_bars(title, unit, rows, notes, _most(lab, show)), reference=common)


def _capital(lab: Lab, show: str = _EVERYONE) -> Dots:
    sheets, outcome = lab.sheets, lab.outcome
    sized = not np.isnan(sheets.size).any()
    levels = {
        "Before": sheets.capital,
        "After the shock itself": sheets.capital - outcome.direct,
        "After contagion": sheets.capital - outcome.loss,
    }
    fails_at = sheets.capital - lab.buffer
    base = sheets.size if sized else sheets.capital
    line = 100 * fails_at / base
    common = np.allclose(line, line[0])
    table = pd.DataFrame(levels | ({} if common else {"Fails at": fails_at}), sheets.banks)
    hardest = np.argsort(-outcome.loss / lab.buffer, kind="stable")[: _most(lab, show)]
    shown = (100 * table.div(base, axis=0)).iloc[hardest].rename_axis("label").reset_index()
    cut = f"The {len(shown)} hardest hit of {len(table)}."
    return Dots(
        title=f"Capital before and after: {lab.words}",
        unit=f"% of {'assets' if sized else 'capital'} before the shock",
        data=shown.melt("label", var_name="series"),
        reference=float(line[0]) if common else 0.0,
        note=sentences("A bank fails at the line." * common, cut * (len(shown) < len(table))),
    )


def _numbers(lab: Lab) -> Table:
    outcome, capital = lab.outcome, lab.sheets.capital
    amounts = {"Capital": capital, "Loss": outcome.loss, "Left": capital - outcome.loss}
    table = pd.DataFrame(amounts, lab.sheets.banks).join(_parts(lab).add_suffix(", %"))
    table["Total, %"] = lab.in_percent(outcome.loss)
    table["Fails in round"] = pd.array(outcome.failed_in, dtype="Int64")
    return Table(
        title=f"In numbers: {lab.words}",
        unit="amounts in the data's unit; percentages of each bank's capital",
        data=table.sort_values("Total, %", ascending=False).rename_axis("Bank").reset_index(),
        note="Round 0 is the shock itself.",
    )


def _spreads(lab: Lab, sovereigns: bool) -> Bars:
    moves = lab.widening.moves
    own = moves[moves["sovereign"] == sovereigns].drop(columns="sovereign")
    rows = own.rename(columns={"total": "value"}).rename_axis("label").reset_index()
    note = "" if sovereigns else "A bank's own spread costs it no capital here."
    if rows.empty:
        note = "No market model answers for them. Choose one under 'Who else widens'."
    title = f"Which {'sovereigns' if sovereigns else 'banks'} widen: {lab.words}"
    return replace(ranked_bars(title, "change in CDS spread, bp", rows, [note], _FEW), stacked=True)


def _bonds(lab: Lab) -> Bars:
    bonds = lab.widening.bonds
    rows = pd.DataFrame({"label": bonds["name"], "value": bonds["fall"]})
    note = (
        f"A duration of {lab.assumed['duration']:g} years times the rise in the spread. All "
        "bonds are marked to market, and none is hedged."
        if len(rows)
        else "These banks hold no bonds of a sovereign that widens."
    )
    return ranked_bars(f"How far bonds fall: {lab.words}", "fall in price, %", rows, [note])


def compared(labs: Sequence[Lab]) -> Bars:
    rows, left_out = [], []
    for lab in labs:
        try:
            direct, whole = map(lab.sheets.share_lost, (lab.outcome.direct, lab.outcome.loss))
        except InputError as error:
            left_out.append(f"'{lab.scenario.name}' is left out: {str(error).split('. ')[0]}.")
            continue
        label = lab.scenario.name or lab.words
        rows += [(label, "The shock itself", direct), (label, "Contagion", whole - direct)]
    return Bars(
        title="Saved scenarios compared",
        unit="% of all capital lost",
        data=pd.DataFrame(rows, columns=["label", "series", "value"]),
        stacked=True,
        note=sentences("Each under its own assumptions.", *left_out),
    )
