"""The alerts of every week of the European data, each from the series up to its Friday.

The models are fitted once, to the whole sample, so their figures have hindsight and never a refit.
"""

import sys

import pandas as pd

from contagion_monitor.engine.analyses.changes import compare
from contagion_monitor.engine.api import fit
from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model
from contagion_monitor.engine.sources import read

from .harness import REAL_DATA, report

FIRST = "2006-01-06"
# Weeks of known distress, by their Friday.
CRISES = {
    "2008-10-10": "the week of the state rescues",
    "2010-05-07": "Greece's first programme",
    "2011-07-08": "the turn on Italy",
    "2016-02-12": "doubts over contingent capital",
    "2016-06-24": "the British referendum",
    "2018-05-25": "the Italian coalition",
}
CALM, CRISIS = 0.02, 0.20  # the change in the median bank's spread over a week


def replay(dataset, results):
    """A row for each alert; and each Friday's change of the median bank's spread."""
    fridays = pd.date_range(FIRST, dataset.span[1], freq="W-FRI")
    rows = [
        (friday, alert.entity, alert.figure, alert.kind)
        for friday in fridays
        for alert in compare(dataset, results, as_of=friday).alerts
    ]
    banks = dataset.entities.index[dataset.entities["type"] != "sovereign"]
    weekly = dataset.wide("cds", "5Y").reindex(columns=banks).resample("W-FRI").last()
    moves = (weekly / weekly.shift() - 1).loc[fridays]
    return pd.DataFrame(rows, columns=["week", "entity", "figure", "kind"]), moves


def main():
    if not (REAL_DATA / "europe").exists():
        sys.exit(f"This needs the real market data at {REAL_DATA}.")
    dataset = read(REAL_DATA / "europe")
    models = [name for name in MODEL_NAMES if not get_model(name).lacks(dataset)]
    results = [fit(name, dataset, STANDARD_REQUEST) for name in models]
    alerts, moves = replay(dataset, [result for result in results if result.converged])
    of_banks, typical = alerts[alerts["entity"] != ""], moves.median(axis=1)
    named = of_banks.groupby("week")["entity"].nunique().reindex(moves.index, fill_value=0)
    groups = {
        "every week": (named, "rare"),
        f"calm weeks (median spread within {CALM:.0%})": (
            named[typical.abs() < CALM],
            "hardly any",
        ),
        f"crisis weeks (median spread up over {CRISIS:.0%})": (
            named[typical > CRISIS],
            "those hit",
        ),
    }
    for title, (counts, goal) in groups.items():
        found = f"{counts.mean():.2f} of {moves.shape[1]}; none in {(counts == 0).mean():.0%}"
        report(f"Banks named, {title}", f"{found} of {len(counts)} weeks", goal)
    hit = set(moves.stack().loc[lambda change: change > 0.5].index)
    caught = hit & set(zip(of_banks["week"], of_banks["entity"], strict=True))
    report("Spreads up by half in a week, named", f"{len(caught)} of {len(hit)}", "all")
    system = pd.Series(moves.index.isin(alerts.loc[alerts["entity"] == "", "week"]), moves.index)
    for title, (counts, _) in groups.items():
        report(f"An alert on the system, {title}", f"{system[counts.index].mean():.0%}", "")
    for friday, title in CRISES.items():
        report(f"Banks named on {friday}, {title}", str(named[friday]), "those hit")


if __name__ == "__main__":
    main()
