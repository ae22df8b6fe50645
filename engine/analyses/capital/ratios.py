"""Capital ratios before and after, by channel, against the requirement."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from ...balance.rounds import Floats
from ...charts import Table, Waterfall
from ...common.wording import sentences
from ...contract.view import Control, View
from . import words
from .stress_test import PARTS, StressTest

FEW, EVERYONE, ALL_BANKS = 15, "everyone", "all-banks"
_WEAKEST, _HARDEST_HIT = "weakest", "hardest-hit"
_SHOW = {_WEAKEST: "Weakest", _HARDEST_HIT: "Hardest hit", EVERYONE: "Everyone"}
_MOST_ROWS = 300  # of a chart; the table has all


def views(test: StressTest) -> list[View]:
    table = View("banks", "summary", partial(_table, test))
    if not len(banks := weakest(test)):
        return [table]
    # Until the scenario puts a bank in breach, the weakest are only those that began weak.
    breached = ((test.shortfall(test.loss) > 0) & (test.headroom >= 0)).any()
    show = Control("show", "Show", _SHOW, _WEAKEST if breached else _HARDEST_HIT)
    bank = Control(
        "bank", "Bank", {ALL_BANKS: "All banks"} | {name: name for name in sorted(banks)}
    )
    return [
        View("ratios", "summary", partial(_ratios, test), [show] * (len(banks) > FEW)),
        View("waterfall", "summary", partial(_waterfall, test), [bank]),
        table,
    ]


def weakest(test: StressTest) -> pd.Index:
    """Those with a ratio after the scenario, by how far it lies above their requirement."""
    return _by(test, test.ratio(test.loss) - test.requirement)


def _by(test: StressTest, values: Floats) -> pd.Index:
    return test.sheets.banks[np.argsort(values, kind="stable")[: (~np.isnan(values)).sum()]]


def steps_of(test: StressTest, losses: Mapping[str, Floats] | None = None) -> pd.DataFrame:
    """By bank: the ratio before, each part of the loss in points of it, and the requirement."""
    losses = losses or {PARTS[part]: loss for part, loss in test.parts.items()}
    steps = {name: 0 - 100 * loss / test.books.base for name, loss in losses.items()}
    columns = {"Before": test.ratio(), **steps, "Requirement": test.requirement}
    return pd.DataFrame(columns, test.sheets.banks)


def rows_of(steps: pd.DataFrame) -> pd.DataFrame:
    labels, series = np.tile(steps.index, steps.shape[1]), steps.columns.repeat(len(steps))
    return pd.DataFrame(
        {"label": labels, "series": series, "value": steps.to_numpy(float).ravel("F")}
    )


def ratio_unit(test: StressTest) -> str:
    return f"{words.basis_of(test)}, %"


def on_leverage(test: StressTest, banks: pd.Index) -> str:
    """Where the ratios of a chart are of two kinds."""
    plain = banks[test.books.basis[banks] == "leverage ratio"]
    mixed = len(plain) and test.books.has_rwa.any()
    return f"The leverage ratio is shown for {', '.join(plain[:FEW])}." if mixed else ""


def _ratios(test: StressTest, show: str = EVERYONE) -> Waterfall:
    banks = _by(test, -test.strain) if show == _HARDEST_HIT else weakest(test)
    shown = banks[: _MOST_ROWS if show == EVERYONE else FEW]
    which = "hardest hit" if show == _HARDEST_HIT else "weakest"
    cut = f"The {len(shown)} {which} of {len(banks):,}." * (len(shown) < len(banks))
    lacking = int((~test.modelled).sum())
    return Waterfall(
        title=f"Where each bank's capital ends: {test.words}",
        unit=ratio_unit(test),
        data=rows_of(steps_of(test).loc[shown]),
        note=sentences(
            cut, f"Not modelled: {lacking} more." * bool(lacking), on_leverage(test, shown)
        ),
    )


def _waterfall(test: StressTest, bank: str = ALL_BANKS) -> Waterfall:
    steps, note, parts = steps_of(test), "", None
    if bank == ALL_BANKS:
        banks = weakest(test)
        basis = test.books.basis[banks]
        banks = banks[basis == basis.mode()[0]]
        weights = pd.Series(test.books.base, test.sheets.banks)[banks]
        weighted = steps.loc[banks].mul(weights / weights.sum(), axis=0)
        own, parts = (
            weighted.sum(min_count=1),
            rows_of(weighted).rename(columns={"label": "entity"}),
        )
        label, note = "All banks", f"{len(banks):,} banks, weighted by the ratio's denominator."
    else:
        banks, label, own = pd.Index([bank]), bank, steps.loc[bank]
    asked = test.scenario.channels
    lacking = [PARTS[c] for c in test.books.lacks if asked is None or c in asked]
    own = own.reindex([*own.index[:-1], *lacking, own.index[-1]])
    return Waterfall(
        title=f"{label}, channel by channel: {test.words}",
        unit=f"{test.books.basis[banks[0]]}, %",
        data=rows_of(own.to_frame(label).T),
        parts=parts,
        note=note,
    )


def _table(test: StressTest) -> Table:
    banks, books = test.banks, test.books
    outcome = pd.Series("Holds", banks.index).mask(banks["shortfall"].isna(), "No ratio is known")
    outcome[banks["shortfall"] > 0] = "Below requirement"
    outcome[test.outcome.failed] = "Fails"
    if test.hit.run:
        outcome[test.hit.run.out_of_cash] = "Fails for lack of cash"
    for reasons in reversed(test.gaps.values()):
        lacking = ~test.modelled & (reasons != "")
        outcome[lacking] = [f"Not modelled: {why}" for why in reasons[lacking]]
    columns = {
        "Before, %": banks["ratio_before"],
        "After, %": banks["ratio_after"],
        "Required, %": banks["requirement"],
        "Shortfall": banks["shortfall"],
        "Loss": banks["loss"],
        "Outcome": outcome,
        "Books of": books.figures["date"].dt.strftime("%Y-%m-%d"),
    }
    table = pd.DataFrame(columns | ({"Ratio": books.basis} if books.basis.nunique() > 1 else {}))
    order = np.lexsort(
        [-test.in_percent(test.outcome.loss), table["After, %"] - table["Required, %"]]
    )
    absent = {bank: f"Not modelled: {why}" for bank, why in books.left_out.items()}
    rows = [table.iloc[order], *[pd.Series(absent).to_frame("Outcome")] * bool(absent)]
    return Table(
        title=f"Every bank: {test.words}",
        unit=f"{words.basis_of(test) or 'no ratio'}; amounts in {words.amount_unit(test)}",
        data=pd.concat(rows).rename_axis("Bank").reset_index(),
    )
