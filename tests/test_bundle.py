"""The lock files, and bundles made from them. Making a bundle needs a package registry."""

import hashlib
import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from contagion_monitor.engine.store.workspace import Workspace
from scripts import bundle, lock
from tests.support.deployment import documented
from tests.support.processes import serving, with_demo
from tests.support.tab import Tab

LOCKS = (lock.PRODUCT, lock.TOOLS)
PYTHON = "{}.{}".format(*sys.version_info)
WINDOWS = bundle.Target("windows-amd64", "3.13")


@pytest.mark.parametrize("file", LOCKS, ids=lambda file: file.name)
def test_a_lock_meets_the_ranges_with_hashes_and_names_no_registry(file):
    pins = lock.pins(file)
    assert all(hashes for _, hashes in pins)
    assert not re.search(r"://|^\s*-(?!-hash)", file.read_text(), re.M)
    for wanted in map(Requirement, lock.ranges(file)):
        name = canonicalize_name(wanted.name)
        versions = [one.version for pin, _ in pins if pin.name == name for one in pin.specifier]
        assert versions and all(v in wanted.specifier for v in versions), f"{wanted}: `make lock`"


def test_the_tests_run_on_the_products_versions():
    product, tools = ({str(pin).split(";")[0] for pin, _ in lock.pins(f)} for f in LOCKS)
    assert product <= tools


def wheel(folder, name, *needs):
    lines = [f"Name: {name}", "Version: 1.0", *(f"Requires-Dist: {need}" for need in needs)]
    with zipfile.ZipFile(path := folder / f"{name}.whl", "w") as archive:
        archive.writestr(f"{name}-1.0.dist-info/METADATA", "\n".join(lines))
    return bundle.Wheel(path)


def test_what_only_the_other_platform_needs_is_missed_there(tmp_path):
    wheels = [wheel(tmp_path, "a", "b; sys_platform == 'win32'", "c; extra == 'docs'")]
    bundle.check_complete(wheels, bundle.Target("linux-x86_64", "3.11"))
    with pytest.raises(bundle.BundleError, match="a needs b"):
        bundle.check_complete(wheels, WINDOWS)
    bundle.check_complete([*wheels, wheel(tmp_path, "b")], WINDOWS)
    with pytest.raises(bundle.BundleError, match="d needs b>1"):
        bundle.check_complete([wheel(tmp_path, "d", "b>1"), wheel(tmp_path, "b")], WINDOWS)


@pytest.fixture
def unpacked(tmp_path):
    if os.environ.get("CI") != "true":
        pytest.skip("downloads every library; set CI=true to run it")

    def make(*words):
        assert bundle.main([*words, "--out", str(tmp_path)]) == 0
        [path] = tmp_path.glob("*.zip")
        with zipfile.ZipFile(path) as archive:
            archive.extractall(tmp_path)
        path.unlink()
        return path.with_suffix("")

    return make


def assert_accounts_for_every_wheel(folder):
    listed = json.loads((folder / "sbom.cdx.json").read_text())
    components = [listed["metadata"]["component"], *listed["components"]]
    hashes = {hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("wheels/*")}
    assert {one["hashes"][0]["content"] for one in components} == hashes
    for library in listed["components"]:
        assert library["licenses"] and any(folder.glob(f"licences/{library['name']}/*")), library


@pytest.mark.slow
def test_a_bundle_installs_with_no_index_and_fits_and_serves(unpacked, real_data, small):
    folder = unpacked()
    assert_accounts_for_every_wheel(folder)
    bare = {k: v for k, v in os.environ.items() if not k.startswith(("PIP_", "PYTHONPATH"))}
    bare |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_NO_CACHE_DIR": "1"}
    bare["PIP_NO_COMPILE"] = "0"  # pip reads this one backwards

    def run(*command):
        done = subprocess.run(command, cwd=folder, env=bare, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    steps = documented("sh", "-m venv env").replace("python3.11", f"python{PYTHON}").splitlines()
    assert all(step in (folder / "INSTALL.txt").read_text() for step in steps)
    run(sys.executable, *steps[0].split()[1:])
    run(*steps[1].split())
    run("env/bin/python", "-m", "pip", "check")
    run(steps[2], "fit", "spatial-lag", real_data("us-financials.xlsx"), "--out", "run")
    assert json.loads((folder / "run/summary.json").read_text())["converged"]
    run(steps[2], "report", "run", "--out", "report.html")
    with_demo(Workspace(), small)
    with serving([steps[2], "--processes", 1], cwd=folder, env=bare) as (_, port):
        assert "Drop files" in Tab(port).open("/data")


@pytest.mark.slow
def test_the_windows_bundle_is_complete(unpacked):
    folder = unpacked("--platform", WINDOWS.platform, "--python", WINDOWS.python)
    assert_accounts_for_every_wheel(folder)
    names = [path.name for path in folder.glob("wheels/*")]
    assert all(name.endswith(("-any.whl", "-win_amd64.whl")) for name in names)
    assert any(re.match("numpy-.*-cp313-win", name) for name in names)
