"""The channel that the settings ask for, and every bank failed in turn."""

import numpy as np
import pandas as pd

from ...balance.rounds import Flags, Floats, Outcome, spread
from ...balance.sheets import Sheets
from .kernel.channels import Claims, Clearing, DebtRank, DebtRankOnce, Defaults
from .settings import CascadeSettings

Credit = Defaults | Clearing | DebtRank | DebtRankOnce


def credit_channel(
    sheets: Sheets, claims: Claims, settings: CascadeSettings, forced: Flags
) -> Credit:
    """`forced` marks the banks made to fail: a vector, or a column for each scenario."""
    capital, size, buffer = (
        vector if forced.ndim == 1 else vector[:, None]
        for vector in (sheets.capital, sheets.size, sheets.buffer(settings))
    )
    if settings.method == "clearing":
        return Clearing(claims, capital, size, settings.recovery, np.where(forced, settings.lgd, 0))
    at_risk = claims if settings.lgd == 1 else settings.lgd * claims
    if settings.method == "debtrank":
        return (DebtRankOnce if settings.once else DebtRank)(at_risk, buffer)
    per_unit_withdrawn = settings.funding * settings.haircut / (1 - settings.haircut)
    return Defaults(at_risk + per_unit_withdrawn * claims.T if per_unit_withdrawn else at_risk)


def each_in_turn(sheets: Sheets, claims: Floats, settings: CascadeSettings) -> Outcome:
    """Column j is the scenario in which j alone is made to fail."""
    channel = credit_channel(sheets, claims, settings, np.eye(len(claims), dtype=bool))
    if isinstance(channel, Defaults):
        return channel.in_turn(sheets.capital, sheets.buffer(settings))
    return spread(np.diag(sheets.capital), sheets.buffer(settings)[:, None], [channel])


def indices(sheets: Sheets, outcome: Outcome) -> pd.DataFrame:
    """By bank, from `each_in_turn`. What a failure costs the failed bank itself is left out."""
    capital, others = sheets.capital, ~np.eye(len(sheets.banks), dtype=bool)
    losses, failed = outcome.indirect * others, outcome.failed & others
    columns = {
        "contagion": 100 * losses.sum(axis=0) / (capital @ others),
        "vulnerability": 100 * losses.sum(axis=1) / ((len(capital) - 1) * capital),
        "failures_caused": failed.sum(axis=0),
        "times_failed": failed.sum(axis=1),
        "capital_destroyed": 100 * np.minimum(losses, capital[:, None]).sum(axis=0) / capital.sum(),
    }
    return pd.DataFrame(columns, index=sheets.banks)
