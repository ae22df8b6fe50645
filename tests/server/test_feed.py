"""The feed of a dataset's figures."""

import io
from contextlib import closing

import pandas as pd
import pytest

from contagion_monitor import engine
from contagion_monitor.commands.hosting import guarded_app
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.server.access import Access
from contagion_monitor.server.services import Services
from tests.support.markets import null_prices

URL, SIGNED_IN = "/feed/EU/large banks/figures.csv", ("ann", "secret")


@pytest.fixture
def prices():
    prices = null_prices(8, 400, seed=1).add_prefix("Quillon ", axis=1)
    prices.iloc[-2:, 3] *= 0.58
    return prices


@pytest.fixture
def client(workspace, prices):
    engine.add("EU/large banks", Dataset({"prices": prices.iloc[:-5]}), workspace=workspace)
    with closing(Jobs(workspace)) as jobs:
        yield guarded_app(Services(workspace, jobs), Access(password="secret")).server.test_client()
        assert not jobs.remembered()


def table(client, **query):
    response = client.get(URL, auth=SIGNED_IN, query_string=query)
    assert (response.status_code, response.mimetype) == (200, "text/csv")
    return pd.read_csv(io.BytesIO(response.data), keep_default_na=False)


def test_the_feed_follows_the_latest_version_and_hides_names_on_request(client, workspace, prices):
    assert table(client)["date"].max() == f"{prices.index[-6]:%Y-%m-%d}"
    engine.add("EU/large banks", Dataset({"prices": prices}), workspace=workspace)
    figures, hit = table(client), prices.columns[3]
    assert list(figures) == ["date", "entity", "figure", "value", "unit"]
    assert not figures.duplicated(["date", "entity", "figure"]).any()
    own = figures[figures["entity"] == hit].set_index("figure")["value"]
    fall = 100 * (prices[hit].iloc[-1] / prices[hit].iloc[-6] - 1)
    assert (own["share-move"], own["subject"]) == (pytest.approx(fall), 1)

    hidden, grouped = (table(client, confidential=mode) for mode in ("pseudonyms", "groups"))
    assert sorted(hidden["value"]) == sorted(figures["value"]) and "Quillon" not in hidden.to_csv()
    assert set(grouped["entity"]) == {""} and "median-bank-share-move" in set(grouped["figure"])


def test_the_feed_refuses_a_stranger_an_unknown_name_and_an_unknown_mode(client):
    assert client.get(URL).status_code == 401
    unknown = client.get("/feed/EU/large bank/figures.csv", auth=SIGNED_IN)
    assert unknown.status_code == 404 and "Did you mean" in unknown.json["error"]
    for mode in ("", "group"):  # a slip must not give the real names
        assert client.get(f"{URL}?confidential={mode}", auth=SIGNED_IN).status_code == 400


def test_the_feed_stands_under_the_servers_prefix(client, workspace):
    with closing(Jobs(workspace)) as jobs:
        app = guarded_app(Services(workspace, jobs), Access(password="secret"), "/risk")
        under = app.server.test_client()
        assert under.get(URL, auth=SIGNED_IN).status_code == 404
        assert under.get(f"/risk{URL}").status_code == 401
        assert under.get(f"/risk{URL}", auth=SIGNED_IN).data == client.get(URL, auth=SIGNED_IN).data
