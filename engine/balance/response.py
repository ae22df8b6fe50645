"""What a run on balance sheets can be asked, and the table in which it answers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..common.tables import response_table
from ..contract.result import Result
from ..contract.scenario import Assumption, Scenario, Shock, StressOptions
from .rounds import Outcome
from .settings import FAILURE, starting_at
from .sheets import Sheets, sheets_of

UNIT = "% of capital lost"


def failure_assumptions(sheets: Sheets) -> Mapping[str, Assumption]:
    return {"threshold": FAILURE["threshold"]} if np.isnan(sheets.size).any() else FAILURE


def stress_options(result: Result, assumptions: Mapping[str, Assumption]) -> StressOptions:
    sheets = sheets_of(result)
    sized = not np.isnan(sheets.size).any()
    largest = sheets.banks[np.argmax(sheets.size if sized else sheets.capital)]
    presets = [Scenario(name="The largest bank", shocks=(Shock(entity=largest, default=True),))]
    if sized:
        fall = Shock(variable="assets", size=-3)
        presets.insert(0, Scenario(name="A broad loss", shocks=(fall,)))
    return StressOptions(
        unit=UNIT,
        entities=list(sheets.banks),
        typical_size=None,
        variables={"assets": ("%", -3.0), "capital": ("%", -25.0)},
        presets=presets,
        assumptions=starting_at({**assumptions, **failure_assumptions(sheets)}, result.settings),
        balance_sheets=True,
    )


def loss_table(sheets: Sheets, outcome: Outcome) -> pd.DataFrame:
    direct, indirect = (100 * part / sheets.capital for part in (outcome.direct, outcome.indirect))
    return response_table(list(sheets.banks), direct, indirect).assign(
        loss=outcome.loss, failed=outcome.failed, round=pd.array(outcome.failed_in, dtype="Int64")
    )
