"""Forecast the selected banks from the sample's end, and gather the tables."""

import pandas as pd

from ...common.panel import period_ends
from ...common.tables import links_table, panel_series
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...data.quality.quotes import screened
from ...data.sample import Sample
from ...errors import InputError, counted, listing
from ...notes import Notes
from .forecast import Outlook, forecast
from .panel import CDS, FEWEST_DAYS, MARKETS, kinds_of, quotes_until
from .settings import OutlookSettings

_TAKEN_OUT = {
    "tick": "bad tick",
    "frozen": "frozen spell",
    "contract": "contract change",
    "split": "split",
}


def estimate(dataset: Dataset, settings: OutlookSettings, work: Work) -> Estimate:
    if settings.frequency not in (None, "daily"):
        raise InputError("The outlook counts in trading days. Leave frequency empty.")
    quotes = _selected_quotes(dataset, settings, work.notes)
    work.progress(0.3, "Simulating")
    found = forecast(dataset, quotes, settings)
    main = _main_variable(found, work.notes)
    losses = found.markets[main].losses
    links = links_table(list(losses.index), losses)
    table, system = found.table, found.system
    ranking = pd.DataFrame(
        {
            "spreads": links.groupby("source")["estimate"].mean(),
            "receives": table[table["variable"] == main].set_index("entity")["loss_in_stress"],
        }
    )
    volatility = {f"volatility_{name}": one.volatility for name, one in found.markets.items()}
    weekly = [
        panel_series(name, own.iloc[period_ends(own.index, "W-FRI")])
        for name, own in volatility.items()
    ]
    figures = {f"chance_of_several_{row.variable}": row.chance for row in system.itertuples()}
    figures |= {f"sector_loss_{name}": one.sector_loss for name, one in found.markets.items()}
    tables = {
        "parameters": pd.DataFrame({"name": list(figures), "estimate": list(figures.values())}),
        "links": links,
        "series": pd.concat(weekly),
        "ranking": ranking.sort_values("spreads", ascending=False).reset_index(names="entity"),
        "outlook": table,
        "system": system,
        "together": found.together,
        "left_out": found.left_out,
    }
    used = [quotes[variable].loc[: found.date].count(axis=1) for variable in found.markets]
    counts = pd.concat(used).groupby(level=0).sum()
    return Estimate(
        settings.model_copy(update={"frequency": "daily"}),
        sorted(set(table["entity"])),
        pd.DatetimeIndex(counts.index[counts > 0]),
        int(counts.sum()),
        None,
        True,
        tables,
        {"main": main},
    )


def _selected_quotes(
    dataset: Dataset, settings: OutlookSettings, notes: Notes
) -> dict[str, pd.DataFrame]:
    """One market will do: the other may lack these banks or dates."""
    first, last = (day and pd.Timestamp(day) for day in (settings.start, settings.end))
    quotes, refusals = {}, []
    for variable, kind in (kinds_of(dataset) or {CDS: CDS}).items():
        try:
            names = Sample(dataset, settings, kind, notes).entities
        except InputError as refusal:
            refusals.append(refusal)
            notes.add(f"{MARKETS[variable]} are not used. {refusal}")
            continue
        quotes[variable] = quotes_until(dataset, kind, last).loc[first:].reindex(columns=names)
        if kind == "market_cap":
            notes.warn("Moves are those of the capitalisation, so an issue of shares is a gain.")
        else:
            _note_screening(screened(dataset, kind, last).doubts, variable, names, notes)
    if not quotes:
        raise refusals[0]
    return quotes


def _note_screening(doubts: pd.DataFrame, variable: str, names: list[str], notes: Notes) -> None:
    reasons = doubts["reason"][doubts["entity"].isin(names)].value_counts()
    if found := [counted(reasons[why], noun) for why, noun in _TAKEN_OUT.items() if why in reasons]:
        notes.warn(f"Taken out before forecasting. {MARKETS[variable]}: {listing(found)}.")


def _main_variable(found: Outlook, notes: Notes) -> str:
    """The one behind the links and the ranking: shares, unless only spreads have a sector."""
    reasons = [
        f"{MARKETS[variable]} of {listing(own['entity'], 12)}: {reason}."
        for (variable, reason), own in found.left_out.groupby(["variable", "reason"])
    ]
    for reason in reasons:
        notes.add(f"No forecast. {reason}")
    for variable, market in found.markets.items():
        if len(market.together):
            return variable
    raise InputError(
        f"The outlook needs two banks with {FEWEST_DAYS} days of quotes that still move, and the "
        f"sample has {'one' if found.markets else 'none'}. {' '.join([*reasons[:3], ''])}"
        "Select more in entities, widen start and end, or add data."
    )
