"""Past each limit comes one message, within a small budget of memory and CPU time."""

import json
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from contagion_monitor.engine.data.reading import limits
from tests.support.processes import ROOT

# The caps count from what the loaded program has used: 400 MB and 10 s for all the refusals.
CAPPED = """
import contextlib, io, json, resource, sys, time, psutil
from contagion_monitor import cli
from contagion_monitor.engine import api
from contagion_monitor.engine.data import reading
from contagion_monitor.engine.models import network_effects, spatial_lag

resource.setrlimit(resource.RLIMIT_DATA, (psutil.Process().memory_info().data + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 10,) * 2)
for words in json.load(sys.stdin):
    with contextlib.redirect_stderr(io.StringIO()) as message:
        print(json.dumps([cli.main(words), message.getvalue()]))
"""


def far_corner_workbook(path):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("cds")
        sheet.write_row(0, 0, ["date", "A"])
        sheet.write(1_000_000, 16_000, 1)


def swelling_zip(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("cds.csv", "w") as member,
    ):
        for _ in range(limits.UNPACKED_BYTES // 2**24 + 1):
            member.write(bytes(2**24))


@pytest.mark.slow
def test_each_limit_is_a_quick_clear_refusal(tmp_path):
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    swelling_zip(tmp_path / "swelling.zip")
    far_corner_workbook(tmp_path / "corner.xlsx")
    days = pd.bdate_range("2020-01-01", periods=3, name="date")
    crowd = pd.DataFrame(50.0, days, [f"Bank {n}" for n in range(limits.BANKS + 1)])
    crowd.to_csv(tmp_path / "cds.csv")

    fit = ["fit", "network-effects", "demo", "--out", str(tmp_path / "run"), "--set=dynamic=true"]
    expected = {
        "500 MB": ["read", str(tmp_path / "large.csv")],
        "unpacks to": ["read", str(tmp_path / "swelling.zip")],
        "cells": ["read", str(tmp_path / "corner.xlsx")],
        "501 institutions": ["read", str(tmp_path / "cds.csv")],
        "particles=1000000000": [*fit, "--set=filter=particle", "--set=particles=1000000000"],
    }
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps(list(expected.values())),
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    answers = map(json.loads, done.stdout.splitlines())
    for cause, (status, message) in zip(expected, answers, strict=True):
        assert status == 2 and cause in message and message.count("\n") == 1, message
