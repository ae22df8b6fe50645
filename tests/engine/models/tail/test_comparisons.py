import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from tests.engine.models.tail.systems import (
    ABROAD,
    AT_HOME,
    BANKS,
    COUNTRIES,
    WEEKS,
    has_note,
    system,
)
from tests.engine.models.tail.twins import design_by_hand
from tests.support.contract import check_contract

pytestmark = pytest.mark.slow


# Each bank is exposed to two of the next country, and to nobody else.
EXPOSED = np.roll(np.eye(16), 4, axis=1) + np.roll(np.kron(np.eye(4), np.eye(4)[::-1]), 4, axis=1)
LARGE = np.arange(16) % 2 == 0


def compared(dataset, **settings):
    result = estimate("tail", dataset, {"lag": 1, **settings})
    table = result.tables["comparisons"]
    return table[table["entity"] == ""].set_index(["comparison", "scope"]), result


def with_network(dataset, weights, names=BANKS):
    return dataset.with_tables({"network": pd.DataFrame(weights, names, names)})


def with_sizes(dataset):
    def resized(kind):
        scale = np.where(LARGE, 1e4, 1) / dataset.wide("liabilities").mean()
        return dataset.wide(kind) * scale

    return dataset.with_tables({kind: resized(kind) for kind in ("market_cap", "liabilities")})


def test_domestic_contagion_is_told_from_cross_border():
    table, result = compared(system(1.5 * AT_HOME))
    row = table.loc["border", ""]
    assert row["z"] > 5 and abs(row["second_effect"]) < 3 * row["second_std_error"]
    assert (result.tables["comparisons"].query("entity != ''")["z"] > 2).all()


def test_the_border_test_is_statsmodels_wald_test(crashes, lagged):
    frames = []
    for country in "ABCD":
        rows = design_by_hand(lagged, crashes, country)
        home = rows[f"from {country}"]
        dummies = {name: float(name == country) for name in "BCD"}
        frames.append(
            rows.assign(home=home, away=rows.filter(like="from").sum(axis=1) - home, **dummies)
        )
    rows = pd.concat(frames)
    design = rows[["const", *"BCD", "equity_index", "own_tail", "home", "away"]]
    groups = {"groups": pd.factorize(rows.index)[0]}
    peer = sm.Logit(rows["y"], design).fit(disp=0, cov_type="cluster", cov_kwds=groups)
    ours = lagged.tables["comparisons"].iloc[0]
    assert ours["z"] == pytest.approx(peer.t_test("home = away").tvalue.item())
    assert ours["second_effect"] == pytest.approx(100 * peer.get_margeff().margeff[-1])


def test_contagion_that_starts_at_the_break():
    later = np.arange(WEEKS)[:, None, None] >= WEEKS // 2
    table, _ = compared(system(later * 0.7 * ABROAD), break_date="2009-04-01")
    assert table.at[("break", "cross_border"), "z"] > 2.5
    _, result = compared(
        system(later * 2.0 * np.outer(COUNTRIES == "B", COUNTRIES == "A")), break_date="2009-04-01"
    )
    route = result.tables["break_links"].query("source == 'A' and target == 'B'")
    assert dict(zip(route["period"], route["significant"], strict=True)) == {
        "before": False,
        "after": True,
    }


@pytest.mark.parametrize("role", ["sender_size", "receiver_size"])
def test_contagion_of_large_banks_alone(role):
    large = LARGE[None, :] if role == "sender_size" else LARGE[:, None]
    table, result = compared(with_sizes(system(0.8 * ABROAD * large)))
    assert result.facts["large"] == BANKS[::2]
    assert table.at[(role, "cross_border"), "z"] > 4
    assert abs(table.at[(role, "domestic"), "z"]) < 3


def test_contagion_follows_the_network_in_its_direction():
    dataset = system(2.0 * EXPOSED)
    table, result = compared(with_network(dataset, 50 * EXPOSED))
    assert table.at[("network", "cross_border"), "z"] > 6
    assert np.isnan(table.at[("network", "domestic"), "z"])
    check_contract(result)
    reverse, _ = compared(with_network(dataset, EXPOSED.T))
    assert reverse.at[("network", "cross_border"), "z"] < 0


def test_a_network_between_countries(crashes):
    weights = np.zeros((4, 4))
    weights[1, 0] = 7
    table, _ = compared(with_network(crashes, weights, list("ABCD")))
    assert table.at[("network", "cross_border"), "z"] > 6


def test_a_network_counts_only_once_it_is_published(crashes):
    links = pd.DataFrame({"source": BANKS, "target": BANKS[::-1], "weight": 1.0})
    table, result = compared(crashes.with_tables({"network": links.assign(date="2030-01-01")}))
    assert table.loc["network", "z"].isna().all()
    assert find_view(result, "exposures").chart().data.empty


def test_a_network_of_other_names_is_explained(crashes):
    table, result = compared(with_network(crashes, np.ones((2, 2)), ["X", "Y"]))
    assert "network" not in table.index and has_note(result, "Use the same names")
    assert "names X and Y" in find_view(result, "exposures").chart().note


def test_no_difference_is_found_where_contagion_is_even():
    datasets = [with_network(system(0.4 * (ABROAD | AT_HOME), seed), EXPOSED) for seed in range(5)]
    z = pd.concat(compared(dataset)[0]["z"] for dataset in datasets).dropna()
    assert len(z) == 40 and z.abs().max() < 3.3 and z.std() == pytest.approx(1, abs=0.3)


def test_sizes_in_several_currencies_are_not_compared(crashes):
    entities = crashes.table("entities").assign(currency=np.where(LARGE, "EUR", "SEK"))
    table, result = compared(crashes.with_tables({"entities": entities}))
    assert "sender_size" not in table.index
    assert "Add an fx table" in find_view(result, "size").chart().note


def test_a_break_outside_the_sample_is_refused(crashes):
    with pytest.raises(InputError, match="break_date=1999-01-01 is outside the sample"):
        compared(crashes, break_date="1999-01-01")
