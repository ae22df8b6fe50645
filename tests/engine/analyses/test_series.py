import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.series import series_view
from contagion_monitor.engine.data.dataset import Dataset

DAYS = pd.bdate_range("2020-01-06", periods=600)


def test_a_finding_is_marked_on_its_own_dates_and_bank():
    walks = np.random.default_rng(0).normal(size=(600, 2)).cumsum(axis=0)
    spreads = pd.DataFrame(100 + walks, DAYS, ["A", "B"])
    spreads.iloc[50, 0], spreads.iloc[500:, 0] = 900, 100 * spreads.iloc[500:, 0]
    spreads.iloc[100:200, 1] = np.nan
    view = series_view(Dataset({"cds": spreads}))
    data = view.chart({"entity": "A"}).data
    assert sorted(data.loc[data["series"] == "Jumps", "x"]) == [DAYS[50], DAYS[500]]
    assert list(data.loc[data["series"] == "A", "value"]) == list(spreads["A"])
    other = view.chart({"entity": "B"})
    assert not other.dotted and other.data["value"].isna().sum() == 1  # the pause stays open
    assert view.chart({"entity": "A", "period": "Last year"}).note.count("goes from") == 1


def test_every_series_of_the_demo_is_offered_in_words(small):
    view = series_view(small)
    titles = list(view.controls[0].labels.values())
    assert titles[0] == "CDS spreads, 5Y" and not any("_" in title for title in titles)
    bank = small.table("prices")["entity"].iloc[0]
    assert all(len(view.chart({"series": title, "entity": bank}).data) for title in titles)


def test_data_of_one_date_is_shown_by_institution():
    dataset = Dataset({"assets": pd.DataFrame({"A": [1.0], "B": [2.0]}, DAYS[:1])})
    assert series_view(dataset).chart().data.values.tolist() == [["B", 2.0], ["A", 1.0]]
