"""Two people on one real server, from upload to deletion, with a kill in between."""

import base64
import json
import os
from contextlib import closing

import psutil
import pytest

from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.store.workspace import Workspace
from tests.support.processes import (
    CONTAGION,
    ENDLESS,
    MODEL,
    QUICK,
    assert_same_result,
    eventually,
    fetch,
    is_dead,
    serving,
    with_demo,
    with_one_cell_changed,
)
from tests.support.tab import Tab

PASSWORD = "a shared secret"


def tab_of(user, port):
    credentials = base64.b64encode(f"{user}:{PASSWORD}".encode()).decode()
    return Tab(port, Authorization=f"Basic {credentials}")


def upload(tab, name, content):
    part = f'Content-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n{content}'
    headers = tab.headers | {"Content_Type": "multipart/form-data; boundary=edge"}
    return fetch(tab.port, "/uploads", f"--edge\r\n{part}\r\n--edge--\r\n", **headers)[0]


@pytest.fixture
def start(workspace, small):
    with_demo(workspace, small)
    command = [*CONTAGION, "serve", "--workspace", workspace.path, "--processes", 1]
    return lambda: serving(command, env=os.environ | {"CONTAGION_PASSWORD": PASSWORD})


@pytest.mark.slow
def test_a_day_on_a_shared_server(start, workspace, small, result):
    hers = workspace.save_dataset(small)
    his = workspace.save_dataset(with_one_cell_changed(small))
    with start() as (server, port):
        ana, ben = tab_of("ana", port), tab_of("ben", port)
        ana.open("/models", dataset=hers)
        ben.open("/models", dataset=his)
        assert his not in ana.open("/results") and hers not in ben.open("/results")
        assert (ana.last_dataset, ben.last_dataset) == (hers, his)

        assert upload(ana, "../../cds.csv", "date,A\n2020-01-02,50\n2020-01-03,51\n") == 200
        assert not [*workspace.path.parent.glob("cds.csv"), *workspace.path.glob("cds.csv")]
        ana.run(MODEL, hers, QUICK)
        [run] = eventually(workspace.runs)
        ben.get(f"/runs/{run.id}.zip")
        job = ana.run(MODEL, hers, ENDLESS)
        assert ben.run(MODEL, hers, ENDLESS) == job
        eventually(lambda: "Placebo networks" in ben.jobs(MODEL, hers))

        children = psutil.Process(server.pid).children(recursive=True)
        server.kill()
        eventually(lambda: all(is_dead(child.pid) for child in children))

    with start() as (server, port):
        ana, ben = tab_of("ana", port), tab_of("ben", port)
        assert "Interrupted. The server stopped" in ana.jobs(MODEL, hers)
        assert_same_result(Workspace(workspace.path).run(run.id), result)
        assert "Spatial lag" in ana.open("/results", run=run.id)
        assert ana.run(MODEL, hers, ENDLESS) != job
        eventually(lambda: "Placebo networks" in ana.jobs(MODEL, hers))
        ben.fire("delete-dataset.submit_n_clicks", 1, {"data-page.data": his})
        assert not workspace.has_dataset(his)

        children = psutil.Process(server.pid).children(recursive=True)
        server.terminate()
        assert server.wait(60) == 0
        eventually(lambda: all(is_dead(child.pid) for child in children))

    with closing(Jobs(workspace)) as jobs:
        assert [job.state for job in jobs.list()] == ["interrupted", "done"]
    log = map(json.loads, (workspace.path / "audit.log").read_text().splitlines())
    assert [f"{entry['user']} {entry['action']}" for entry in log] == [
        *("ana upload", "ana run", "ben export", "ana run", "ben run"),
        *("ana run", "ben delete"),
    ]
