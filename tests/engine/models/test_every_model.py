"""What holds for every model, on a small demo."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.analyses.standard import find_view
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.kinds import SERIES_KINDS, named_columns
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model
from contagion_monitor.engine.simulated import demo
from tests.support.contract import check_contract

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("model", MODEL_NAMES)]

END = "2024-12-27"
FEW_DRAWS = {"placebo": 3, "bootstrap": 10, "compare": False}
HOSTILE = ["=1+1", "</script><b>A&B</b>", "HSBA.L", 'Crédit "X", S.A.', "007", "value", "{a} (b*"]


def small():
    return demo(n_banks=10, years=4, n_securities=60)


def banks():
    return list(small().entities.query("type == 'bank'").index)


def fit(model, dataset, **settings):
    fields = get_model(model).settings.model_fields
    quick = {name: value for name, value in FEW_DRAWS.items() if name in fields}
    return estimate(model, dataset, {**quick, "end": END, "seed": 7, **settings})


@cache
def plain(model):
    return fit(model, small())


def changed(change):
    return Dataset({kind: change(kind, table) for kind, table in small().tables.items()})


def assert_same_tables(first, second):
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[name], obj=name, check_exact=True)


def test_the_same_seed_gives_the_same_numbers_in_any_order_of_rows(model):
    shuffled = changed(lambda _, table: table.sample(frac=1, random_state=0))
    assert_same_tables(fit(model, shuffled), plain(model))


def test_monitor_takes_no_copy_of_a_series_for_contagion(model):
    original, copy = banks()[:2]

    def copied(kind, table):
        if kind not in ("cds", "prices", "market_cap"):
            return table
        twin = table[table["entity"] == original].assign(entity=copy)
        return pd.concat([table[table["entity"] != copy], twin])

    result = fit(model, changed(copied), preset="monitor")
    on_quotes = get_model(model).basis == "market prices"
    assert (copy in result.ranking["entity"].to_numpy()) != on_quotes
    assert any(f"{copy} (the same as {original})" in text for text in result.warnings) == on_quotes


def test_hostile_names_in_another_order_give_the_same_estimates(model):
    names = dict(zip(banks()[::-1], HOSTILE, strict=False))

    def renamed(kind, table):
        columns = named_columns(kind)
        return table.astype(dict.fromkeys(columns, str)).replace(dict.fromkeys(columns, names))

    result, back = fit(model, changed(renamed)), {new: old for old, new in names.items()}
    assert set(HOSTILE) <= set(result.entities.index)
    check_contract(result)

    def numbers(tables):
        links = tables["links"][["period", "source", "target", "estimate"]].copy()
        links[["source", "target"]] = links[["source", "target"]].replace(back)
        if not get_model(model).links.directed:
            links[["source", "target"]] = np.sort(links[["source", "target"]].to_numpy(), axis=1)
        ranking = tables["ranking"].replace({"entity": back}).set_index("entity")
        return links.set_index(["period", "source", "target"]).sort_index(), ranking[
            ["spreads", "receives"]
        ].sort_index()

    for ours, expected in zip(numbers(result.tables), numbers(plain(model).tables), strict=True):
        # To the precision of the searches, relative to the largest number.
        pd.testing.assert_frame_equal(ours, expected, atol=1e-4 * expected.abs().max(axis=None))


def test_data_after_the_end_changes_nothing(model):
    def disturbed(kind, table):
        if kind not in (*SERIES_KINDS, "holdings", "claims"):
            return table
        noise = np.random.default_rng(0).uniform(0.8, 1.2, len(table))
        amounts = table.iloc[:, -1]
        return table.assign(**{amounts.name: amounts.mask(table["date"] > END, amounts * noise)})

    assert_same_tables(fit(model, changed(disturbed)), plain(model))


def test_late_failed_and_patchy_banks_give_a_result(model):
    late, failed, patchy = banks()[:3]

    def damaged(kind, table):
        if kind not in ("cds", "prices", "market_cap"):
            return table
        entity, date = table["entity"], table["date"]
        absent = (entity == late) & (date < "2023-01-01") | (entity == patchy) & (date.dt.day == 9)
        absent |= (entity == patchy) & date.between("2023-06-01", "2023-07-10")
        gone = (entity == failed) & (date > "2024-06-12")
        return table.assign(value=table["value"].mask(gone, 0))[~absent]

    result = fit(model, changed(damaged))
    check_contract(result)
    for bank in (late, failed, patchy):
        assert bank in result.entities.index or any(bank in note for note in result.notes)


def test_an_empty_dataset_is_refused(model):
    with pytest.raises(InputError, match="needs"):
        estimate(model, Dataset({}))


@pytest.mark.parametrize("case", ["one bank", "two banks", "three days", "three days of data"])
def test_a_tiny_sample_gives_a_refusal_or_a_whole_result(model, case):
    def last_days(kind, table):
        daily = kind in SERIES_KINDS and kind not in ("assets", "equity")
        return table[table["date"].between("2024-12-25", END)] if daily else table

    settings = {
        "one bank": {"entities": banks()[:1]},
        "two banks": {"entities": banks()[:2]},
        "three days": {"start": "2024-12-25"},
    }.get(case)
    try:
        result = fit(model, small(), **settings) if settings else fit(model, changed(last_days))
    except InputError as error:
        assert str(error).endswith(".")
    else:
        check_contract(result)


def test_a_rolling_window_is_a_direct_fit_on_its_dates(model):
    if get_model(model).rolling_parameters is None:
        with pytest.raises(InputError, match="no rolling estimate"):
            fit(model, small(), window=10)
        return
    window = {"daily": 500, "weekly": 110, "monthly": 24}[plain(model).settings["frequency"]]
    rolled = fit(model, small(), window=window, step=window // 6)
    windows = rolled.tables["rolling_windows"]
    assert len(windows) > 1 and (windows["problem"] == "").all()

    start, end = windows.loc[0, ["start", "end"]]
    own = {"start": start.date(), "end": end.date(), "window": None, "step": None}
    direct = estimate(model, small(), rolled.settings | own)
    links = rolled.links[rolled.links["period"] == f"{end:%Y-%m-%d}"]
    assert len(links)
    np.testing.assert_allclose(links["estimate"], direct.links.query("period == ''")["estimate"])
    parameters = rolled.tables["rolling_parameters"].query("date == @end and entity == ''")
    for name in get_model(model).rolling_parameters:
        found = parameters.loc[parameters["name"] == name, "estimate"].item()
        assert found == pytest.approx(direct.parameter(name)["estimate"])

    chart = find_view(rolled, "rolling-parameters").chart()
    assert set(get_model(model).rolling_parameters.values()) <= set(chart.data["panel"])
    assert ("90% bands" in chart.unit) == chart.data["q05"].notna().any()
    ranking = find_view(rolled, "rolling-ranking").chart()
    assert ("spreads" in ranking.title) == get_model(model).links.directed


def test_the_estimate_can_travel_to_a_worker(model):
    assert pickle.loads(pickle.dumps(get_model(model).estimate)) is get_model(model).estimate
