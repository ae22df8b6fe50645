"""The result's tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....balance.rounds import Floats, Outcome
from ....balance.sheets import Sheets
from ....common.tables import links_table
from ..networks import range_of

ROLES = {"spreads": "contagion", "receives": "vulnerability"}


def result_tables(
    sheets: Sheets,
    claims: Floats,
    outcome: Outcome,
    figures: pd.DataFrame,
    rivals: Sequence[pd.DataFrame],
    radius: float,
) -> dict[str, pd.DataFrame]:
    """`figures` has the indices by bank, and `rivals` has them in each other network."""
    pairs = ~np.eye(len(claims), dtype=bool)
    links = links_table(list(sheets.banks), outcome.indirect).assign(
        percent=(100 * outcome.indirect / sheets.capital[:, None])[pairs],
        claim=claims[pairs],
        round=pd.array(outcome.failed_in[pairs], dtype="Int64"),
    )
    ranking = figures.rename(columns={index: role for role, index in ROLES.items()})
    for role, index in (ROLES | {"failures_caused": "failures_caused"}).items() if rivals else ():
        lower, upper = range_of([one[index] for one in rivals])
        ranking[f"{role}_lower"] = np.minimum(lower, figures[index])
        ranking[f"{role}_upper"] = np.maximum(upper, figures[index])
    ranking = ranking.rename_axis("entity").reset_index()
    system = {"spectral_radius": radius, "failures": figures["failures_caused"].sum()}
    banks = {"capital": sheets.capital, "assets": sheets.size, "lending": sheets.lending}
    tables = {
        "parameters": pd.DataFrame({"name": list(system), "estimate": list(system.values())}),
        "links": links,
        "ranking": ranking.sort_values("spreads", ascending=False, kind="stable"),
        "banks": pd.DataFrame({"entity": sheets.banks, **banks, "borrowing": claims.sum(axis=0)}),
        "securities": sheets.securities,
    }
    if rivals:
        rows = [(one["contagion"].mean(), one["failures_caused"].sum()) for one in rivals]
        tables["networks"] = pd.DataFrame(rows, columns=["contagion", "failures"]).assign(
            reconstruction=["max-entropy", *["min-density"] * (len(rivals) - 1)]
        )
    return tables


def over_time(figures: pd.DataFrame) -> pd.DataFrame:
    """What the history keeps of one date."""
    kept = figures[list(ROLES.values())]
    return pd.concat([kept, pd.DataFrame({"contagion": [kept["contagion"].mean()]}, index=[""])])
