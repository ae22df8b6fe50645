"""The manual's nginx configuration and service, with TLS, a public port and a prefix."""

import base64
import json
import os
import re
import shutil
import ssl
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from http.client import HTTPSConnection

import psutil
import pytest
from playwright.sync_api import expect

from contagion_monitor.engine.reports.store import Reports
from contagion_monitor.engine.store.workspace import Workspace
from contagion_monitor.pages.shell import PAGES
from contagion_monitor.server.access import WRONG_PASSWORDS_A_MINUTE
from tests.browser.driving import card, in_address
from tests.browser.exporting import download_chart, downloaded, export_report, pin
from tests.browser.uploading import send, take
from tests.support import deployment
from tests.support.deployment import PASSWORD, admit
from tests.support.processes import CONTAGION, eventually, fetch, free_port, started, with_demo

pytestmark = pytest.mark.slow
EDITOR, READER = "ana", "Nicolà Żółć"  # in UTF-8, à ends in what Latin-1 takes for a space
CDS = "date,North Bank,South Bank\n2021-02-01,50,60\n2021-02-02,51,62\n"


class Site:
    def __init__(self, folder, workspace, options, signs_in=True, **environment):
        self.folder, self.workspace, self.upstream = folder, workspace, free_port()
        self.command = [*CONTAGION, *options, "--port", self.upstream, "--processes", 1]
        self.environment = os.environ | deployment.make_secret(folder) | environment
        self.signs_in, self.stack = signs_in, ExitStack()

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.stack)
            proxy = deployment.nginx(self.folder, self.upstream, self.signs_in)
            self.port = stack.enter_context(proxy)
            self.url = f"https://localhost:{self.port}/contagion"
            self.start()
            self.ending = stack.pop_all()
        return self

    def __exit__(self, *_):
        self.ending.close()

    def start(self):
        process = started(self.command, env=self.environment, stdout=subprocess.PIPE)
        self.server = self.stack.enter_context(process)
        assert "Contagion Monitor is at" in self.server.stdout.readline()

    def ask(self, path, user, password=PASSWORD, client="127.0.0.1", method="GET", **headers):
        trust = ssl.create_default_context(cafile=self.folder / "ca.crt")
        options = {"context": trust, "source_address": (client, 0), "timeout": 120}
        connection = HTTPSConnection("127.0.0.1", self.port, **options)
        credentials = base64.b64encode(f"{user}:{password}".encode()).decode()
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        headers |= {"Authorization": f"Basic {credentials}", "Host": f"localhost:{self.port}"}
        try:
            connection.request(method, f"/contagion{path}", headers=headers)
            return connection.getresponse().status
        finally:
            connection.close()

    def last_logged(self):
        return json.loads((self.workspace.path / "audit.log").read_bytes().splitlines()[-1])


@pytest.fixture(scope="module")
def prepared(tmp_path_factory, unavailable, small, result):
    if not deployment.NGINX or not shutil.which("openssl"):
        unavailable("needs nginx and openssl")

    def prepare():
        folder = tmp_path_factory.mktemp("site")
        workspace = with_demo(Workspace(folder / "workspace"), small)
        workspace.save_run("one", result, {})
        return folder, workspace

    return prepare


@pytest.fixture(scope="module")
def running_site(prepared):
    folder, workspace = prepared()
    with Site(folder, workspace, deployment.service_options(workspace.path)) as site:
        yield site


@pytest.fixture
def site(running_site):
    admit(running_site.folder, EDITOR, READER)
    if running_site.server.poll() is not None:
        running_site.start()
    return running_site


@contextmanager
def signed_in(browser, site, user, width=1366):
    """A page, with the `strays` that left the prefix or failed."""
    context = browser.new_context(
        http_credentials={"username": user, "password": PASSWORD},
        ignore_https_errors=True,
        viewport={"width": width, "height": 900},
    )
    context.set_default_timeout(90_000)
    page = context.new_page()
    page.strays = strays = []
    own = (f"{site.url}/", "data:", "blob:")
    context.on("request", lambda asked: asked.url.startswith(own) or strays.append(asked.url))
    context.on("response", lambda r: r.status < 400 or strays.append(f"{r.status} {r.url}"))
    page.on("pageerror", lambda error: strays.append(str(error)))
    try:
        yield page
    finally:
        context.close()


def open_from_menu(page, title):
    page.locator(".masthead-bar nav").get_by_role("link", name=title, exact=True).click()
    expect(page.locator(".masthead-bar .menu-current")).to_have_text(title)


def test_pages_links_uploads_and_downloads_stay_under_the_prefix(browser, site, tmp_path):
    with signed_in(browser, site, EDITOR) as page:
        page.goto(site.url)
        page.strays.remove(site.url)  # nginx adds the slash
        for title in dict.fromkeys(title for title, _ in PAGES.values()):
            open_from_menu(page, title)
            expect(page.locator("#page")).not_to_contain_text("This cannot be shown")
            expect(page.locator(".dash-graph:visible:not(:has(.main-svg))")).to_have_count(0)
            links = page.locator("a[href]").evaluate_all("all => all.map(link => link.href)")
            assert [a for a in links if a and not a.startswith(f"{site.url}/")] == [], title

        page.goto(f"{site.url}/results?run=one")
        chart = page.locator("figure[data-address]:has(.main-svg)").first
        assert download_chart(chart, "PNG")[1].startswith(b"\x89PNG")
        assert downloaded(page, page.get_by_text("Download tables").click)[1].startswith(b"PK")
        title = pin(chart)
        open_from_menu(page, "Reports")
        expect(page.locator(".report-export")).to_be_visible()
        assert title in export_report(page, "HTML")[1].decode()

        open_from_menu(page, "Data")
        (tmp_path / "cds.csv").write_text(CDS)
        send(page, tmp_path / "cds.csv")
        assert "North Bank" in site.workspace.dataset(take(page)).entities.index
        assert page.url.startswith(f"{site.url}/data?") and page.strays == []
    assert (site.last_logged()["user"], site.last_logged()["action"]) == (EDITOR, "upload")


def test_a_reader_tries_a_scenario_and_cannot_keep_it(browser, site):
    with signed_in(browser, site, READER) as page:
        page.goto(f"{site.url}/stress?run=one")
        bars = card(page, "response")
        expect(page.locator(".role")).to_have_text("Read-only")
        assert page.locator(".masthead-bar").bounding_box()["height"] < 60, "it is not one row"
        page.get_by_role("button", name="Add a shock").click()
        expect(page).to_have_url(re.compile("scenario=.*entity.*entity"))
        assert len(json.loads(in_address(page, "scenario"))["shocks"]) == 2
        assert download_chart(bars, "CSV")[1] and page.strays == []
        expect(page.get_by_role("button", name="Save", exact=True)).to_be_disabled()
        expect(page.get_by_role("button", name="Export JSON")).to_be_enabled()
        pin = bars.get_by_role("button", name="Pin to report")
        expect(pin).to_be_disabled()
        pin.evaluate("button => { button.disabled = false; button.click(); }")  # the server decides
        expect(bars.locator(".export-status")).to_contain_text("right to edit")
    assert READER.encode() in (site.workspace.path / "audit.log").read_bytes().splitlines()[-1]


def test_nobody_but_the_proxy_says_who_or_where_a_user_is(site):
    claims = {"X_Remote_User": EDITOR, "X_Remote_Groups": "analysts"}
    assert fetch(site.upstream, "/contagion/runs/one.zip", **claims)[0] == 401
    assert site.ask("/archives", READER, method="POST", **claims) == 403
    assert site.ask("/archives", EDITOR, method="POST") == 400  # for want of a file
    claims["X_Forwarded_For"] = "192.0.2.1"
    assert site.ask("/runs/one.zip", READER, client="127.0.0.2", **claims) == 200
    assert (site.last_logged()["user"], site.last_logged()["address"]) == (READER, "127.0.0.2")


def test_what_is_typed_while_the_server_is_gone_is_saved_when_it_is_back(browser, site):
    reports = Reports(site.workspace)
    with signed_in(browser, site, EDITOR) as page:
        page.goto(f"{site.url}/report?report={(id := reports.create())}")
        title, banner = page.get_by_label("Title", exact=True), page.locator("#server-status")
        expect(title).to_be_visible()
        expect(banner).to_be_hidden()
        site.server.kill()
        site.server.wait()
        title.fill("Typed in the dark")
        title.press("Tab")
        expect(banner).to_contain_text("The server does not answer")
        site.start()
        expect(banner).to_be_hidden()
        eventually(lambda: page.title() and reports.titles()[id] == "Typed in the dark")


@pytest.mark.parametrize("proxy", ["refuses", "redirects", "shows a form"])
def test_a_lapsed_sign_in_is_shown_and_the_page_carries_on(browser, site, proxy):
    answers = {
        "redirects": {"status": 302, "headers": {"Location": "/sign-in"}},
        "shows a form": {"content_type": "text/html", "body": "<form></form>"},
    }
    with signed_in(browser, site, EDITOR) as page:
        page.goto(f"{site.url}/report")
        expect(page.locator(".masthead-bar .menu-current")).to_have_text("Reports")
        if proxy == "refuses":
            admit(site.folder, READER)
        else:
            page.route(re.compile("/health|/_dash-update"), lambda r: r.fulfill(**answers[proxy]))
        page.locator(".masthead-bar nav").get_by_role("link", name="Models").click()
        banner = page.locator("#server-status")
        expect(banner).to_contain_text("Your sign-in has lapsed")
        expect(page.locator(".masthead-bar .menu-current")).to_have_text("Reports")
        admit(site.folder, EDITOR)
        page.unroute_all()
        expect(page.locator(".masthead-bar .menu-current")).to_have_text("Models")
        expect(banner).to_be_hidden()


@pytest.mark.parametrize(("status", "text"), [(500, "could not carry out"), (504, "took too long")])
def test_a_step_that_fails_on_a_healthy_server_is_not_silent(browser, site, status, text):
    with signed_in(browser, site, EDITOR) as page:
        page.route(re.compile("/_dash-update"), lambda route: route.fulfill(status=status))
        page.goto(f"{site.url}/report")
        expect(page.locator("#server-status")).to_contain_text(text)


def test_lost_worker_processes_are_shown_on_the_page(browser, site):
    with signed_in(browser, site, READER) as page:
        page.goto(f"{site.url}/report")
        for process in psutil.Process(site.server.pid).children():
            if "popen_loky" in " ".join(process.cmdline()):
                process.kill()
        expect(page.locator("#server-status")).to_contain_text("1 of 1 worker processes stopped")
    assert (site.ask("/health", READER), site.ask("/health?strict", READER)) == (200, 503)


def test_one_clients_wrong_passwords_do_not_lock_out_another(prepared):
    folder, workspace = prepared()
    options = ["serve", "--workspace", workspace.path, "--url-prefix", "/contagion"]
    with Site(folder, workspace, options, signs_in=False, CONTAGION_PASSWORD=PASSWORD) as site:
        guesses = range(2 * WRONG_PASSWORDS_A_MINUTE + 2)  # a new minute may begin among them
        assert any(site.ask("/health", "ben", str(n), "127.0.0.2") == 429 for n in guesses)
        assert site.ask("/runs/one.zip", READER, client="127.0.0.3") == 200
    assert (site.last_logged()["user"], site.last_logged()["address"]) == (READER, "127.0.0.3")


def test_systemd_accepts_the_unit(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd")
    unit = deployment.documented("ini").replace("/opt/contagion/env/bin/contagion", sys.executable)
    (tmp_path / "contagion.service").write_text(unit)
    command = ["systemd-analyze", "verify", tmp_path / "contagion.service"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "contagion.service" not in done.stderr, done.stderr
