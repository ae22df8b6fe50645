"""Random sequences of actions, against a plain model of what must still be there."""

import random
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

from contagion_monitor import engine
from contagion_monitor.engine.data.quality.finding import Finding
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.reports.content import Pinned
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.routine.datasets import apply_remedies, withdraw_remedies
from contagion_monitor.engine.store.workspace import Workspace

DAYS = pd.bdate_range("2020-01-06", periods=200)
WALKS = np.random.default_rng(0).normal(0, 0.01, (200, 2)).cumsum(axis=0)
FILES = pd.DataFrame(100 * np.exp(WALKS), DAYS, ["A", "B"])


@dataclass(frozen=True)
class Version:
    days: int
    halved: bool = False  # by a standing remedy, for A
    run: str = ""

    @property
    def quotes(self):
        return FILES[: self.days] * [0.5 if self.halved else 1, 1]


@dataclass
class Desk:
    """Each action is done to the workspace, and to `lines` and `pins`."""

    workspace: Workspace
    chance: random.Random
    result: engine.Result
    lines: dict = field(default_factory=dict)  # name: its versions
    pins: dict = field(default_factory=dict)  # report: the line that it follows, and what it shows
    pinned: dict = field(default_factory=dict)  # report: the id of the version that was pinned
    made: int = 0

    def fresh(self):
        self.made += 1
        return f"n{self.made}"

    def ids(self, name):
        return self.workspace.versions.named(name).ids

    def start(self, _=None):
        """Always with the same cells."""
        engine.add(
            name := self.fresh(), engine.Dataset({"cds": FILES[:5]}), workspace=self.workspace
        )
        self.lines[name] = [Version(5)]

    def add(self, name):
        last = self.lines[name][-1]
        week = FILES[self.chance.choice([0, last.days]) : last.days + 5]
        engine.add(name, engine.Dataset({"cds": week}), workspace=self.workspace)
        self.lines[name].append(Version(last.days + 5, last.halved))

    def remedy(self, name):
        """Withdrawn, it gives an earlier version's cells again."""
        last, id = self.lines[name][-1], self.ids(name)[-1]
        if last.halved:
            withdraw_remedies(self.workspace, id, [1])
        else:
            rows = np.flatnonzero(self.workspace.dataset(id).table("cds")["entity"] == "A")
            apply_remedies(
                self.workspace, id, [Finding("scale", "cds", "A", "", "", "", rows, 0.5)]
            )
        self.lines[name].append(Version(last.days, not last.halved))

    def run(self, name):
        result = replace(self.result, data=engine.dataset(name, workspace=self.workspace).hash)
        self.workspace.save_run(id := self.fresh(), result, {"seed": self.made})
        self.lines[name][-1] = replace(self.lines[name][-1], run=id)

    def rename(self, name):
        engine.rename(name, new := self.fresh(), self.workspace)
        self.lines[new] = self.lines.pop(name)

    def delete_version(self, name):
        position = self.chance.randrange(len(self.lines[name]))
        self.workspace.delete_dataset(self.ids(name)[position])
        del self.lines[name][position]
        if not self.lines[name]:
            del self.lines[name]

    def delete(self, name):
        self.workspace.versions.delete(self.workspace.versions.named(name))
        self.lines.pop(name).clear()

    def pin(self, name):
        address, reports = (
            {"source": "series", "dataset": self.ids(name)[-1]},
            Reports(self.workspace),
        )
        reports.pin(id := reports.create(), Pinned(*resolve(self.workspace, address)), address)
        self.pinned[id] = address["dataset"]
        self.pins[id] = self.lines[name], self.lines[name][-1]

    def refresh(self, _):
        for id, (line, shown) in self.pins.items():
            if not line and self.workspace.has_dataset(self.pinned[id]):
                continue  # its dataset was deleted, and the same data has been added again
            assert Reports(self.workspace).refresh(id).stuck == (not line)
            self.pins[id] = line, line[-1] if line else shown

    def restart(self, _):
        self.workspace = Workspace(self.workspace.path)

    def check(self, workspace):
        listed = engine.datasets(workspace).set_index("name")["versions"].to_dict()
        assert listed == {name: len(line) for name, line in self.lines.items()}
        for name, line in self.lines.items():
            for id, version in zip(self.ids(name), line, strict=True):
                found = workspace.dataset(id)
                assert (found.name, len(found.lineage.remedies)) == (name, version.halved)
                np.testing.assert_array_equal(found.wide("cds", "5Y"), version.quotes)
                if version.run:
                    assert workspace.run_info(version.run).dataset_id == id
                    assert workspace.run(version.run).dataset_name == name
        for id, (_, shown) in self.pins.items():
            [item] = Reports(workspace).open(id).pinned.values()
            np.testing.assert_array_equal(item.chart.data["value"], shown.quotes["A"])


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_done_only_what_was_named_goes(workspace, result, seed):
    desk = Desk(workspace, random.Random(seed), replace(result, tables={}, arrays={}, facts={}))
    weights = {"start": 2, "add": 4, "remedy": 4, "run": 2, "rename": 2, "delete_version": 4}
    weights |= {"delete": 1, "pin": 2, "refresh": 2, "restart": 1}
    for number in range(1, 31):
        [action] = desk.chance.choices(list(weights), list(weights.values()))
        if not desk.lines:
            desk.start()
        getattr(desk, action)(desk.chance.choice(sorted(desk.lines)))
        if number % 10 == 0:
            desk.check(desk.workspace if number < 30 else Workspace(workspace.path))
    assert engine.verify(workspace) == []
