"""A read-only user changes nothing, on any route or callback. New ones are walked by themselves."""

import io
import json
import re
from contextlib import closing
from dataclasses import replace

import flask
import pytest

from contagion_monitor.commands.hosting import guarded_app
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.reading.staging import Upload
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.files import may_write
from contagion_monitor.engine.reports.address import resolve
from contagion_monitor.engine.reports.content import Pinned
from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.engine.runs.runner import StoppedError
from contagion_monitor.engine.store.archive import export_archive
from contagion_monitor.pages.shell import PAGES
from contagion_monitor.server.access import Access
from contagion_monitor.server.roles import Roles
from contagion_monitor.server.services import Services
from tests.support.processes import MODEL, contents_of, eventually, with_demo, with_one_cell_changed
from tests.support.walk import Walk

CHART = {"source": "run", "run": "one", "view": "matrix"}
CDS = b"date,A,B\n2020-01-02,50,60\n2020-01-03,51,61\n"
REFUSAL = "right to edit"


class Idle:
    """A runner whose jobs last until they are cancelled."""

    slots = 1

    def run(self, task, progress, stop):
        eventually(stop, seconds=900)
        raise StoppedError

    def faults(self):
        return []

    def close(self):
        pass


class Desk:
    """A workspace with one of everything that can be changed."""

    def __init__(self, workspace, jobs, small, result):
        self.workspace, self.jobs = with_demo(workspace, small), jobs
        workspace.save_run("one", result, {})
        own = Dataset({kind: small.table(kind) for kind in ("cds", "prices", "entities")}, "Own")
        self.dataset = workspace.save_dataset(own)
        workspace.save_run("two", replace(result, data=own.hash), {})
        self.untouched = workspace.save_dataset(with_one_cell_changed(small))
        reports = Reports(workspace)
        reports.pin(report := reports.create(), Pinned(*resolve(workspace, CHART)))
        reports.add_text(report)
        workspace.scenarios.save({"name": "Kept", "shocks": [{"entity": "A", "size": 1}]})
        (upload := Upload.continued(workspace.staging)).add("cds.csv", io.BytesIO(CDS))
        self.report, self.upload = report, upload.id
        running = jobs.submit(MODEL, self.dataset, {"placebo": 39}).id
        eventually(lambda: jobs.get(running).state == "running")
        jobs.cancel(jobs.submit(MODEL, self.dataset, {"placebo": 19}).id)
        access = Access(user_header="X-User", roles=Roles(editors=["ana"]))
        self.server = guarded_app(Services(workspace, jobs), access).server

    def client(self, user):
        client = self.server.test_client()
        client.environ_base["HTTP_X_USER"] = user
        return client

    def state(self):
        """All but what the program keeps for itself."""
        own = re.compile(r"audit\.log|pseudonyms\.key|.*\.lock|(cache|exports)(/.*)?")
        files = contents_of(root := self.workspace.path).items()
        named = {path.relative_to(root).as_posix(): hash(content) for path, content in files}
        kept = {entry for entry in named.items() if not own.fullmatch(entry[0])}
        return kept | {(job.id, job.state) for job in self.jobs.list()}

    def walk_routes(self, user):
        """The statuses of each route, when it is sent all that any route asks for."""
        export_archive(self.workspace, self.dataset, archive := io.BytesIO())
        form = {"address": json.dumps(CHART), "width": "page", "upload": self.upload}
        client, statuses = self.client(user), {}
        for rule in self.server.url_map.iter_rules():
            ids = {"dataset_id": self.dataset, "kind": "cds"}
            ids["id"] = self.report if "report" in rule.rule else "one"
            path = re.sub(r"<(?:\w+:)?(\w+)>", lambda m, ids=ids: ids.get(m[1], "x"), rule.rule)
            for method in rule.methods - {"HEAD", "OPTIONS"}:
                for file in (CDS, archive.getvalue())[: 1 + (method != "GET")]:
                    data = form | {"file": (io.BytesIO(file), "cds.csv"), "format": "xlsx"}
                    with client.open(path, method=method, data=data) as answer:
                        statuses.setdefault(rule.rule, set()).add(answer.status_code)
        return statuses

    def walk_pages(self, user, paths=PAGES):
        walk = Walk(self.client(user))
        for path in paths:
            walk.page(path, dataset=self.dataset, upload=self.upload, report=self.report)
        return walk


@pytest.fixture
def desk(workspace, small, result):
    with closing(Jobs(workspace, Idle())) as jobs:
        yield Desk(workspace, jobs, small, result)


@pytest.mark.slow
def test_a_reader_changes_nothing_on_any_route(desk):
    before, statuses = desk.state(), desk.walk_routes("ben")
    assert desk.state() == before
    assert all(statuses[route] == {403} for route in ("/uploads", "/archives", "/exports/pin"))
    assert all(statuses[route] == {200} for route in ("/runs/<id>.zip", "/exports/numbers"))
    assert may_write(), "the role outlived its request"

    refused = [route for route, found in statuses.items() if 403 in found]
    statuses = desk.walk_routes("ana")
    assert desk.state() != before and not any(403 in statuses[route] for route in refused)


@pytest.mark.slow
def test_a_reader_changes_nothing_through_any_callback(desk):
    before, walk = desk.state(), desk.walk_pages("ben")
    walk.page("/", dataset=desk.untouched)  # where the demo's models start by themselves
    assert not re.findall("This cannot be shown.{300}", str(walk.answers))
    walk.the_rest()
    assert desk.state() == before
    assert all(walk.answers.values())
    refused = [walk.callbacks[n] for n, answers in walk.answers.items() if REFUSAL in str(answers)]
    controls = json.dumps([callback["inputs"] for callback in refused])
    for control in ("run-model", "job-cancel", "job-again", "delete-run", "discard-upload"):
        assert control in controls
    assert "n_intervals" not in controls, "a page that a reader only looks at would complain"


@pytest.mark.slow
@pytest.mark.parametrize("path", ["/data", "/models", "/stress", "/report"])
def test_the_same_walk_by_an_editor_does_change_things(desk, path):
    before = desk.state()
    assert REFUSAL not in str(desk.walk_pages("ana", [path]).answers)
    assert desk.state() != before


def test_a_reader_gets_the_demo_and_a_confidential_export(desk, monkeypatch):
    form = {"address": json.dumps(CHART), "format": "csv", "confidential": "pseudonyms"}
    assert desk.client("ben").post("/exports/numbers", data=form).status_code == 200
    allowed = []
    monkeypatch.setattr(desk.workspace.versions, "lines", list)  # no data of her own
    monkeypatch.setattr(
        desk.workspace, "demo_id", lambda: allowed.append(may_write()) or desk.dataset
    )
    Walk(desk.client("ben")).page("/nowhere")
    assert allowed == [True]


@pytest.mark.parametrize(
    ("editors", "readers", "user", "groups", "edits"),
    [
        ([], ["ben"], "ana", "", True),
        ([], ["Ben"], "BEN", "", False),
        ([], ["Jose\u0301"], "José", "", False),
        ([], ["group:board"], "ana", "staff, Board", False),
        ([], ["group:board"], "group:board", "boardroom", True),
        (["group:Économistes"], [], "ana", "staff,économistes", True),
        (["group:analysts"], [], "analysts", "", False),
        (["group:analysts"], ["ben"], "ben", "analysts", False),
    ],
)
def test_who_edits(editors, readers, user, groups, edits):
    by_group = "group:" in str(editors + readers)
    roles = Roles(editors, readers, "X-Groups" if by_group else None)
    request = flask.Request({"HTTP_X_GROUPS": groups.encode().decode("latin-1")})
    assert roles.may_edit(user, request) == edits


def test_a_name_given_with_the_password_earns_no_role():
    server = flask.Flask(__name__)
    server.get("/")(lambda: {"edits": may_write()})
    Access(password="shared", user_header="X-User", roles=Roles(["ana"])).protect(server)
    assert server.test_client().get("/", headers={"X-User": "ana"}).json["edits"]
    assert not server.test_client().get("/", auth=("ana", "shared")).json["edits"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Roles(readers=["group:board"]), "needs both --group-header"),
        (lambda: Roles(group_header="X-Groups"), "needs both --group-header"),
        (lambda: Roles(readers=["group:a,b"], group_header="X-Groups"), "once for each"),
        (lambda: Roles(editors=[""]), "names no user"),
        (lambda: Access(password="shared", roles=Roles(["ana"])), "Roles need --user-header"),
    ],
)
def test_a_role_that_could_not_hold_is_refused_at_the_start(make, message):
    with pytest.raises(InputError, match=message):
        make()
