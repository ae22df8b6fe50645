import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.common.tables import links_table, ranking_table
from contagion_monitor.engine.contract.result import STANDARD_COLUMNS, Result, standard_table


def _result(effects, model="spatial-lag", significant=None, directed=True, **tables):
    effects = np.asarray(effects, float)
    names = list("ABCDEFGH"[: len(effects)])
    countries = [
        "North" if position < len(names) / 2 else "South" for position in range(len(names))
    ]
    standard = {name: standard_table(name) for name in STANDARD_COLUMNS}
    standard |= {
        "links": links_table(names, effects, significant=significant, directed=directed),
        "ranking": ranking_table(names, effects),
        "entities": pd.DataFrame(
            {"entity": names, "country": countries, "type": "bank", "group": ""}
        ),
        "events": pd.DataFrame({"name": [], "start": [], "end": []}),
    }
    return Result(
        model=model,
        settings={},
        data="0" * 64,
        version="1",
        n_obs=100,
        loglik=None,
        converged=True,
        seconds=0,
        notes=(),
        warnings=(),
        dataset_name="Test",
        simulated=True,
        start="2020-01-31",
        end="2020-12-31",
        tables=standard | tables,
        facts={},
        arrays={},
    )


@pytest.fixture(scope="session")
def result_of():
    """A result with these links among banks A, B, ...; the first half are in the North."""
    return _result
