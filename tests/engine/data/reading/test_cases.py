"""Small files in the layouts of public ones, each of which was once refused or misread."""

import io
import json

import pandas as pd
import pytest

from contagion_monitor import cli
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.data.reading.printing import long_csv

NUMBERS = [f"{number:02}" for number in range(1, 20)]
# Where the right answer includes a word of doubt.
DOUBTS = {"06": "local midnights", "16": "numbered by position", "17": "4. Total exposures"}


@pytest.fixture(scope="module")
def cases(real_data):
    folder = real_data("../cases")
    listed = json.loads((folder / "cases.json").read_text(encoding="utf-8"))
    return {case["file"][:2]: case | {"path": folder / case["file"]} for case in listed}


@pytest.mark.parametrize("number", NUMBERS)
def test_the_command_gives_the_right_values(cases, number, capsys):
    case = cases[number]
    assert cli.main(["read", str(case["path"]), *case["args"]]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out), dtype=str, keep_default_na=False)
    table = table[table["kind"] == case["args"][1]] if case["args"] else table
    for expected in case["expect"]:
        keys = {name: value for name, value in expected.items() if name != "value"}
        rows = table[(table[list(keys)] == pd.Series(keys)).all(axis=1)]
        assert rows["value"].astype(float).tolist() == [expected["value"]]
    checks = [line for line in printed.err.splitlines() if "Check:" in line]
    assert any(DOUBTS[number] in line for line in checks) if number in DOUBTS else not checks


@pytest.mark.slow
@pytest.mark.parametrize("number", NUMBERS)
def test_the_kept_plan_alone_reads_the_file_again(cases, number):
    flags = list(zip(cases[number]["args"][::2], cases[number]["args"][1::2], strict=True))
    settings = dict(f"kind={v}".split("=") if f == "--as" else v.split("=") for f, v in flags)
    first = read(cases[number]["path"], **settings)
    stored = first.with_tables({}, recipe=json.loads(json.dumps(first.recipe)))
    again = read(cases[number]["path"], like=stored)
    assert b"".join(long_csv(again)) == b"".join(long_csv(first))
    assert again.recipe == first.recipe
