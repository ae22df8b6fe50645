"""Next week's file is read by last week's plan."""

import pytest

from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
from tests.engine.data.reading.results import checks, rows


def test_what_a_long_file_decided_holds_for_a_short_one(read_text):
    first = read_text("cds 2021-03-31.csv", "Date;A;B\n30/03/2021;12,5;30\n31/03/2021;11,5;31\n")
    week = "Date;A;B;C\n01/04/2021;3,125;2;3\n"
    with pytest.raises(InputError, match="date_order"):
        read_text("cds 2021-04-07.csv", week)
    dataset = read_text("cds 2021-04-07.csv", week, like=first)
    assert rows(dataset, "cds")[0] == ("2021-04-01", "A", "5Y", 3.125)
    assert not checks(dataset)


def test_stated_settings_are_kept_and_can_be_set_aside(read_text):
    text = "Title\nwhen,who,basis,n\n{0},1,solo,5\n{0},1,group,9\n"
    settings = {"skip_rows": 1, "entity_column": "who", "where": "basis=group", "kind": "assets"}
    first = read_text("export.csv", text.format("2021-03-31"), **settings)
    later = "Another title\n" + text.format("2021-06-30")
    second = read_text("pull.csv", later, like=first)
    assert rows(second, "assets") == [("2021-06-30", "1", 9)]
    third = read_text("pull.csv", later, like=second, where="basis=solo")
    assert rows(third, "assets") == [("2021-06-30", "1", 5)]
    with pytest.raises(InputError, match="differ in basis"):
        read_text("pull.csv", later, like=second, where="auto")


def test_files_of_one_shape_are_told_apart_by_name(save):
    text = "date,A,B\n2021-03-15,50,60\n"
    first = read(f"cds={save('one.csv', text)}", f"assets={save('two.csv', text)}")
    for name, kind in {"two 2.csv": "assets", "one (1).csv": "cds", "prices.csv": "prices"}.items():
        assert list(read(save(name, text), like=first).tables) == [kind]
    assert "Nothing names the kind" in checks(read(save("three.csv", text), like=first))[0]


def test_a_name_is_kept_for_its_own_file_only(read_text):
    text = "Date,Close\n2021-03-15,5\n"
    first = read_text("ab.csv", text, name="Ash Bank")
    assert list(read_text("ab 2021-03-22.csv", text, like=first).entities.index) == ["Ash Bank"]
    assert list(read_text("Elm.csv", text, like=first).entities.index) == ["Elm"]


def test_the_end_of_the_table_moves_with_it(read_text):
    top, forecast = "date,A\n2021-03-15,5\n", "Forecast\n2021-12-31,99\n"
    first = read_text("prices.csv", top + forecast, last_row=2)
    second = read_text("prices.csv", top + "2021-03-16,6\n" + forecast, like=first)
    assert [row[-1] for row in rows(second, "prices")] == [5, 6]


def test_a_change_in_the_export_is_doubted(read_text):
    first = read_text("cds.csv", "date,A\n30/03/2021,50\n")
    assert (
        "look like decimals"
        in checks(read_text("cds.csv", "date,A\n31/03/2021,0.005\n", like=first))[0]
    )
    turned = read_text("cds.csv", "date,A\n03/31/2021,50\n", like=first)
    assert rows(turned, "cds")[0][0] == "2021-03-31"
    assert "read afresh" in checks(turned)[0]


def test_a_close_name_can_take_the_datasets_spelling(read_text):
    first = read_text("cds.csv", "date,Ash Bank,Elm\n2021-03-15,50,60\n")
    week = "date,ASH BANK AG,Elm\n2021-03-16,50,60\n"
    second = read_text("cds.csv", week, like=first, match="likely")
    for dataset in (second, read_text("cds.csv", week, like=second)):
        assert list(dataset.entities.index) == ["Ash Bank", "Elm"]


def test_a_file_that_was_left_out_is_left_out_again(save, tmp_path):
    save("cds.csv", "date,A\n2021-03-15,50\n")
    save("draft.csv", "date,A\n2021-03-15,7\n")
    again = read(tmp_path, like=read(tmp_path, **{"draft.csv:kind": "none"}))
    assert rows(again, "cds") == [("2021-03-15", "A", "5Y", 50)]
    assert "draft.csv: Left out, as it was" in again.notes[-1]
