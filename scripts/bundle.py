"""Write one archive that installs with plain pip and no network: `make bundle`."""

import argparse
import hashlib
import json
import platform
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from email import message_from_bytes
from email.message import Message
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from .lock import PRODUCT, ROOT, applies, pins

PROJECT = "contagion-monitor"
PLATFORMS = ("linux-x86_64", "linux-aarch64", "windows-amd64")
_NEWEST_GLIBC = 28  # 2.28: Red Hat 8, Debian 10 and Ubuntu 20.04
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.I)
_INSTALL = """Contagion Monitor {version}, for {platform} with Python {python}. In this folder:

    {launcher} -m venv env
    {bin}python -m pip install -r requirements.txt
    {bin}contagion

pip checks every file against its hash, and uses no network. licences/ holds each library's
licence, and sbom.cdx.json lists the libraries in the CycloneDX format.
"""


class BundleError(Exception):
    """The message says what to change."""


@dataclass(frozen=True)
class Target:
    platform: str
    python: str

    @property
    def is_windows(self) -> bool:
        return self.platform.startswith("windows")

    @property
    def tags(self) -> list[str]:
        machine = self.platform.partition("-")[2]
        if self.is_windows:
            return [f"win_{machine}"]
        numbered = [f"manylinux_2_{minor}" for minor in range(_NEWEST_GLIBC, 4, -1)]
        return [f"{name}_{machine}" for name in (*numbered, "manylinux2014")]

    def environment(self, extra: str = "") -> dict[str, str]:
        """pip's --platform picks the files, but would judge markers by the machine it runs on."""
        machine = self.platform.partition("-")[2]
        return {
            "os_name": "nt" if self.is_windows else "posix",
            "sys_platform": "win32" if self.is_windows else "linux",
            "platform_system": "Windows" if self.is_windows else "Linux",
            "platform_machine": machine.upper() if self.is_windows else machine,
            "implementation_name": "cpython",
            "platform_python_implementation": "CPython",
            "python_version": self.python,
            "python_full_version": f"{self.python}.0",  # the earliest needs the most
            "extra": extra,
        }


@dataclass(frozen=True)
class Wheel:
    path: Path

    @cached_property
    def metadata(self) -> Message:
        with zipfile.ZipFile(self.path) as archive:
            [name] = filter(re.compile(r"[^/]+\.dist-info/METADATA").fullmatch, archive.namelist())
            return message_from_bytes(archive.read(name))

    @cached_property
    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    @property
    def name(self) -> str:
        return canonicalize_name(self.metadata["Name"])

    @property
    def version(self) -> str:
        return str(self.metadata["Version"])

    @property
    def purl(self) -> str:
        return f"pkg:{'generic' if self.name == PROJECT else 'pypi'}/{self.name}@{self.version}"

    @property
    def licence(self) -> str:
        """As its makers declare it. The old free-text field may hold the whole licence."""
        classifiers = self.metadata.get_all("Classifier", [])
        classes = [one.rpartition(":: ")[2] for one in classifiers if one.startswith("License")]
        text = str(self.metadata.get("License", "")).strip().partition("\n")[0]
        return self.metadata["License-Expression"] or "; ".join(classes) or text

    def needs(self, target: Target) -> list[Requirement]:
        """The bundle has every extra of the product."""
        extras = ["", *self.metadata.get_all("Provides-Extra", []) * (self.name == PROJECT)]
        listed = map(Requirement, self.metadata.get_all("Requires-Dist", []))
        return [r for r in listed if any(applies(r.marker, target.environment(e)) for e in extras)]

    def licence_files(self) -> dict[str, bytes]:
        """With those of the code that it carries within, such as a page's JavaScript."""
        with zipfile.ZipFile(self.path) as archive:
            return {
                name: archive.read(name)
                for name in archive.namelist()
                if _LICENCE_FILE.search(name if ".dist-info/" in name else Path(name).name)
                and not name.endswith(("/", ".py", ".pyi"))
            }


def _pip(*words: object) -> None:
    if subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, words)]).returncode:
        raise BundleError("pip failed, for the reason above.")


def download(target: Target, folder: Path) -> None:
    wanted = [
        " ".join([f"{pin.name}{pin.specifier}", *hashes])
        for pin, hashes in pins(PRODUCT)
        if applies(pin.marker, target.environment())
    ]
    with TemporaryDirectory() as scratch:
        (listed := Path(scratch, "wanted.txt")).write_text("\n".join(wanted), "utf-8")
        options = ["--no-deps", "--require-hashes", "--only-binary=:all:", f"--dest={folder}"]
        options += [f"--python-version={target.python}", *(f"--platform={t}" for t in target.tags)]
        _pip("download", *options, "-r", listed)


def build(folder: Path) -> None:
    """From a copy: a `build` folder left in the checkout would bring deleted modules back."""
    with TemporaryDirectory() as scratch:
        copy_program(Path(scratch))
        _pip("wheel", "--no-deps", "--no-build-isolation", f"--wheel-dir={folder}", scratch)


def copy_program(folder: Path) -> None:
    """What .dockerignore lets through, so that data left in the checkout is never shipped."""
    for pattern in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text("utf-8"), re.M):
        for path in ROOT.glob(pattern):
            if path.is_dir():
                shutil.copytree(path, folder / path.name, ignore=lambda *_: ["__pycache__"])
            else:
                shutil.copy(path, folder)


def check_complete(wheels: list[Wheel], target: Target) -> None:
    """By the wheels' own word, which pip will take on a machine that can fetch nothing more."""
    versions = {wheel.name: wheel.version for wheel in wheels}
    for wheel in wheels:
        for need in wheel.needs(target):
            version = versions.get(canonicalize_name(need.name))
            if version is None or not need.specifier.contains(version, prereleases=True):
                raise BundleError(f"{wheel.name} needs {need}, which the lock lacks: `make lock`.")


def bill_of_materials(wheels: list[Wheel], target: Target) -> dict[str, Any]:
    purls, components = {wheel.name: wheel.purl for wheel in wheels}, {}
    for wheel in wheels:
        components[wheel.name] = {
            "type": "application" if wheel.name == PROJECT else "library",
            "bom-ref": wheel.purl,
            "name": wheel.name,
            "version": wheel.version,
            "purl": wheel.purl,
            "hashes": [{"alg": "SHA-256", "content": wheel.sha256}],
            "licenses": [{"license": {"name": wheel.licence}}] if wheel.licence else [],
        }
    needs = {w.purl: {purls[canonicalize_name(n.name)] for n in w.needs(target)} for w in wheels}
    return {
        "bomFormat": "CycloneDX",
        "specVersion": "1.5",
        "version": 1,
        "metadata": {"component": components.pop(PROJECT)},
        "components": list(components.values()),
        "dependencies": [{"ref": ref, "dependsOn": sorted(on)} for ref, on in needs.items()],
    }


def _licences(wheels: list[Wheel]) -> dict[str, bytes]:
    files, index = {}, []
    for wheel in (wheel for wheel in wheels if wheel.name != PROJECT):
        found = wheel.licence_files()
        # Numbered and flat: the paths within a wheel are too long for Windows.
        for number, (name, content) in enumerate(found.items(), 1):
            files[f"licences/{wheel.name}/{number}-{Path(name).name}"] = content
        lacking = "" if found else " (its wheel holds no text of the licence)"
        declared = wheel.licence or "none declared"
        index.append(f"{wheel.name} {wheel.version}: {declared}{lacking}\n")
    return files | {"licences/INDEX.txt": "".join(index).encode()}


def _documents(wheels: list[Wheel], target: Target, version: str) -> dict[str, bytes]:
    pinned = [f"{w.name}=={w.version} --hash=sha256:{w.sha256}" for w in wheels]
    install = _INSTALL.format(
        version=version,
        platform=target.platform,
        python=target.python,
        launcher=f"py -{target.python}" if target.is_windows else f"python{target.python}",
        bin="env\\Scripts\\" if target.is_windows else "env/bin/",
    )
    return {
        "INSTALL.txt": install.encode(),
        "requirements.txt": "\n".join(["--no-index", "--find-links wheels", *pinned, ""]).encode(),
        "sbom.cdx.json": json.dumps(bill_of_materials(wheels, target), indent=1).encode(),
        **_licences(wheels),
    }


def write_bundle(target: Target, out: Path) -> Path:
    with TemporaryDirectory() as scratch:
        download(target, Path(scratch))
        build(Path(scratch))
        wheels = sorted(map(Wheel, Path(scratch).glob("*.whl")), key=lambda wheel: wheel.name)
        check_complete(wheels, target)
        version = next(wheel.version for wheel in wheels if wheel.name == PROJECT)
        name = f"{PROJECT}-{version}-{target.platform}-py{target.python}"
        out.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(partial := out / f"{name}.part", "w") as archive:
            for file, content in _documents(wheels, target, version).items():
                archive.writestr(f"{name}/{file}", content, zipfile.ZIP_DEFLATED)
            for wheel in wheels:
                archive.write(wheel.path, f"{name}/wheels/{wheel.path.name}")
    return partial.replace(out / f"{name}.zip")


def main(words: list[str]) -> int:
    here = f"{platform.system()}-{platform.machine()}".lower()
    parser = argparse.ArgumentParser(prog="make bundle", description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, default=here, help=f"default: {here}")
    parser.add_argument("--python", metavar="3.N", default="{}.{}".format(*sys.version_info))
    parser.add_argument("--out", metavar="DIR", type=Path, default=ROOT / "dist")
    arguments = parser.parse_args(words)
    if arguments.platform not in PLATFORMS:
        parser.error(f"there is no bundle for {here}; choose a --platform")
    if not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", arguments.python):
        parser.error("--python takes 3.11 or later, without a third number")
    try:
        path = write_bundle(Target(arguments.platform, arguments.python), arguments.out)
    except BundleError as error:
        print(f"make bundle: {error}", file=sys.stderr)
        return 2
    print(f"Wrote {path} ({path.stat().st_size / 2**20:.0f} MB).")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
