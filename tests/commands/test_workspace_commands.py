"""A scheduled Monday, without a browser."""

import hashlib
import io

import numpy as np
import pandas as pd
import pytest

from contagion_monitor import engine
from contagion_monitor.cli import main
from contagion_monitor.engine.store.workspace import Workspace

DAYS = pd.bdate_range("2020-01-06", periods=60, name="date")
WALKS = np.random.default_rng(0).normal(0, 0.02, (60, 5)).cumsum(axis=0)
TRUE = pd.DataFrame(np.exp(WALKS) * [40, 80, 120, 200, 400], DAYS, list("ABCDE")).round(2)


@pytest.fixture
def contagion(tmp_path, monkeypatch, capsys):
    def run(words, status=0):
        found, printed = main(words.split()), capsys.readouterr()
        assert found == status, printed.err
        return printed.out + printed.err

    monkeypatch.chdir(tmp_path)
    given = TRUE.assign(B=TRUE["B"] * 1000)
    given[:55].to_csv("cds.csv")
    given[55:].to_csv("cds-week.csv")
    engine.add("Banks", "cds.csv")
    return run


def test_a_remedy_is_applied_holds_and_is_withdrawn(contagion):
    key, check = contagion("remedy Banks").splitlines()[2].split()[:2]
    assert check == "scale" and "divided by 1,000" in contagion(f"remedy Banks --apply {key}")
    assert "key of no finding" in contagion(f"remedy Banks --apply {key}", 2)
    assert "stays at version 2" in contagion("remedy Banks --apply scale:B")
    assert "A remedy holds for 5 values" in contagion("add Banks cds-week.csv")
    np.testing.assert_allclose(engine.dataset("Banks").wide("cds", "5Y"), TRUE)
    assert "no remedy 2" in contagion("remedy Banks --withdraw 2", 2)
    contagion("remedy Banks --withdraw 1")
    np.testing.assert_allclose(engine.dataset("Banks").wide("cds", "5Y")["B"], 1000 * TRUE["B"])
    changes = pd.read_csv(io.StringIO(contagion("datasets Banks")))["change"].tolist()
    assert changes == [
        "Added cds.csv",
        "Applied 1 remedy: B",
        "Added cds-week.csv",
        "Withdrew 1 remedy: B",
    ]


def test_the_files_stay_on_record_when_their_version_goes(contagion, tmp_path):
    contagion("add Banks cds=cds-week.csv")
    said = contagion("delete Banks --version 1", 2)
    assert "version 1 of 'Banks', with 0 runs" in said and len(Workspace().datasets()) == 2
    assert "no longer be computed again from its id" in said and "labelled" not in said
    Workspace().versions.set_label(Workspace().versions.lines()[0].ids[0], "Autumn")
    assert "labelled 'Autumn' goes" in contagion("delete Banks --version 1 --yes")
    assert [step.files for step in engine.dataset("Banks", 1).lineage.steps] == [
        {name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()}
        for name in ("cds.csv", "cds-week.csv")
    ]


def test_two_names_for_the_same_files_are_two_datasets(contagion):
    contagion("add Copy cds.csv")
    assert "already" in contagion("rename Copy Banks", 2)
    contagion("rename Banks Europe")
    assert "renamed to 'Europe'" in contagion("remedy Banks", 2)
    Workspace().reports.save({"title": "Review", "items": [engine.dataset("Copy").hash]})
    assert "'Review'" not in contagion("delete Europe", 2)
    assert "used by the report 'Review'" in contagion("delete Copy --yes")
    assert engine.datasets()["name"].tolist() == [engine.dataset("Europe").name] == ["Europe"]
    with pytest.raises(engine.InputError, match="from 1 to 1"):
        engine.dataset("Europe", 2)


def test_what_a_dataset_says_is_kept_across_versions(contagion):
    assert "both a currency and a scale" in contagion("describe Banks --currency eur", 2)
    assert "stays at version 1" in contagion("describe Banks --currency eur --scale million")
    contagion("describe Banks --seniority subordinated --label Autumn")
    contagion("add Banks cds-week.csv")
    said = [engine.dataset("Banks", number).conventions for number in (1, 2, 3)]
    assert [(one.amount_unit, one.recovery()) for one in said] == [
        ("€ million", recovery) for recovery in (0.4, 0.2, 0.2)
    ]
    assert contagion("datasets Banks").splitlines()[2].endswith(",Autumn,0")


def test_names_are_joined_and_a_table_replaced_and_removed(contagion):
    TRUE[54:].rename(columns={"A": "Alpha"}).add(1)[["Alpha"]].to_csv("cds-2.csv")
    contagion("add Banks cds-2.csv")
    assert "differ in 1 value" in contagion("join Banks Alpha A", 2)
    assert "Those of 'A' stand" in contagion("join Banks Alpha A --keep A")
    assert "already" in contagion("join Banks Alpha A")
    pd.DataFrame({"A": TRUE["A"][53:55], "Alpha": TRUE["A"][53:56] + 1}).to_csv("cds-3.csv")
    assert "Nothing new" in contagion("add Banks cds-3.csv")
    assert "goes: 5 institutions; 5Y; 275 values" in contagion(
        "add Banks cds-week.csv --revisions replace"
    )
    assert "goes" in contagion("delete Banks --table entities", 2)
    contagion("delete Banks --table entities --yes")
    assert {kind: len(table) for kind, table in engine.dataset("Banks").tables.items()} == {
        "cds": 25
    }


def test_verify_and_backup_end_with_1_on_damage(contagion):
    assert "whole" in contagion("verify") and "Wrote" in contagion("backup first.zip")
    (Workspace().path / "versions.json").write_text("{")
    assert "versions.json is damaged" in contagion("verify", 1) + contagion("backup second.zip", 1)
