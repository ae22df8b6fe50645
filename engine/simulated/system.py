"""Put the simulated system together, and keep what was planted in it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..data.alignment import report_in_force
from ..data.dataset import Dataset
from ..errors import InputError
from ..networks.overlap import overlap_reports
from ..notes import Notes
from .cast import MOST_BANKS, banks, entities_table
from .curves import cds_table
from .deposits import with_funding
from .economy import events_table, factors_table, simulate_economy
from .equities import balance_sheets, simulate_equities
from .event import FALL, WIDENING, last_week
from .portfolios import simulate_holdings
from .positions import securities_table, simulate_claims, totals_table
from .spreads import covariates_table, simulate_spreads

NAME = "Demo: simulated banks"
_LAST_YEAR = 2025


@dataclass(frozen=True)
class System:
    dataset: Dataset
    intensities: pd.DataFrame  # rho and lambda by date
    sovereign_share: pd.Series  # gamma by bank
    next_day_links: pd.DataFrame  # rows receive


def simulate(n_banks: int, years: int, n_securities: int, seed: int) -> System:
    if not (5 <= n_banks <= MOST_BANKS and 2 <= years <= 100 and n_securities >= 2 * n_banks):
        raise InputError(
            f"The demo takes 5 to {MOST_BANKS} banks, 2 to 100 years and at least two "
            "securities a bank."
        )
    rng = np.random.default_rng(seed)
    cast = banks(n_banks)
    names = list(cast.index)
    dates = pd.bdate_range(f"{_LAST_YEAR - years + 1}-01-01", f"{_LAST_YEAR}-12-31", name="date")
    economy = simulate_economy(dates, rng)
    size = np.sort(rng.lognormal(np.log(300_000), 0.8, n_banks))[::-1]
    assets, equity = (t.set_axis(names, axis=1) for t in balance_sheets(size, dates, economy, rng))

    holdings = Dataset(
        {"holdings": simulate_holdings(cast, 0.15 * size, assets.index[::2], n_securities, rng)}
    )
    reported, networks = overlap_reports(holdings, names, Notes())
    equities = simulate_equities(cast, economy, rng)
    in_force = report_in_force(reported, dates, lag_days=0)
    spreads = simulate_spreads(cast, economy, equities.returns, networks, in_force, rng)
    event = last_week(cast, len(dates))
    spreads = replace(spreads, own=spreads.own * np.exp(WIDENING * event))
    cds = cds_table(cast, economy, spreads, rng)
    five_year = cds[cds["tenor"] == "5Y"].pivot(index="date", columns="entity", values="spread")

    growth = pd.DataFrame(
        np.exp(equities.returns.cumsum(axis=0) / 100 - FALL * event), dates, names
    )
    tables = {
        "cds": cds,
        "prices": (growth * rng.uniform(15, 90, n_banks)).round(3),
        "market_cap": (growth * equity.iloc[0] * rng.uniform(0.9, 1.4, n_banks)).round(1),
        "assets": assets,
        "equity": equity,
        "covariates": with_funding(covariates_table(five_year[names], rng), assets, equity, seed),
        "factors": factors_table(economy),
        "rates": economy.zero_curve,
        "entities": entities_table(cast),
        "events": events_table(dates),
    }
    claims = simulate_claims(cast, equity.iloc[::2], rng)
    tables |= {
        "claims": claims,
        "claim_totals": totals_table(claims),
        "securities": securities_table(cast, holdings.table("holdings"), n_securities),
    }
    return System(
        dataset=holdings.with_tables(tables, name=NAME),
        intensities=pd.DataFrame({"rho": spreads.rho, "lambda": spreads.lambda_}, dates),
        sovereign_share=pd.Series(spreads.sovereign_share, names),
        next_day_links=pd.DataFrame(equities.next_day_links, names, names),
    )
