"""Charts of what would help, and of the run that each bank can survive."""

from functools import partial

import numpy as np
import pandas as pd

from ...balance.indices import ranked_bars
from ...balance.rounds import Floats, Outcome
from ...charts import Bars, Table, Waterfall
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import counted
from . import words
from .exposure import survivable
from .ratios import EVERYONE, FEW, on_leverage, ratio_unit, rows_of, steps_of, weakest
from .remedies import injection_of, losses_avoided, recapitalisation, with_lending
from .stress_test import StressTest

_SIDE_BY_SIDE = 10


def views(test: StressTest) -> list[View]:
    found = [
        View("remedies", "summary", partial(_remedies, test)),
        View("injections", "summary", partial(_injections, test), wide=False),
        View("recapitalisation", "summary", partial(_recapitalisation, test), wide=False),
    ]
    if len(weakest(test)):
        found.append(View("with-capital", "summary", partial(_with_capital, test)))
        found += [View("with-lending", "summary", partial(_with_lending, test))] * test.has_run
    return found


def _injections(test: StressTest) -> Bars:
    avoided, amount = losses_avoided(test), words.money(test, injection_of(test))
    rows = avoided[avoided > 0].rename_axis("label").reset_index(name="value")
    untried = int(avoided.isna().sum() - (~test.modelled).sum())
    notes = [
        f"At no one bank does {amount} prevent a failure or a sale that costs others." * rows.empty,
        f"It does more harm than good at {(avoided < 0).sum()}." * bool((avoided < 0).any()),
        f"Not tried at {untried:,} smaller banks." * bool(untried),
    ]
    unit = f"fall in all banks' losses, {words.amount_unit(test)}"
    return ranked_bars(f"Where {amount} of capital helps most", unit, rows, notes, FEW)


def _recapitalisation(test: StressTest) -> Bars:
    injected = recapitalisation(test)[0]
    rows = pd.DataFrame({"label": test.sheets.banks, "value": injected}).query("value > 0")
    total = f"{words.money(test, injected.sum())} at {counted(len(rows), 'bank')}."
    beyond = int(test.hit.forced.sum())
    notes = [
        total if len(rows) else "No bank that capital can save needs any.",
        f"Capital cannot save the {beyond} made to fail or out of cash." * bool(beyond),
    ]
    title = "The capital that leaves nobody in breach"
    return ranked_bars(title, words.amount_unit(test), rows, notes, FEW)


def _lending_tried(test: StressTest) -> tuple[float, StressTest, StressTest]:
    share = test.assumed["lending_at_par"] or 1.0
    return share, with_lending(test, 0), with_lending(test, share)


def _remedies(test: StressTest) -> Table:
    def row(
        name: str, of: StressTest, outcome: Outcome, injected: Floats | float = 0
    ) -> tuple[object, ...]:
        short = np.nan_to_num(of.shortfall(outcome.loss - injected))[of.modelled]
        counts = int((short > 0).sum()), int(outcome.failed.sum())
        return name, float(np.sum(injected)), outcome.loss.sum(), short.sum(), *counts

    injected, outcome = recapitalisation(test)
    rows = [row("The scenario", test, test.outcome), row("With capital", test, outcome, injected)]
    if test.has_run:
        share, without, lent = _lending_tried(test)
        if test.assumed["lending_at_par"]:
            rows.insert(0, row("Without its lending at par", without, without.outcome))
        else:
            rows.append(
                row(f"With lending at par on {share:.0%} of securities", lent, lent.outcome)
            )
    headings = ["Case", "Capital injected", "Loss", "Shortfall", "In breach", "Failures"]
    return Table(
        title=f"What would help: {test.words}",
        unit=f"amounts in {words.amount_unit(test)}",
        data=pd.DataFrame(rows, columns=headings),
    )


def _side_by_side(test: StressTest, title: str, panels: dict[str, pd.DataFrame]) -> Waterfall:
    """For the banks that are weakest in the first panel."""
    before = next(iter(panels.values())).loc[weakest(test)]
    above = before.sum(axis=1) - 2 * before["Requirement"]
    shown = above.sort_values(kind="stable").index[:_SIDE_BY_SIDE]
    cut = f"The {len(shown)} weakest of {len(above):,}." * (len(shown) < len(above))
    return Waterfall(
        title=f"{title}: {test.words}",
        unit=ratio_unit(test),
        data=pd.concat(
            [rows_of(steps.loc[shown]).assign(panel=name) for name, steps in panels.items()],
            ignore_index=True,
        ),
        note=sentences(cut, on_leverage(test, shown)),
    )


def _with_capital(test: StressTest) -> Waterfall:
    def steps(outcome: Outcome, injected: Floats) -> pd.DataFrame:
        # A hair more, or rounding would flag a bank that ends exactly on its requirement.
        parts = {"Losses": outcome.loss, "Injection": -injected * (1 + 1e-6)}
        return steps_of(test, parts)

    injected, outcome = recapitalisation(test)
    panels = {
        "Without": steps(test.outcome, 0 * injected),
        "With capital": steps(outcome, injected),
    }
    return _side_by_side(test, "Before and after the injections", panels)


def _with_lending(test: StressTest) -> Waterfall:
    share, without, lent = _lending_tried(test)
    panels = {"Without": steps_of(without), f"With lending on {share:.0%}": steps_of(lent)}
    return _side_by_side(test, "Before and after lending against securities at par", panels)


def survival(test: StressTest) -> list[View]:
    if not (test.has_liquidity & ~np.isnan(test.headroom)).any():
        return []
    show = Control("show", "Show", {"weakest": "Weakest", EVERYONE: "Everyone"})
    return [View("survivable", "summary", partial(survivable_bars, test), [show])]


def survivable_bars(test: StressTest, show: str = "weakest", bank: str = "") -> Bars:
    """With `bank`, that one beside the median."""
    runs = survivable(test)["survivable"]
    shown = runs if show == EVERYONE else runs.head(2 * FEW)
    note = f"The {len(shown)} weakest of {len(runs):,}." * (len(shown) < len(runs))
    if bank:
        shown = pd.Series({bank: runs[bank], "The median bank": runs.median()})
        note = f"{(runs < runs[bank]).sum()} of {len(runs):,} banks can bear less."
    lacking = len(test.sheets.banks) - len(runs)
    return Bars(
        title=f"The run that {bank or 'each bank'} can survive",
        unit="% of uninsured deposits that can leave before it breaches or runs out of cash",
        data=shown.rename_axis("label").reset_index(name="value"),
        note=sentences(
            note,
            "Each bank alone, with no other loss; 100 is all of them.",
            f"Not modelled, for lack of figures: {lacking}." * bool(lacking and not bank),
            words.run_assumptions(test),
        ),
    )
