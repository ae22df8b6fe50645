from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.contract.result import standard_table
from contagion_monitor.engine.models.network_effects.findings.paths import latest_in_words


@pytest.mark.parametrize(
    ("last", "margin", "standing"),
    [
        (2.0, 0.1, "2.0 times as large, within its usual 1.2 to 2.8."),
        (4.0, 0.1, "4.0 times as large, above its usual 1.2 to 2.8."),
        (4.0, 2.0, "4.0 times as large, above its usual 1.2 to 2.8, but not clearly."),
        (1.0, 0.1, "1.0 times as large, below its usual 1.2 to 2.8."),
    ],
)
def test_the_latest_value_is_set_against_the_middle_of_its_history(
    result_of, last, margin, standing
):
    values = np.r_[np.linspace(1, 3, 200), last]
    multiplier = pd.DataFrame(
        {"date": pd.date_range(end="2020-12-31", periods=201), "value": values}
    )
    multiplier = multiplier.assign(
        name="multiplier_filtered", q05=values - margin, q95=values + margin
    )
    rho = multiplier.assign(name="rho_filtered", value=1 - 1 / values)
    result = result_of(np.eye(2), series=standard_table("series", pd.concat([multiplier, rho])))
    result = replace(
        result, settings={"dynamic": True, "effects": "structural"}, facts={"fragile": False}
    )
    words = latest_in_words(result)
    assert words.startswith(f"At ρ = {1 - 1 / last:.2f} on 2020-12-31") and standing in words
    assert "hidden factor" in words
    assert latest_in_words(replace(result, converged=False)) == ""
