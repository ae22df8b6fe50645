"""Install outside the checkout and use it. Dependencies are borrowed, so nothing is downloaded."""

import ast
import base64
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from importlib import metadata
from itertools import chain
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from contagion_monitor.engine.store.workspace import Workspace
from scripts.bundle import copy_program
from tests.support.processes import ROOT, fetch, serving, with_demo

DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.fixture
def source(tmp_path):
    """What .dockerignore lets through, which must be all that an installation needs."""
    (folder := tmp_path / "source").mkdir()
    copy_program(folder)
    return folder


class Machine:
    """A fresh environment that has every installed package but this project."""

    def __init__(self, folder):
        self.home = folder / "home"
        self.home.mkdir()
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "env"], check=True)
        [self.packages] = folder.glob("env/lib/*/site-packages")
        (borrowed := folder / "borrowed").mkdir()
        for path in Path(sysconfig.get_path("purelib")).iterdir():
            if "contagion" not in path.name:
                (borrowed / path.name).symlink_to(path)
        (self.packages / "borrowed.pth").write_text(str(borrowed))
        self.environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
            "PATH": f"{folder / 'env/bin'}{os.pathsep}{os.environ['PATH']}",
            "PIP_NO_INDEX": "1",
            "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one backwards: 0 turns isolation off
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        }

    def run(self, *command, expect=0):
        options = {"cwd": self.home, "env": self.environment, "capture_output": True, "text": True}
        done = subprocess.run(command, timeout=600, **options)
        assert done.returncode == expect, done.stdout + done.stderr
        return done

    def serving(self, *command):
        return serving([*command, "--processes", 1], cwd=self.home, env=self.environment)


@pytest.fixture
def machine(tmp_path, small):
    with_demo(Workspace(), small)
    return Machine(tmp_path)


def assert_serves_the_dashboard(port, **headers):
    status, page = fetch(port, "/", **headers)
    assets = re.findall(r'"(/assets/[^"]+)"', page.decode())
    assert status == 200 and any("style.css" in asset for asset in assets)
    for path in ("/_dash-layout", "/_dash-dependencies", *assets):
        assert fetch(port, path, **headers)[0] == 200, path


def assert_works(machine, workbook):
    machine.run("contagion", "fit", "spatial-lag", workbook, "--out", "run")
    assert json.loads((machine.home / "run/summary.json").read_text())["converged"]
    with machine.serving("contagion") as (_, port):
        assert_serves_the_dashboard(port)
    installed = {path.name.partition("-")[0] for path in machine.packages.iterdir()}
    assert installed == {"borrowed.pth", "contagion_monitor"}


def test_every_imported_library_is_declared(source):
    """The borrowed environment has the test tools too, and would hide a missing requirement."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    wanted = [*(ROOT / "requirements.txt").read_text().split(), *chain(*extras.values())]
    declared = set()
    while wanted:
        needed = Requirement(wanted.pop())
        name = canonicalize_name(needed.name)
        if name not in declared and (not needed.marker or needed.marker.evaluate()):
            declared.add(name)
            wanted += metadata.requires(name) or []

    imported = set()
    for node in (
        n for path in source.rglob("*.py") for n in ast.walk(ast.parse(path.read_bytes()))
    ):
        if isinstance(node, ast.Import):
            imported |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported.add(node.module.partition(".")[0])
    imported -= {*sys.stdlib_module_names, *(path.stem for path in source.iterdir())}
    homes = metadata.packages_distributions()
    assert "numpy" in imported
    assert [m for m in imported if not declared & set(map(canonicalize_name, homes[m]))] == []


@pytest.mark.slow
def test_from_a_wheel(source, machine, real_data):
    programs = {p.relative_to(source) for p in source.glob("*/**/*") if p.is_file()}
    machine.run("python", "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", source)
    shutil.rmtree(source)
    [wheel] = machine.home.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {f"contagion_monitor/{p.as_posix()}" for p in programs} <= set(archive.namelist())
    machine.run("python", "-m", "pip", "install", wheel)
    assert_works(machine, real_data("us-financials.xlsx"))

    script = """
import sys
from contagion_monitor import engine
result = engine.load_run("run")
table = engine.stress(result, {"shocks": [{"entity": "BAC", "size": 100}]})
assert table.set_index("entity").loc["BAC", "total"] >= 100
engine.report(result, "report.html")
assert not {"engine", "pages", "components", "dash"} & set(sys.modules)
print(engine.__file__)
"""
    assert machine.run("python", "-c", script).stdout.startswith(str(machine.packages))
    assert "BAC" in (machine.home / "report.html").read_text()

    for name in ("engine", "pages", "components", "server"):
        (machine.home / f"{name}.py").write_text("raise SystemExit('the user has her own')")
    parts = ("app", "cli", "components.figures")
    machine.run("python", "-c", "; ".join(f"import contagion_monitor.{part}" for part in parts))

    (machine.home / "hers.py").write_text(
        "from contagion_monitor import engine\nreveal_type(engine.fit('tail', engine.demo()))"
    )
    typed = machine.run("python", "-m", "mypy", "hers.py").stdout
    assert "contagion_monitor.engine.contract.result.Result" in typed


@pytest.mark.slow
def test_from_a_git_url(source, machine, real_data):
    git = ["git", "-C", source, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        machine.run(*git, *words)
    machine.run("python", "-m", "pip", "install", f"git+{source.as_uri()}")
    shutil.rmtree(source)
    assert_works(machine, real_data("us-financials.xlsx"))


@pytest.mark.slow
def test_the_dockerfiles_commands(source, machine):
    def instruction(start):
        return re.search(rf"^{start} (.+)", DOCKERFILE, re.M)[1]

    assert instruction("FROM").endswith("-slim") and instruction("USER") not in ("root", "0")
    assert instruction("ENV") == f"CONTAGION_WORKSPACE={instruction('VOLUME')}"
    installs = re.findall("^RUN (python .+)", DOCKERFILE, re.M)
    assert "--require-hashes" in installs[0] and "--no-deps" in installs[-1]
    for install in installs:
        machine.run(*shlex.split(install.replace("/src", str(source))))
    shutil.rmtree(source)

    start, check = json.loads(instruction("CMD")), json.loads(instruction("HEALTHCHECK .* CMD"))
    assert "CONTAGION_PASSWORD" in machine.run(*start, expect=2).stderr
    machine.environment["CONTAGION_PASSWORD"] = "secret"
    with machine.serving(*start) as (_, port):  # moved to a free port on loopback
        machine.run(*check, str(port))
        assert fetch(port, "/")[0] == 401
        credentials = base64.b64encode(b"ana:secret").decode()
        assert_serves_the_dashboard(port, Authorization=f"Basic {credentials}")
    machine.run(*check, str(port), expect=1)
