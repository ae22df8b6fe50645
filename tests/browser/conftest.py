"""A real server on loopback and a real Chromium.

Every test fails if its page logs an error, meets a server fault or asks any other host.
"""

import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE = 90_000  # ms

expect.set_options(timeout=PATIENCE)


@dataclass(frozen=True)
class Server:
    url: str
    workspace: Path
    log: Path


@contextmanager
def serving(workspace):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = Server(f"http://127.0.0.1:{port}", workspace, workspace.with_suffix(".log"))
    command = [sys.executable, "app.py", "--port", str(port), "--workspace", str(workspace)]
    with server.log.open("w") as log:
        process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=subprocess.STDOUT)
    try:
        _wait_until_up(server, process)
        yield server
    finally:
        process.terminate()
        process.wait(30)


def _wait_until_up(server, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(PATIENCE // 100):
        assert process.poll() is None, server.log.read_text()
        try:
            direct.open(f"{server.url}/health", timeout=5).close()
            return
        except OSError:
            time.sleep(0.1)
    raise AssertionError(f"The server did not start:\n{server.log.read_text()}")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One server and one empty workspace for each test module."""
    with serving(tmp_path_factory.mktemp("server") / "workspace") as running:
        yield running


@pytest.fixture(scope="module")
def browser(unavailable):
    executable = shutil.which("chromium") or shutil.which("google-chrome")
    if not executable:
        unavailable("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


@pytest.fixture
def page(browser, server):
    """`page.goto("/data")` goes to the server. `page.faults` may be cleared of expected ones."""
    context = browser.new_context(base_url=server.url, viewport={"width": 1366, "height": 900})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    page.faults = faults = []
    local = (server.url + "/", "data:", "blob:", "file:", "about:")
    context.on("request", lambda r: r.url.startswith(local) or faults.append(f"asked {r.url}"))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    logged = len(server.log.read_text())
    yield page
    context.close()
    assert not faults
    assert "Traceback" not in server.log.read_text()[logged:], server.log.read_text()[logged:]
