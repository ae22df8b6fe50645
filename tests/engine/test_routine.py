import pandas as pd
import pytest

from contagion_monitor import cli, engine
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.extending import up_to
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.routine.adding import add_version


@pytest.fixture
def week(tmp_path, small):
    """Writes the spreads of some of the last days, with changes, as a file."""
    spreads = small.wide("cds", "5Y").iloc[-400:, :6].round(2)

    def write(days, change=lambda frame: frame):
        change(spreads.iloc[days].copy()).to_csv(tmp_path / "cds.csv")
        return str(tmp_path / "cds.csv")

    write.spreads = spreads
    return write


def test_the_second_week_is_reviewed_and_taken_once(week, workspace):
    def changed(frame):
        frame.iloc[0, 0] += 1
        frame.iloc[-1, 2] *= 100
        return frame.drop(columns=frame.columns[1]).assign(Newcomer=77.0)

    first = engine.add("Banks", week(slice(-5)), workspace=workspace)
    path = week(slice(-7, None), changed)
    with pytest.raises(InputError, match="revise 1 value"):
        engine.add("Banks", path, revisions="refuse", workspace=workspace)
    second = engine.add("Banks", path, workspace=workspace)
    notes, names = "\n".join(second.notes), week.spreads.columns
    for expected in ("5 new dates", "New: Newcomer", f"for {names[1]}.", "1 value revised"):
        assert expected in notes
    assert f"1 new finding; the Data page has remedies.\n  CDS spreads, {names[2]}" in notes
    assert second.dataset.wide("cds", "5Y")[names[1]].count() == 395
    again = engine.add("Banks", path, revisions="refuse", workspace=workspace)
    assert (again.id, again.version, again.changed) == (second.id, 2, False)
    assert workspace.dataset(first.id).hash == first.dataset.hash


def test_a_skipped_week_is_doubted(week, workspace):
    engine.add("Banks", week(slice(-10)), workspace=workspace)
    notes = engine.add("Banks", week(slice(-5, None)), workspace=workspace).notes
    assert "Check: There are no CDS spreads between" in notes[-1]


@pytest.mark.slow
def test_an_add_that_was_reviewed_on_an_older_version_is_refused(small, workspace):
    ids = [
        engine.add(
            "Demo", up_to(small, small.span[1] - pd.Timedelta(days=days)), workspace=workspace
        ).id
        for days in (14, 7)
    ]
    with pytest.raises(InputError, match="later version"):
        add_version(workspace, "Demo", lambda _: small, "new", after=ids[0])


def test_nothing_is_no_dataset(workspace):
    with pytest.raises(InputError, match="no table"):
        engine.add("Banks", Dataset({}), workspace=workspace)


def test_the_command_adds_and_says_what_it_did(week, capsys):
    for days, said in (
        (slice(-5), "version 1"),
        (slice(-9, None), "version 2"),
        (slice(9), "Nothing new"),
    ):
        assert cli.main(["add", "Banks", week(days)]) == 0
        assert said in capsys.readouterr().err
    assert cli.main(["add", "Banks", week(slice(9)), "--read", "workspace=elsewhere"]) == 2
