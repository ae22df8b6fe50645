"""The result in plain words, and its figures for the league and a bank's page."""

from collections.abc import Sequence

import pandas as pd

from ....common.wording import number, sentences
from ....contract.declaration import Measure, Summary
from ....contract.result import Result
from ....errors import listing
from ..forecast import event_in_words
from ..panel import CDS, MARKETS, PRICES, UNITS

VOLATILITY = "standard deviation of the next day's log move, % a year"


def rows_of(result: Result, variable: str) -> pd.DataFrame:
    table = result.tables["outlook"]
    return table[table["variable"] == variable].set_index("entity")


def variables_of(result: Result) -> list[str]:
    return list(result.tables["outlook"]["variable"].unique())


def percent(chance: float) -> str:
    if pd.isna(chance):
        return "unknown"
    return "under 1%" if chance < 1 else "over 99%" if chance > 99 else f"{chance:.0f}%"


def summarise(result: Result) -> Summary:
    main = result.facts["main"]
    losses = rows_of(result, main)["loss_in_stress"].dropna()
    worst = ""
    if len(losses):
        size = f"{number(losses.max())}{' ' * (main == CDS)}{UNITS[main]}"
        verb = "widen" if main == CDS else "fall"
        worst = f"If the sector has a bad month, {losses.idxmax()} would {verb} most, by {size}."
    return Summary(
        found=sentences(*(_chances(result, name) for name in variables_of(result)), worst),
        certainty=f"The chances come from {result.settings['paths']:,} replays of past days at the "
        f"volatility of {result.end}. The track record shows how often such chances came true.",
        caution="This foresees turbulence, not direction: a bank that is likely to fall far is "
        "also likely to rise far. A shock out of a calm market is not foreseen.",
    )


def _chances(result: Result, variable: str) -> str:
    rows, event = rows_of(result, variable), event_in_words(result.settings, variable)
    if rows["chance"].max() < 1:
        return f"The chance of {event} is under 1% for every bank."
    highest = [
        f"{row.Index} ({percent(row.chance)}, usually {percent(row.usual_chance)})"
        for row in rows[rows["chance"] >= 1].head(3).itertuples()
    ]
    system = result.tables["system"]
    return sentences(
        f"The chance of {event} is highest for {listing(highest)}.",
        *(
            f"That at least {row.several} of {row.banks} banks are hit has a chance of "
            f"{percent(row.chance)}, usually {percent(row.usual_chance)}."
            for row in system[system["variable"] == variable].itertuples()
        ),
    )


def measures_of(table: pd.DataFrame) -> list[Measure]:
    """From the table `outlook`."""
    named = {
        (PRICES, "loss_in_stress"): ("fall_in_stress", "Fall in the sector's bad month"),
        (PRICES, "chance"): ("chance_of_fall", "Chance of a large fall"),
        (CDS, "loss_in_stress"): ("widening_in_stress", "Widening in the sector's bad month"),
        (CDS, "chance"): ("chance_of_widening", "Chance of a large widening"),
    }
    rows = table.set_index("entity")
    found = [
        Measure(name, title, "receives", rows.loc[rows["variable"] == variable, column].dropna())
        for (variable, column), (name, title) in named.items()
    ]
    return [measure for measure in found if len(measure.scores)]


def measures(result: Result) -> Sequence[Measure]:
    return measures_of(result.tables["outlook"])


def bank_series(result: Result) -> Sequence[tuple[str, str, tuple[str, ...]]]:
    return [
        (f"Expected volatility: {MARKETS[variable]}", VOLATILITY, (f"volatility_{variable}",))
        for variable in variables_of(result)
    ]
