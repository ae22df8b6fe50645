import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.quality.checks import findings
from contagion_monitor.engine.data.quality.warnings import touching
from contagion_monitor.engine.data.remedies import remedied
from contagion_monitor.engine.models.fitting import estimate

DAYS = pd.bdate_range("2020-01-01", periods=400, name="date")


def walks(seed=0):
    steps = 0.02 * np.random.default_rng(seed).standard_t(4, (len(DAYS), 5))
    return pd.DataFrame(100 * np.exp(steps.cumsum(0)), DAYS, list("ABCDE"))


def dataset(**frames):
    return Dataset({kind: frame.reset_index() for kind, frame in frames.items()})


def found(data, check, kind=None):
    return [f for f in findings(data) if f.check == check and kind in (None, f.kind)]


@pytest.mark.parametrize("seed", range(5))
def test_traded_quotes_give_no_finding(seed):
    assert findings(dataset(cds=walks(seed), prices=walks(seed), market_cap=7 * walks(seed))) == []


def test_averaged_and_interpolated_quotes_are_found():
    cds = walks()
    cds["B"] = cds["B"].rolling(5, min_periods=1).mean()
    cds["D"] = cds["D"].iloc[::5].reindex(DAYS).interpolate()
    assert [f.entity for f in found(dataset(cds=cds), "smoothed")] == ["B", "D"]


def test_filled_holidays_are_found_and_their_remedy_removes_them():
    prices, holidays = walks(), DAYS[20::40]
    prices.loc[holidays] = np.nan
    data = dataset(prices=prices.interpolate())
    mended = remedied(data, found(data, "holiday"))
    assert mended.wide("prices").index.equals(DAYS.difference(holidays))


def test_an_issue_is_told_from_a_split_and_a_rally():
    prices, caps = walks(), 7 * walks()
    caps.iloc[100:, 0] *= 4
    prices.iloc[200:, 1] /= 2
    prices.iloc[300:, 2] *= 1.5
    caps.iloc[300:, 2] *= 1.5
    data = dataset(prices=prices, market_cap=caps)
    [issue] = found(data, "issue")
    assert (issue.entity, issue.dates) == ("A", f"{DAYS[100]:%Y-%m-%d}")
    assert issue.factor == pytest.approx(4) and not found(data, "jump", "market_cap")
    assert len(touching(findings(data, ["market_cap"]), data, ["A", "B"], DAYS[90:110])) == 1
    assert not touching(findings(data, ["market_cap"]), data, ["A", "B"], DAYS[:90])
    assert not touching(findings(data, ["market_cap"]), data, ["B", "C"], DAYS)


def test_a_fit_names_both_copies_of_a_series():
    cds = walks().assign(E=lambda frame: frame["B"])
    settings = {"network": "equal", "frequency": "daily", "regressors": "none"}
    result = estimate("spatial-lag", dataset(cds=cds), settings)
    assert any("B = E" in warning for warning in result.warnings)
    apart = estimate("spatial-lag", dataset(cds=cds), settings | {"entities": "A,C,D,E"})
    assert not any("two names" in warning for warning in apart.warnings)


def test_the_real_data(us, europe, curves):
    assert len(found(us, "smoothed", "cds")) == len(found(us, "smoothed")) == 14
    assert not found(europe, "smoothed") and not found(curves, "smoothed")
    assert found(us, "holiday", "prices") and not found(europe, "holiday")
    assert ("AIG", "2011-01-20") in [(f.entity, f.dates) for f in found(us, "issue")]
