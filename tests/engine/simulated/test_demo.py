import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model
from contagion_monitor.engine.simulated.system import simulate


def test_it_has_24_banks_and_5_sovereigns_in_five_countries(demo):
    entities = demo.entities
    assert entities["type"].value_counts().to_dict() == {"bank": 24, "sovereign": 5}
    assert entities["country"].nunique() == 5
    assert len(demo.variables("cds")) == 6
    assert demo.simulated


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_it_has_what_each_model_needs(demo, name):
    assert get_model(name).lacks(demo) == []


def test_the_seed_decides_every_cell():
    first, again, other = (simulate(6, 2, 40, seed).dataset.hash for seed in (1, 1, 2))
    assert first == again != other


def test_it_looks_like_market_data(demo):
    spreads = demo.wide("cds", "5Y")
    assert spreads.min(axis=None) > 10 and spreads.max(axis=None) < 2000
    returns = np.log(demo.wide("prices")).diff().dropna()
    assert (returns.std() * np.sqrt(252)).between(0.2, 0.7).all()
    assert (returns.kurt() > 1).all()
    monthly_volatility = returns.mean(axis=1).resample("ME").std()
    assert monthly_volatility.autocorr() > 3 / np.sqrt(len(monthly_volatility))  # it clusters
    assert (demo.wide("assets") / demo.wide("equity")).stack().between(8, 35).all()


def test_spreads_and_contagion_are_higher_in_both_crises():
    system = simulate(10, 10, 100, 0)
    crises = system.dataset.events.dropna(subset="end").query("end > start")
    assert len(crises) == 2
    median = system.dataset.wide("cds", "5Y").median(axis=1)
    calm = pd.Series(True, median.index)
    for crisis in crises.itertuples():
        calm[crisis.start : crisis.end] = False
    for crisis in crises.itertuples():
        for path in (median, system.intensities["rho"]):
            assert path[crisis.start : crisis.end].mean() > 1.2 * path[calm].mean()


@pytest.mark.parametrize("size", [(4, 5, 100), (24, 1, 100), (24, 5, 10), (10_000, 5, 100_000)])
def test_a_size_that_cannot_be_made_is_refused(size):
    with pytest.raises(InputError, match="The demo takes"):
        simulate(*size, 0)


def test_its_claims_hold_a_chain_of_failures_and_agree_with_their_totals(demo):
    result = estimate("cascade", demo, {"start": "2025-12-31"})
    assert result.links["round"].max() == 3 and not result.warnings
    assert not estimate("fire-sales", demo, {"start": "2025-12-31"}).warnings
