import multiprocessing
import os
import resource
import signal
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from contagion_monitor.engine import files
from contagion_monitor.engine.data.known import known_on
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.reports import refresh
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.reports.content import Pinned
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import MODEL, QUICK, ROOT


@pytest.fixture(scope="module")
def weeks(small):
    """Three versions of the data, each with its estimate."""
    datasets = [known_on(small, small.span[1] - pd.Timedelta(days=days), 0) for days in (60, 30, 0)]
    return [(dataset, estimate(MODEL, dataset, QUICK)) for dataset in datasets]


class Desk:
    def __init__(self, workspace, weeks):
        self.workspace, self.weeks, self.reports = workspace, weeks, Reports(workspace)
        self.add(0)
        self.id = self.reports.create()

    def add(self, week, run=True, **changes):
        dataset, result = self.weeks[week]
        self.latest = self.workspace.versions.add("Banks", lambda _: dataset).latest
        if run:
            self.workspace.save_run(f"week-{week}", replace(result, **changes), QUICK)

    def pin(self, view="ranking", **address):
        address = {"source": "run", "run": "week-0", "view": view} | address
        self.reports.pin(self.id, Pinned(*resolve(self.workspace, address)), address)
        return list(self.items)[-1]

    def text(self, heading="", body="Words"):
        self.reports.write(
            self.id, id := self.reports.add_text(self.id), heading=heading, body=body
        )
        return id

    def refresh(self, *failures):
        return self.reports.refresh(self.id, failures)

    @property
    def items(self):
        return self.reports.open(self.id).items

    def shows(self, item, week, view="ranking"):
        chart, _ = resolve(self.workspace, {"source": "run", "run": f"week-{week}", "view": view})
        return item.chart.data["value"].tolist() == chart.data["value"].tolist()


@pytest.fixture
def desk(workspace, weeks):
    return Desk(workspace, weeks)


@pytest.mark.slow
def test_a_refresh_draws_the_latest_version_and_keeps_order_text_and_edition(desk):
    order = [desk.text("Main"), desk.pin(), desk.pin("matrix")]
    assert not desk.reports.is_behind(desk.id)
    desk.add(1)
    desk.add(2)
    assert desk.reports.is_behind(desk.id)
    assert str(desk.refresh()) == "This is edition 2. Items that changed: 2."
    reopened = Reports(Workspace(desk.workspace.path))
    now, before = (reopened.open(desk.id, edition).items for edition in ("", "1"))
    assert list(now) == list(before) == order and now[order[0]].body == "Words"
    assert desk.shows(now[order[1]], 2) and desk.shows(now[order[2]], 2, "matrix")
    assert desk.shows(before[order[1]], 0) and not desk.shows(before[order[1]], 2)
    ends = [f"Edition {n}, to {desk.weeks[week][1].end}" for n, week in ((2, 2), (1, 0))]
    assert list(reopened.editions(desk.id).values()) == ends
    assert not reopened.is_behind(desk.id)
    assert desk.shows(reopened.for_export(desk.id, edition="1").items[order[1]], 0)
    with pytest.raises(InputError, match="edition"):
        reopened.open(desk.id, "3")


@pytest.mark.slow
def test_a_second_refresh_changes_nothing(desk):
    for view in ("ranking", "graph", "parameters"):
        desk.pin(view)
    assert desk.refresh().edition is None
    desk.add(1)
    assert [desk.refresh().edition, desk.refresh().edition] == [2, None]
    assert all(item.state.changed for item in desk.items.values())


def test_only_words_beside_a_changed_chart_are_marked_until_they_are_checked(desk):
    summary, on_frozen, frozen = desk.text("Summary"), desk.text("Old"), desk.pin()
    on_live, live, below = desk.text("New"), desk.pin(), desk.text()
    on_nothing, _ = desk.text("Also old"), desk.reports.freeze(desk.id, desk.pin())
    desk.reports.freeze(desk.id, frozen)
    desk.add(1)
    desk.refresh()

    def marked():
        return {id for id, item in desk.items.items() if item.state.unchecked}

    assert marked() == {summary, on_live, below} and not marked() & {on_frozen, on_nothing}
    assert desk.shows(desk.items[frozen], 0) and desk.shows(desk.items[live], 1)
    assert "not checked" in desk.reports.for_export(desk.id).cautions()[-1]
    desk.reports.write(desk.id, summary, body="Words")  # as they were
    desk.reports.write(desk.id, below, body="Other words")
    desk.reports.confirm(desk.id, on_live)
    assert marked() == {summary}
    desk.reports.freeze(desk.id, frozen, False)
    desk.refresh()
    assert desk.shows(desk.items[frozen], 1) and marked() == {summary, on_frozen}


def test_own_titles_and_notes_outlast_a_refresh_and_can_be_taken_back(desk):
    pin = desk.pin()
    own = desk.items[pin].chart
    desk.reports.write(desk.id, pin, title="Calm", note="No bank stands out.")
    desk.add(1)
    desk.refresh()
    exported = desk.reports.for_export(desk.id).items[pin].chart
    assert exported.title == "Calm" and exported.note.startswith("No bank stands out. Written")
    desk.reports.write(desk.id, pin, title=own.title, note="")
    assert (desk.items[pin].title, desk.items[pin].state.unchecked) == ("", False)
    with pytest.raises(InputError, match="cannot be edited"):
        desk.reports.write(desk.id, pin, kind="text")


def test_an_edited_title_does_not_let_one_bank_through_group_averages(desk):
    bank = desk.weeks[0][1].entities.index[0]
    pin = desk.pin("spreads", source="bank", dataset=desk.latest, runs=[], bank=bank)
    plain = desk.pin()
    desk.reports.write(desk.id, pin, title="A spread", note="Mine")
    desk.reports.write(desk.id, plain, title=f"{bank} leads", note=f"See {bank.lower()}.")
    own, ranking = (
        item.chart for item in desk.reports.for_export(desk.id, "groups").items.values()
    )
    assert own.data.empty and own.note.startswith("Withheld")
    assert (
        bank.lower() not in f"{ranking.title} {ranking.note}".lower() and "leads" in ranking.title
    )


def test_a_pin_that_cannot_be_drawn_stays_and_says_why(desk):
    pin = desk.pin()

    def reason(*failures):
        assert desk.refresh(*failures).stuck == 1 and desk.shows(desk.items[pin], 0)
        return desk.items[pin].state.stuck

    desk.add(1, run=False)
    [wanted] = desk.reports.wanted(desk.id)
    assert (wanted.model, wanted.dataset_id, wanted.settings) == (MODEL, desk.latest, QUICK)
    assert reason().endswith("It was not run.")
    assert reason((wanted, "Too few banks.")).endswith("Too few banks.")
    desk.add(1, converged=False)
    assert "did not converge" in reason()
    exported = desk.reports.for_export(desk.id, "pseudonyms")
    assert "Not refreshed" in exported.items[pin].chart.note
    assert "could not be refreshed: 1" in exported.cautions()[-1]
    assert len(desk.reports.editions(desk.id)) == 1
    desk.add(1)
    assert desk.refresh().stuck == 0 and desk.items[pin].state.stuck == ""
    desk.workspace.versions.delete(desk.workspace.versions.named("Banks"))
    desk.refresh()
    assert desk.items[pin].state.stuck == "The dataset 'Banks' was deleted."


def test_a_choice_that_is_gone_does_not_fall_back_to_the_default(desk):
    result = desk.weeks[1][1]
    bank = result.entities.index[0]
    pin = desk.pin("graph", choices={"focus": bank})
    links = result.links[(result.links[["source", "target"]] != bank).all(axis=1)]
    desk.add(1, tables={**result.tables, "links": links})
    desk.refresh()
    assert f"'{bank}' is no longer a choice" in desk.items[pin].state.stuck
    assert desk.items[pin].chart.focus == bank


def test_a_pin_that_holds_an_options_wording_takes_its_key_at_a_refresh(desk):
    pin = desk.pin("decomposition", choices={"bank": "Average of all"})
    desk.add(1)
    assert desk.refresh().stuck == 0 and "average of all" in desk.items[pin].chart.title
    [entry] = desk.workspace.reports.get(desk.id)["items"]
    assert entry["origin"]["address"]["choices"] == {"bank": "average-of-all"}


def test_a_pin_outlives_its_run(desk):
    pin = desk.pin()
    desk.workspace.delete_run("week-0")
    assert len(desk.reports.wanted(desk.id)) == 1
    desk.add(1)
    assert desk.reports.wanted(desk.id) == []
    assert desk.refresh().changed == 1
    assert desk.items[pin].context.provenance[0]["data"] == desk.weeks[1][0].hash


def test_this_week_beside_last_week_moves_on_by_a_week(desk):
    desk.add(1)
    address = {"source": "comparison", "run": "week-1", "beside": "week-0"}
    desk.reports.pin(desk.id, Pinned(*resolve(desk.workspace, address)), address)
    desk.add(2)
    desk.refresh()
    [item] = desk.items.values()
    assert [run["data"] for run in item.context.provenance] == [
        desk.weeks[week][0].hash for week in (2, 1)
    ]


def test_an_edit_during_a_refresh_is_kept(desk, monkeypatch):
    text, gone, held = desk.text(), desk.pin(), desk.pin()
    desk.pin()
    desk.add(1)
    draw = refresh.redrawn

    def meanwhile(*arguments):
        monkeypatch.setattr(refresh, "redrawn", draw)
        desk.reports.write(desk.id, text, body="Newer")
        desk.reports.remove(desk.id, gone)
        desk.reports.freeze(desk.id, held)
        return draw(*arguments)

    monkeypatch.setattr(refresh, "redrawn", meanwhile)
    assert desk.refresh().changed == 1
    assert desk.items[text].body == "Newer" and desk.shows(desk.items[held], 0)
    assert not any(name.startswith(gone) for name in desk.workspace.reports.tables(desk.id))


def cut_short(path, id, how, at):
    """Refresh, and be killed or run out of room at the write of this number."""
    write, count = files.write_synced, iter(range(9))

    def faulty(target, content):
        if next(count) == at and how == "killed":
            write(target, content[: len(content) // 2])
            os.kill(os.getpid(), signal.SIGKILL)
        write(target, content)
        if how == "full" and at == 1:
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    files.write_synced = faulty
    if how == "full" and at == 0:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    try:
        Reports(Workspace(path)).refresh(id)
    except files.StorageError as error:
        os._exit(3 if "the disk is full" in str(error) else 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("at", [0, 1])
@pytest.mark.parametrize(("how", "code"), [("killed", -signal.SIGKILL), ("full", 3)])
def test_a_kill_or_a_full_disk_leaves_the_earlier_edition_whole(desk, how, code, at):
    pin = desk.pin()
    desk.add(1)
    arguments = (desk.workspace.path, desk.id, how, at)
    process = multiprocessing.get_context("fork").Process(target=cut_short, args=arguments)
    process.start()
    process.join(120)
    assert process.exitcode == code
    assert list(desk.reports.editions(desk.id)) == ["1"] and desk.shows(desk.items[pin], 0)
    assert desk.refresh().edition == 2 and desk.shows(desk.items[pin], 1)
    assert desk.shows(desk.reports.open(desk.id, "1").items[pin], 0)


def test_deleting_a_report_deletes_its_editions(desk):
    desk.pin()
    desk.add(1)
    desk.refresh()
    assert len(list((desk.workspace.path / "reports").rglob("*.zip"))) == 2
    desk.reports.delete(desk.id)
    assert not list((desk.workspace.path / "reports").rglob("*.zip"))


def test_a_pin_with_no_address_is_traced_to_its_view_or_says_why_not(desk):
    chart, context = resolve(desk.workspace, {"source": "run", "run": "week-0", "view": "ranking"})
    for each in (chart, replace(chart, data=chart.data[1:])):
        desk.reports.pin(desk.id, Pinned(each, context))
    assert desk.refresh().stuck == 0
    desk.add(1)
    desk.refresh()
    traced, lost = desk.items.values()
    assert desk.shows(traced, 1) and "Pin it again" in lost.state.stuck


def test_a_report_of_format_1_can_be_refreshed_and_loses_nothing(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/workspace-1.zip") as archive:
        archive.extractall(tmp_path / "stored")
    reports = Reports(workspace := Workspace(tmp_path / "stored"))
    [id], [line] = reports.titles(), workspace.versions.lines()
    before = reports.open(id)
    workspace.versions.add(line.name, lambda d: known_on(d, d.span[1] - pd.Timedelta(days=9), 0))
    assert reports.is_behind(id) and reports.wanted(id)
    assert reports.refresh(id).stuck == len(before.pinned)
    after = reports.open(id)
    assert list(after.items) == list(before.items)
    assert all(
        item.chart.data.equals(after.items[k].chart.data) for k, item in before.pinned.items()
    )


def test_the_briefing_is_written_again_with_its_charts(desk):
    desk.id = desk.reports.create_briefing(desk.latest)
    verdict, *charts = desk.items
    assert desk.reports.titles()[desk.id] == "Weekly briefing: Banks" and len(charts) >= 4
    before = desk.items[verdict].body
    desk.add(1)
    assert desk.refresh().stuck == 0
    assert desk.items[verdict].body != before and not desk.items[verdict].state.unchecked
    with pytest.raises(InputError, match="cannot be edited"):
        desk.reports.write(desk.id, verdict, body="Mine")
