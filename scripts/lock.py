"""Write the lock files from the ranges in the requirements: `make lock`.

Locked versions stay where they still fit. Arguments go to uv, such as `--upgrade-package dash`.
"""

import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.markers import Marker
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PRODUCT, TOOLS = ROOT / "requirements.lock", ROOT / "requirements-dev.lock"
_HEADER = "# Written by `make lock`, for every platform and for Python 3.11 or later.\n"


def ranges(lock: Path) -> list[str]:
    """What a lock must satisfy. The product's has every extra, and what builds the package."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    extras = project["project"]["optional-dependencies"].values()
    files = ["requirements.txt", *["requirements-dev.txt"] * (lock == TOOLS)]
    lines = [line for name in files for line in (ROOT / name).read_text("utf-8").splitlines()]
    listed = [line for line in lines if line and not line.startswith("#")]
    return [*listed, *chain(*extras), *project["build-system"]["requires"]]


def pins(lock: Path) -> list[tuple[Requirement, list[str]]]:
    """Each locked requirement, with the `--hash` options of its files."""
    found = []
    for line in lock.read_text("utf-8").replace("\\\n", " ").splitlines():
        if line and not line.startswith("#"):
            requirement, *hashes = line.split("--hash")
            found.append((Requirement(requirement), [f"--hash{one.strip()}" for one in hashes]))
    return found


def applies(marker: Marker | None, environment: dict[str, str] | None = None) -> bool:
    return marker is None or marker.evaluate(environment)


def _compile(lock: Path, options: list[str]) -> None:
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--universal"]
    command += ["--python-version=3.11", "--generate-hashes", "--no-header", "--no-annotate"]
    command += ["--system-certs", f"--output-file={lock}", *options]
    subprocess.run(command, input="\n".join(ranges(lock)), text=True, check=True, cwd=ROOT)
    lock.write_text(_HEADER + lock.read_text("utf-8"), "utf-8", newline="\n")


def main(options: list[str]) -> None:
    _compile(PRODUCT, options)
    with TemporaryDirectory() as scratch:
        # The tests run on the product's versions, though the peer `particles` asks for old NumPy.
        versions = Path(scratch, "versions.txt")
        versions.write_text("\n".join(str(pin) for pin, _ in pins(PRODUCT)), "utf-8")
        _compile(TOOLS, [f"--overrides={versions}", *options])


if __name__ == "__main__":
    main(sys.argv[1:])
