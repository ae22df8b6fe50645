"""The defaults that hang on the data."""

import pandas as pd

from ...data.dataset import Dataset
from ...data.derived.declaration import equity_prices
from ...data.quality.artefacts import smoothed_quotes
from ...data.quality.over_time import histories
from ...data.sample import Sample
from ...data.selection import choose_entities
from ...data.transforms import Variable
from ...networks.choose import NETWORK_TITLES
from ...networks.regressors import default_regressors, named_regressors
from ...notes import Notes
from .settings import NetworkEffectsSettings

# From day to day these repeat the share price or stand still, and each costs a coefficient a bank.
_NOT_BY_DEFAULT = ("leverage", "volatility", "size", "abnormal_return", "upgrade", "downgrade")
_MOST_SMOOTHED = 1 / 3  # of the spreads
_LATE_HOLDINGS = pd.Timedelta(days=183)  # after the first date; correlations need a run-up too


def dependent_of(dataset: Dataset, settings: NetworkEffectsSettings, notes: Notes) -> str:
    """The model reads moves of the same day, and smoothed quotes have lost that timing."""
    if settings.dependent:
        return settings.dependent
    if dataset.has("cds") and dataset.has("prices"):
        table = dataset.table("cds")
        quotes = histories(table[table["date"] <= pd.Timestamp(settings.end or "2262")])
        banks = choose_entities(dataset, settings, quotes, "CDS spreads", Notes()) if quotes else []
        smoothed = sum(any(smoothed_quotes("cds", bank, quotes[bank])) for bank in banks)
        if smoothed > _MOST_SMOOTHED * len(banks):
            notes.warn(
                f"This run follows share prices, as {smoothed} of the {len(banks)} CDS spreads "
                "look smoothed or interpolated, which hides whether they move on the same day. "
                "Set dependent=cds:return to use them all the same."
            )
            return "prices:return"
    return "cds:return"


def network_of(sample: Sample, settings: NetworkEffectsSettings) -> str:
    if settings.network:
        return settings.network
    dataset = sample.dataset
    has_equity = dataset.has(equity_prices(dataset))
    name = "uploaded" if dataset.has("network") and not has_equity else "correlation"
    if not dataset.has("holdings"):
        sample.notes.add(
            f"The data has no holdings, so the {NETWORK_TITLES[name]} stands in for overlap."
        )
        return name
    known = first_holdings(sample)
    late = settings.preset == "monitor" and known > sample.dates[0] + _LATE_HOLDINGS
    if not (late and (has_equity or dataset.has("network"))):
        return "overlap"
    # Not a splice of the two: the multiplier would jump where they meet, for no market's reason.
    sample.notes.add(
        f"The first holdings are known from {known:%Y-%m-%d}, so the {NETWORK_TITLES[name]} is "
        "used throughout: it covers the earlier years too, and keeps them comparable. Set "
        "network=overlap for the portfolios, from that date."
    )
    return name


def first_holdings(sample: Sample) -> pd.Timestamp:
    """When the first report was published; NaT for an undated one, which holds throughout."""
    first: pd.Timestamp = sample.dataset.table("holdings")["date"].min()
    return first + pd.Timedelta(days=sample.selection.publication_lag)


def regressors_of(sample: Sample, settings: NetworkEffectsSettings) -> list[Variable]:
    if settings.regressors:
        return named_regressors(sample, settings.regressors)
    offered = default_regressors(sample)
    own = []
    # A regressor made from share prices is offered only where they are not the dependent variable.
    if any(variable.name == "volatility" for variable in offered):
        transform = "return" if sample.dependent.is_difference else "log"
        own = [Variable(equity_prices(sample.dataset), transform)]
    if settings.preset == "monitor":
        # A fixed coefficient on the market is too large in calm years and too small in a crisis,
        # and which factors a file has would set the level of the multiplier.
        return own
    return own + [variable for variable in offered if variable.name not in _NOT_BY_DEFAULT]
