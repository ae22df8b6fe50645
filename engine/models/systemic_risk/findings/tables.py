"""The measures by bank and for the system, as tables."""

import numpy as np
import pandas as pd

from ....common.panel import period_ends
from ....common.tables import links_table, panel_series, system_series
from ....data.discounting import zero_rates
from ....errors import listing
from ....notes import Notes
from ..banks import Bank, frame_of
from ..kernel.dcc import FEWEST_CRISES, closed_lrmes
from ..kernel.system import Draws, absorption_ratio, covariance, default_probability, shortfall
from ..kernel.tails import COVERED, tail_losses
from ..panel import Panel

BY_BANK = ("mes", "delta_covar", "beta", "lrmes", "srisk")
_PREMIUM_PATHS = 20_000  # leave an error of about 2%
_MANY_BANKS = 40  # beyond it the premium and the absorption ratio are monthly
_FAULTS = {
    "garch": "The GARCH or DCC fit did not converge, or had too few moves, for {}. They have no "
    "beta, LRMES or SRISK, and the system's SRISK leaves them out.",
    "state": "There is no ΔCoVaR for {}: on their dates the state variables are too few, constant "
    "or copies of each other. Name fewer in state.",
}


def bank_figures(panel: Panel, banks: dict[str, Bank], notes: Notes) -> dict[str, pd.DataFrame]:
    """Each figure at the kept dates, for as long as the bank has a share price."""
    for fault, sentence in _FAULTS.items():
        if names := [name for name, bank in banks.items() if fault in bank.faults]:
            notes.warn(sentence.format(listing(names, 40)))
    settings, listed = panel.settings, panel.returns.notna()

    def of(name: str) -> pd.DataFrame:
        return frame_of(banks, name, panel)

    crises = of("crisis_paths")
    # A simulation without enough crises ends the one before it, and puts nothing in its place.
    simulated = of("simulated").fillna(np.inf).where(crises.notna()).ffill().replace(np.inf, np.nan)
    closed, plain = closed_lrmes(of("beta")), of("plain_covar").ffill()
    lrmes = closed if settings.lrmes == "closed" else simulated
    debt, market_cap = panel.debt, panel.market_cap
    figures = {
        "mes": 100 * of("mes"),
        "delta_covar": 100 * (of("state_covar") if panel.state.shape[2] else plain),
        "delta_covar_without_state": 100 * plain,
        "beta": of("beta"),
        "lrmes": 100 * lrmes,
        "lrmes_closed": 100 * closed,
        "lrmes_simulated": 100 * simulated,
        "lrmes_simulated_error": 100 * of("simulated_error"),
        "crisis_paths": crises,
        "debt": debt,
        "market_cap": market_cap,
        "leverage": 1 + debt / market_cap,
        "srisk": shortfall(debt, (1 - lrmes) * market_cap, settings.capital_ratio),
    }
    if calm := list(crises.columns[crises.iloc[-1] < FEWEST_CRISES]):
        (notes.warn if settings.lrmes == "simulated" else notes.add)(
            f"Under {FEWEST_CRISES} simulated months are a crisis, too few for a simulated LRMES "
            f"of {listing(calm)}. Raise paths."
        )
    return {
        name: pd.DataFrame(values, listed.index, listed.columns).where(listed).iloc[panel.ends]
        for name, values in figures.items()
    }


def latest_tables(panel: Panel, figures: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """`measures`, `ranking` and `links` at the last date."""
    there, last = panel.returns.iloc[-1].notna(), panel.ends[-1:]
    measures = pd.DataFrame({name: frame.iloc[-1] for name, frame in figures.items()})[there]
    measures = measures.rename_axis("entity").reset_index()
    if measures["srisk"].notna().any() and measures["srisk"].isna().any():
        without = listing(measures["entity"][measures["srisk"].isna()], 40)
        panel.sample.notes.add(f"The system's latest SRISK leaves out {without}, which have none.")
    roles = {"entity": "entity", "delta_covar": "spreads", "mes": "receives"}
    ranking = measures[list(roles)].rename(columns=roles)
    returns = panel.returns.loc[:, there].to_numpy()
    losses = np.vstack([tail_losses(returns, own, last, panel.year) for own in returns.T]).T
    return {
        "measures": measures,
        "ranking": ranking.sort_values("spreads", ascending=False, kind="stable"),
        "links": links_table(list(measures["entity"]), 100 * losses),
    }


def system_tables(
    panel: Panel, banks: dict[str, Bank], figures: dict[str, pd.DataFrame], brief: bool
) -> dict[str, pd.DataFrame]:
    """`series`, `countries` and `parameters`."""
    short = figures["srisk"].clip(lower=0)
    system = pd.DataFrame(
        {
            "srisk": short.sum(axis=1, min_count=1),
            "srisk_institutions": short.count(axis=1),
            "mean_mes": figures["mes"].mean(axis=1),
            "institutions": figures["mes"].count(axis=1),
        }
    ).join(_joint_figures(panel, brief))
    latest = system.iloc[-1]
    errors = {"distress_premium": latest["distress_premium_error"]}
    rows = [
        (name, "", latest[name], errors.get(name, np.nan))
        for name in ("srisk", "mean_mes", "absorption_ratio", "distress_premium")
        if pd.notna(latest[name])
    ]
    for entity, bank in banks.items():
        rows += [(name, entity, value, np.nan) for name, value in bank.parameters.items()]
    country = panel.sample.dataset.entities["country"].replace("", "No country")
    by_bank = panel_series("srisk", short)
    countries = by_bank.groupby(["date", by_bank["entity"].map(country).rename("country")])["value"]
    series = [system_series(system.drop(columns="distress_premium_error"))]
    return {
        "parameters": pd.DataFrame(rows, columns=["name", "entity", "estimate", "std_error"]),
        "series": pd.concat(series + [panel_series(name, figures[name]) for name in BY_BANK]),
        "countries": countries.agg(srisk="sum", institutions="count").reset_index(),
    }


def _joint_figures(panel: Panel, brief: bool) -> pd.DataFrame:
    """The absorption ratio and the premium, from the year of returns up to each date."""
    ends, returns = panel.ends[-1:] if brief else panel.ends, panel.returns.to_numpy()
    if returns.shape[1] > _MANY_BANKS:
        ends = ends[period_ends(panel.returns.index[ends], "M")]
    dates, debt, spreads = (
        panel.returns.index[ends],
        panel.debt.to_numpy(),
        panel.spreads.to_numpy(),
    )
    priced = ~np.isnan(debt + spreads)
    notes = panel.sample.notes if priced.any() else Notes()
    rates = zero_rates(panel.sample.dataset, dates, 5.0, notes)[:, 0] if priced.any() else ends * 0
    draws, rows = Draws.of(returns.shape[1], _PREMIUM_PATHS, panel.settings.seed), []
    for end, rate in zip(ends, rates, strict=True):
        window = returns[end - panel.year + 1 : end + 1]
        there = ~np.isnan(window[-1]) & ((~np.isnan(window)).mean(axis=0) >= COVERED)
        there &= np.nan_to_num(window).any(axis=0)
        row, insured = {}, there & priced[end]
        if there.sum() > 1:
            row["absorption_ratio"] = absorption_ratio(covariance(window[:, there]))
        if insured.sum() > 1:
            default = default_probability(spreads[end, insured] / 1e4, rate)
            found = draws.premium(covariance(window[:, insured]), default, debt[end, insured])
            row["distress_premium"], row["distress_premium_error"] = 1e4 * np.array(found)
            row["premium_institutions"] = insured.sum()
        rows.append(row)
    columns = [
        "absorption_ratio",
        "distress_premium",
        "distress_premium_error",
        "premium_institutions",
    ]
    return pd.DataFrame(rows, dates, columns, float)
