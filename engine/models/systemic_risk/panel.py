"""From a dataset and settings to returns, balance sheets and spreads, or to a refusal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...common.panel import check_size, exclude_flat_or_copied, period_ends, without_thin_end
from ...data.alignment import PERIOD_NOUN, PERIODS_A_YEAR
from ...data.dataset import Dataset
from ...data.derived.declaration import equity_prices
from ...data.derived.equity import market_index, named_like_equity_index
from ...data.kinds import STANDARD_TENOR, TITLES
from ...data.sample import Sample
from ...errors import InputError, counted, listing
from ...notes import Notes
from .settings import SystemicRiskSettings

OTHER_BANKS = "banks"
FEWEST_RETURNS = 100
# A factor of 1,000 between two tables puts any bank outside these.
_DEBT_TO_MARKET_CAP, _PRICE_TO_BOOK = (0.2, 1000), (0.005, 100)


@dataclass(frozen=True)
class Panel:
    """Frames are dates x banks. One that the data lacks is all NaN."""

    sample: Sample
    settings: SystemicRiskSettings  # filled in
    returns: pd.DataFrame  # simple
    market: pd.DataFrame  # simple returns, as each bank meets them
    state: NDArray[np.float64]  # dates x banks x variables, lagged
    debt: pd.DataFrame
    market_cap: pd.DataFrame
    spreads: pd.DataFrame
    year: int  # rows in the window of MES and of the covariances
    ends: NDArray[np.intp]  # the rows at which figures are kept: each week's last


def build_panel(dataset: Dataset, settings: SystemicRiskSettings, notes: Notes) -> Panel:
    prices = equity_prices(dataset)
    sample = Sample(dataset, settings, f"{prices}:change", notes)
    if sample.frequency not in ("daily", "weekly"):
        raise InputError(
            f"These measures look at the worst days of a year, which {sample.frequency} returns do "
            "not show. Use daily or weekly share prices."
        )
    if prices == "market_cap":
        notes.warn(
            "Returns are those of the capitalisation, so an issue of shares counts as a gain."
        )
    check_size(sample, sample.y.notna().to_numpy())
    exclude_flat_or_copied(sample, "The share price", FEWEST_RETURNS, settings.preset)
    name, market = _market(sample, settings)
    returns = _long_enough(sample, market)
    market = market.loc[returns.index, returns.columns]
    if same := list(returns.columns[(returns - market).abs().max() < 1e-9]):
        raise InputError(
            f"{listing(same)} moves exactly as the market does. Leave it out of entities, or set "
            "market to an index."
        )
    variables, state = _state(sample, settings, name, returns)

    def amounts(kind: str, given: bool) -> pd.DataFrame:
        values = sample.variable(kind) if given else returns * np.nan
        return values.loc[returns.index, returns.columns]

    lacking = [TITLES[kind] for kind in ("market_cap", "liabilities") if not dataset.has(kind)]
    quoted = STANDARD_TENOR in dataset.variables("cds")
    debt, market_cap = (amounts(kind, dataset.has(kind)) for kind in ("liabilities", "market_cap"))
    if lacking:
        notes.add(f"There is no SRISK, as the data has no {' and no '.join(lacking)}.")
    if not quoted or not dataset.has("liabilities"):
        notes.add("There is no distress premium, which needs CDS spreads and liabilities.")
    if dataset.has("liabilities"):
        _check_units(sample, debt, market_cap, amounts("equity", dataset.has("equity")))

    year = min(PERIODS_A_YEAR[sample.frequency], len(returns))
    if year < PERIODS_A_YEAR[sample.frequency]:
        notes.warn(f"The sample is under a year, so MES and the covariances rest on {year} days.")
    ends = period_ends(returns.index, "W-FRI")
    filled_in = {"frequency": sample.frequency, "market": name, "state": variables or ("none",)}
    settings, spreads = settings.model_copy(update=filled_in), amounts("cds", quoted)
    ends = ends[ends >= year - 1]
    return Panel(sample, settings, returns, market, state, debt, market_cap, spreads, year, ends)


def _market(sample: Sample, settings: SystemicRiskSettings) -> tuple[str, pd.DataFrame]:
    name = settings.market or market_index(sample) or OTHER_BANKS
    if name != OTHER_BANKS or sample.has(name):
        name = sample.resolve(name).name
        if name not in sample.dataset.variables("factors") or (sample.variable(name) <= 0).any(
            axis=None
        ):
            raise InputError(
                f"'{name}' is no market: that is a factor whose levels are above zero, such as a "
                f"share index. Name one, or set market={OTHER_BANKS}."
            )
        sample.notes.add(f"The market is {name}.")
        return name, sample.variable(f"{name}:change")
    returns = sample.y
    if returns.shape[1] < 3:
        raise InputError(
            "There is no market: no factor is a share index, and the other banks can stand in "
            "only if there are three or more. Add an index to the factors, and name it in market."
        )
    others = returns.notna().rsub(returns.count(axis=1), axis=0)
    sample.notes.add("Each bank's market is the plain average of the other banks.")
    return name, returns.fillna(0).rsub(returns.sum(axis=1), axis=0) / others.where(others > 0)


def _long_enough(sample: Sample, market: pd.DataFrame) -> pd.DataFrame:
    """The banks' returns on the dates that the market has too."""
    returns = sample.y.where(market.notna())
    kept, needed = (
        returns.count() >= FEWEST_RETURNS,
        counted(FEWEST_RETURNS, PERIOD_NOUN[sample.frequency]),
    )
    if kept.sum() < 2:
        raise InputError(
            f"The sample is too short: two banks need returns on {needed} on which the market has "
            "one too. Widen start and end, or choose another market."
        )
    if not kept.all():
        sample.notes.add(f"Left out, with under {needed}: {listing(returns.columns[~kept], 40)}.")
    if (moves := market.loc[:, kept].std()).min() < 1e-12 * max(moves.max(), 1):
        raise InputError(f"The market never moves. Name another, or set market={OTHER_BANKS}.")
    if lost := int((sample.y.notna().any(axis=1) & returns.isna().all(axis=1)).sum()):
        sample.notes.add(f"The market has no return on {counted(lost, 'date')}, left out.")
    used = np.flatnonzero(without_thin_end(sample, (returns.notna() & kept).to_numpy()).any(axis=1))
    return returns.loc[:, kept].iloc[used[0] : used[-1] + 1]


def _state(
    sample: Sample, settings: SystemicRiskSettings, market: str, returns: pd.DataFrame
) -> tuple[tuple[str, ...], NDArray[np.float64]]:
    factors = sample.dataset.variables("factors")
    names = settings.state or [n for n in factors if n != market and not named_like_equity_index(n)]
    kept: dict[str, NDArray[np.float64]] = {}
    for name in [] if [name.lower() for name in names] == ["none"] else names:
        values = sample.variable(name).loc[returns.index, returns.columns].shift()
        covered = values.where(returns.notna()).count().sum() >= returns.count().sum() / 2
        if covered and values.std().max() > 0:
            kept[name] = values.to_numpy()
        elif settings.state:
            raise InputError(
                f"The state variable {name} is constant, or missing on most dates. Leave it out."
            )
        else:
            sample.notes.add(f"{name} is no state variable: it is constant, or mostly missing.")
    return tuple(kept), np.dstack([np.empty((*returns.shape, 0)), *kept.values()])


def _check_units(
    sample: Sample, debt: pd.DataFrame, market_cap: pd.DataFrame, book: pd.DataFrame
) -> None:
    currencies = sorted(
        set(sample.dataset.entities.loc[debt.columns[debt.any()], "currency"]) - {""}
    )
    if len(currencies) > 1 and not sample.dataset.has("fx"):
        raise InputError(
            f"The amounts are in {listing(currencies)}, and cannot be added up. Add an fx table, "
            "or select entities of one currency."
        )
    leverage = (debt / market_cap).median().dropna()
    if len(leverage) and not _DEBT_TO_MARKET_CAP[0] < leverage.median() < _DEBT_TO_MARKET_CAP[1]:
        raise InputError(
            f"Debt is typically {leverage.median():.3g} times the market capitalisation, so the "
            "two seem to be in different units. Give both in the same, such as millions."
        )
    ratios = market_cap / book.where(book > 0)
    if odd := list(
        ratios.columns[(ratios.max() < _PRICE_TO_BOOK[0]) | (ratios.min() > _PRICE_TO_BOOK[1])]
    ):
        raise InputError(
            f"The market capitalisation and the book equity of {listing(odd)} are always over 100 "
            "times apart, so they seem to be in different units. Give both in the same, or leave "
            "those banks out of entities."
        )
