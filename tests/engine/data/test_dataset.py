import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.errors import InputError
from tests.support.frames import DAYS, long, walk

WIDE = walk()[:6]
MATRIX = pd.DataFrame([[np.nan, 1, 2], [3, np.nan, 4], [5, 6, np.nan]], list("ABC"), list("ABC"))


def every_kind():
    return {
        "cds": long(WIDE, "spread").assign(tenor="5Y"),
        "prices": long(WIDE),
        "covariates": long(WIDE, "bid_ask"),
        "factors": WIDE.reset_index(),
        "rates": WIDE[["A"]].set_axis(["rate"], axis=1).reset_index(),
        "holdings": long(WIDE, "amount").assign(security="X"),
        "network": long(WIDE, "weight").rename(columns={"entity": "source"}).assign(target="Z"),
        "entities": pd.DataFrame({"entity": list("ABC"), "country": ["DE", "FR", "IT"]}),
        "events": pd.DataFrame({"name": ["one", "two"], "start": DAYS[:2]}),
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_hash_ignores_the_order_of_tables_rows_and_columns(seed):
    shuffled = {
        kind: table.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
        for kind, table in reversed(every_kind().items())
    }
    assert Dataset(shuffled, "another name", ["a note"]).hash == Dataset(every_kind()).hash


@pytest.mark.parametrize("kind", list(every_kind()))
def test_the_hash_sees_one_changed_cell_in_every_column(kind):
    table = every_kind()[kind]
    hashes = {Dataset({kind: table}).hash}
    for name, column in table.items():
        changed, row = table.copy(), len(table) // 2
        if column.dtype.kind == "M":
            changed.loc[row, name] += pd.Timedelta(days=365)
        elif column.dtype.kind == "f":
            changed.loc[row, name] = np.nextafter(column[row], np.inf)
        else:
            changed.loc[row, name] = "7Y"
        hashes.add(Dataset({kind: changed}).hash)
    assert len(hashes) == 1 + table.shape[1]


def test_the_hash_tells_kinds_apart():
    assert Dataset({"prices": WIDE}).hash != Dataset({"market_cap": WIDE}).hash


def test_layouts_and_types_of_one_series_are_one_dataset():
    wide = WIDE.round().mask(np.eye(6, 3, dtype=bool))
    rows = long(wide, "spread")
    layouts = [
        wide,
        wide.reset_index(),
        wide.assign(empty=np.nan),
        wide.astype("Int64"),
        wide.set_axis(wide.index.as_unit("s") + pd.Timedelta(hours=23)).tz_localize("Asia/Tokyo"),
        rows.dropna(),
        rows.assign(date=rows["date"].dt.strftime("%Y-%m-%d"), tenor="5Y"),
        rows.astype({"entity": pd.CategoricalDtype(list("ZCBA"))}),
        pd.concat([rows, rows]),
    ]
    assert len({Dataset({"cds": layout}).hash for layout in layouts}) == 1
    assert Dataset({"factors": 0 * WIDE}).hash == Dataset({"factors": -0.0 * WIDE}).hash


def test_rows_of_a_matrix_receive_or_are_securities():
    dataset = Dataset({"network": MATRIX, "holdings": MATRIX})
    assert dataset.table("network").query("target == 'A' and source == 'C'")["weight"].item() == 2
    holdings = dataset.table("holdings")
    assert holdings.query("security == 'A' and entity == 'C'")["amount"].item() == 2
    assert Dataset(dataset.tables).hash == dataset.hash


@given(
    st.lists(
        st.text(st.characters(exclude_categories=["C"]), min_size=1),
        min_size=3,
        max_size=3,
        unique=True,
    )
)
def test_any_names_come_back(names):
    wide = WIDE.set_axis([f"{name}." for name in names], axis=1)
    dataset = Dataset({"prices": wide})
    assert list(dataset.entities.index) == sorted(wide)
    np.testing.assert_array_equal(dataset.wide("prices")[list(wide)], wide)


@pytest.mark.parametrize("name", ["value", "variable", "heading", "NA", "=1+1"])
def test_a_heading_is_only_a_name(name):
    wide = WIDE.rename(columns={"B": name})
    dataset = Dataset({"cds": wide, "prices": wide, "factors": wide})
    assert dataset.wide("prices")[name].tolist() == WIDE["B"].tolist()
    assert dataset.wide("cds", "5Y")[name].tolist() == WIDE["B"].tolist()
    assert dataset.variables("factors") == sorted(wide)


@pytest.mark.parametrize(
    ("kind", "frame", "message"),
    [
        ("price", WIDE, "Did you mean 'prices'"),
        ("prices", WIDE.reset_index(drop=True), "no column date"),
        ("prices", long(WIDE, "close"), "no column value"),
        ("cds", long(WIDE, "mid"), "no column spread"),
        ("covariates", WIDE, "no column entity"),
        ("holdings", long(WIDE).assign(security="X"), "no column amount"),
        ("network", long(WIDE, "weight"), "no column source and target"),
        ("network", MATRIX.reset_index(drop=True), "no column target"),
        ("prices", WIDE.set_axis(list("AAB"), axis=1), "column A twice"),
        ("prices", long(WIDE).replace({"entity": {"B": None}}), "no entity for 2021-01-04"),
        ("holdings", long(WIDE, "amount").assign(security=""), "no security"),
        ("entities", pd.DataFrame({"entity": [None], "country": "DE"}), "no entity for DE"),
        ("prices", long(WIDE).assign(entity="A"), "two different values for 2021-01-04, A"),
        ("prices", WIDE.assign(B=np.inf), "infinite value at 2021-01-04, B"),
        ("prices", WIDE.assign(B="high"), "Column 'value'"),
        ("prices", long(WIDE).assign(date="03/04/2021"), "Column 'date'"),
        ("prices", long(WIDE).assign(date=None), "no date"),
        ("entities", pd.DataFrame({"entity": ["A"], "type": "fund"}), "type of entity 'fund'"),
        ("events", pd.DataFrame({"name": ["x"], "start": DAYS[1], "end": DAYS[0]}), "Swap"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(kind, frame, message):
    with pytest.raises(InputError, match=message):
        Dataset({kind: frame})


def test_no_edit_reaches_a_dataset():
    given_frame = long(WIDE)
    dataset = Dataset({"prices": given_frame})
    for frame in (given_frame, dataset.table("prices"), dataset.tables["prices"]):
        frame.loc[0, "value"] = -1.0
    assert dataset.with_tables({"prices": None, "cds": WIDE}).has("cds") and not dataset.has("cds")
    assert dataset.hash == Dataset({"prices": WIDE}).hash


def test_a_pickled_dataset_is_the_same():
    dataset = Dataset(every_kind(), "name", ["note"])
    copy = pickle.loads(pickle.dumps(dataset))
    assert (copy.hash, copy.name, copy.notes) == (dataset.hash, "name", ("note",))


def test_entities_come_from_every_table_and_are_banks_by_default():
    listed = pd.DataFrame({"entity": ["S"], "type": "Sovereign", "aliases": "x; y", "lei": "L"})
    by_country = long(WIDE, "gdp").rename(columns={"entity": "country"}).assign(country="DE")[:6]
    dataset = Dataset({"entities": listed, "network": MATRIX, "factors": by_country})
    assert dataset.entities["type"].to_dict() == dict.fromkeys("ABC", "bank") | {"S": "sovereign"}
    assert dataset.known_as["S"] == ["x", "y", "L"]


def test_an_empty_table_is_no_table():
    dataset = Dataset({"prices": WIDE * np.nan})
    assert dataset.hash == Dataset({}).hash and dataset.span is None
    assert dataset.entities.empty and dataset.events.empty and not dataset.simulated
    with pytest.raises(InputError, match="Add a 'prices' table"):
        dataset.table("prices")
