"""A report as a file, for callers in the engine, which draws nothing.

The figures live outside it, under top-level names such as `components`. A process of their own
keeps those names out of the caller's imports.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..runs.bundle import Bundle, pack, unpack
from .content import Report
from .snapshot import entry_of, item_of
from .style import packed_style, unpacked_style

REFUSED = 2  # the exit code of an InputError
_WORDS = ("title", "statement", "standing")


def report_bytes(report: Report, ending: str) -> bytes:
    """`ending` is html, pdf, docx, pptx or xlsx."""
    paths = [str(Path(__file__).resolve().parents[2]), os.environ.get("PYTHONPATH", "")]
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(
        [sys.executable, "-P", "-m", "components.export_files", ending],
        input=packed_report(report),
        capture_output=True,
        env=os.environ | settings,
    )
    message = done.stderr.decode(errors="replace").strip()
    if done.returncode == REFUSED:
        raise InputError(message.splitlines()[-1])
    if done.returncode:
        raise RuntimeError(f"The report failed:\n{message}")
    return done.stdout


def packed_report(report: Report) -> bytes:
    made = [entry_of(id, item) for id, item in report.items.items()]
    document = {name: getattr(report, name) for name in _WORDS}
    tables = {name: table for _, some in made for name, table in some.items()}
    style = {"style": np.frombuffer(packed_style(report.style), np.uint8)}
    return pack(Bundle(document | {"items": [entry for entry, _ in made]}, tables, style))


def unpacked_report(content: bytes) -> Report:
    bundle = unpack(content, "The report")
    return Report(
        items={
            entry["id"]: item_of(entry, dict(bundle.tables)) for entry in bundle.document["items"]
        },
        style=unpacked_style(bundle.arrays["style"].tobytes()),
        **{name: bundle.document[name] for name in _WORDS},
    )
