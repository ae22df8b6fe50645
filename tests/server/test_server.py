"""The guards and plain routes, on the whole app. Addresses here are labels: nothing is sent."""

import base64
import hashlib
import io
import json
import mimetypes
import re
import socket
import zipfile
from contextlib import closing

import pytest

from contagion_monitor import cli
from contagion_monitor.commands.hosting import guarded_app
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.runs.folder import run_files
from contagion_monitor.engine.runs.jobs import Jobs
from contagion_monitor.server.access import WRONG_PASSWORDS_A_MINUTE, Access
from contagion_monitor.server.services import Services

EVERYWHERE = "0.0.0.0"
ANA = ("ana", "påssword")


@pytest.fixture
def browser(workspace, small, result):
    """A client of the app behind the given access rules."""
    workspace.save_dataset(small)
    workspace.save_run("one", result, {})
    with closing(Jobs(workspace)) as jobs:
        services = Services(workspace, jobs)
        yield lambda *host, **rules: guarded_app(
            services, Access(*host, **rules)
        ).server.test_client()


def audit_log(workspace):
    return [json.loads(line) for line in (workspace.path / "audit.log").read_text().splitlines()]


def statuses_of_every_route(client, **options):
    rules = list(client.application.url_map.iter_rules())
    assert {"/_dash-update-component", "/runs/<id>.zip"} <= {rule.rule for rule in rules}
    return {
        client.open(re.sub("<[^>]+>", "one", rule.rule), method=method, **options).status_code
        for rule in rules
        for method in rule.methods
    }


@pytest.mark.parametrize("host", [EVERYWHERE, "::", "", "192.0.2.7", "monitor.example"])
def test_beyond_loopback_it_needs_a_password_or_a_proxy(host):
    for rules in ({}, {"password": ""}):
        with pytest.raises(InputError, match="CONTAGION_PASSWORD"):
            Access(host, **rules)


def test_a_public_name_on_loopback_needs_them_too():
    with pytest.raises(InputError, match="CONTAGION_PASSWORD"):
        Access(host_names=["monitor.example"])


def test_a_port_in_use_gets_one_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["--port", str(taken.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err


def test_every_route_is_behind_the_password(browser, workspace):
    client = browser(EVERYWHERE, password=ANA[1])
    assert statuses_of_every_route(client) == {401}
    assert statuses_of_every_route(client, auth=("ana", "wrong")) == {401}
    assert client.get("/").headers["WWW-Authenticate"].startswith("Basic")
    assert client.get("/runs/one.zip", auth=ANA).status_code == 200
    assert [(e["user"], e["action"], e["run"]) for e in audit_log(workspace)] == [
        ("ana", "export", "one")
    ]


def test_guessing_is_slowed_for_the_guesser_alone(browser, monkeypatch):
    client, clock = browser(EVERYWHERE, password=ANA[1]), [0.0]
    monkeypatch.setattr("contagion_monitor.server.access.monotonic", lambda: clock[0])
    for guess in range(WRONG_PASSWORDS_A_MINUTE):
        assert client.get("/health", auth=("ana", str(guess))).status_code == 401
    assert client.get("/health", auth=ANA).status_code == 429
    other = {"REMOTE_ADDR": "192.0.2.9"}
    assert client.get("/health", auth=ANA, environ_base=other).status_code == 200
    clock[0] += 60
    assert client.get("/health", auth=ANA).status_code == 200


def test_only_the_trusted_proxy_names_a_user(browser, workspace):
    client = browser(EVERYWHERE, user_header="X-User", trusted_proxies=["192.0.2.0/30"])
    proxy, stranger = ({"REMOTE_ADDR": f"192.0.2.{n}"} for n in (1, 9))
    named = {"X-User": "ana", "X-Forwarded-For": "192.0.2.1"}
    assert statuses_of_every_route(client, environ_base=proxy) == {401}
    assert statuses_of_every_route(client, environ_base=stranger, headers=named) == {401}
    assert client.get("/runs/one.zip", environ_base=proxy, headers=named).status_code == 200
    assert audit_log(workspace)[0]["user"] == "ana"


def test_foreign_host_names_are_turned_away(browser):
    def accepted(client, *hosts):
        return [h for h in hosts if client.get("/health", headers={"Host": h}, auth=ANA).is_json]

    ours = ["localhost", "LOCALHOST:8050", "127.0.0.1:8050", "[::1]:8050"]
    shared = ["monitor.example", "192.0.2.7:8050"]
    foreign = ["other.example", "localhost.other.example", "127.0.0.1.example", "x@localhost", "["]
    local = browser()
    assert accepted(local, *ours, *shared, *foreign) == ours
    assert statuses_of_every_route(local, headers={"Host": "other.example"}) == {400}
    public = browser(EVERYWHERE, password=ANA[1], host_names=["Monitor.example"])
    assert accepted(public, *ours, *shared, *foreign) == ours + shared


def test_cross_site_requests_are_turned_away(browser):
    client = browser()
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert statuses_of_every_route(client, headers=headers) == {403}
    assert client.post("/archives", headers={"Referer": "http://other.example/"}).status_code == 403
    assert client.get("/health", headers={"Origin": "http://localhost"}).status_code == 200
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert client.get("/results", headers=link).status_code == 200
    assert client.get("/runs/one.zip", headers=link).status_code == 403


def test_the_policy_names_no_outside_host_and_every_inline_script(browser):
    page = browser().get("/")
    directives = [part.split() for part in page.headers["Content-Security-Policy"].split(";")]
    policy = {name: sources for name, *sources in directives}
    assert policy["default-src"] == ["'self'"]
    for source in (source for sources in policy.values() for source in sources):
        assert source.startswith("'") or source in ("data:", "blob:")
    live = re.sub("<!--.*?-->", "", page.text, flags=re.S)
    inline = re.findall(r"<script(?![^>]*(?:src=|/json))[^>]*>(.*?)</script>", live, re.S)
    hashes = {base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in inline}
    assert hashes and set(policy["script-src"]) == {"'self'", *(f"'sha256-{h}'" for h in hashes)}
    assert page.headers["Cache-Control"] == "no-store"


def test_an_oversized_callback_is_refused_unread(browser, monkeypatch):
    monkeypatch.setattr("contagion_monitor.server.routes.MOST_CALLBACK_BYTES", 100)
    assert browser().post("/_dash-update-component", json={"output": "x" * 100}).status_code == 413


def test_scripts_keep_their_type_whatever_the_system_says(browser):
    mimetypes.add_type("text/plain", ".js")
    with browser().get("/assets/app.js") as script:
        assert script.mimetype == "text/javascript"


def test_a_run_downloads_as_the_files_of_its_folder(browser, result):
    client, expected = browser(), run_files(result)
    with zipfile.ZipFile(io.BytesIO(client.get("/runs/one.zip").data)) as download:
        assert download.namelist() == list(expected)
        for name in set(expected) - {"state/result.zip"}:
            assert download.read(name) == expected[name]
    missing = client.get("/runs/two.zip")
    assert missing.status_code == 404 and "deleted or never existed" in missing.json["error"]


def test_an_archive_goes_out_and_comes_back(browser, workspace):
    client, id = browser(), workspace.run_info("one").dataset_id
    content = client.get(f"/archives/{id}.zip").data
    workspace.delete_dataset(id)
    assert client.post("/archives").status_code == 400
    assert client.post("/archives", data={"file": (io.BytesIO(b"x"), "x.zip")}).status_code == 400
    answer = client.post("/archives", data={"file": (io.BytesIO(content), "../../a.zip")})
    assert answer.json == {"dataset": id} and workspace.has_run("one")
    assert [entry["action"] for entry in audit_log(workspace)] == ["export", "upload"]
    assert not any(workspace.staging.iterdir())


def test_a_users_text_cannot_forge_a_log_entry(workspace):
    forged = 'x"}\n{"user": "ana", "action": "delete"}'
    Services(workspace, None).audit("upload", file=forged, user="ana")
    [entry] = audit_log(workspace)
    assert entry["file"] == forged and entry["user"] != "ana"
