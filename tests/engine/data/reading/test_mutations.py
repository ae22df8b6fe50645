"""Files of every format with seeded damage: each gives a result or an InputError.

They are read by a process with a cap on its memory, which a parser's abort would end.
CONTAGION_MUTATIONS sets how many are made of each file.
"""

import io
import json
import os
import random
import subprocess
import sys
import zipfile
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from tests.engine.data.reading import r_files
from tests.engine.data.reading.forms import Form, write, xlsb
from tests.engine.data.reading.test_statistical import FRAME
from tests.engine.data.reading.test_transparency import SOVEREIGN

COUNT = int(os.environ.get("CONTAGION_MUTATIONS", "40"))
ROWS = [["date", "Ash", "Elm"], *([date(2021, 2, 15 + n), 50.5 + n, 60.25] for n in range(5))]
CAPPED = """
import json, pathlib, resource, sys, traceback
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.errors import InputError
resource.setrlimit(resource.RLIMIT_DATA, (2000 * 2**20,) * 2)
outcomes = {}
for path in sorted(pathlib.Path(sys.argv[1]).glob("*/*")):
    print(path, file=sys.stderr, flush=True)
    try:
        outcome = "read" if read(path).tables else "nothing"
    except InputError:
        outcome = "refused"
    except Exception:
        outcome = traceback.format_exc(-2)
    outcomes[f"{path.parent.name}/{path.name}"] = outcome
print(json.dumps(outcomes))
"""


def originals(folder):
    for container in ("csv", "csv.gz", "zip", "xlsx", "xls", "ods", "parquet"):
        write(folder, "cds", ROWS, Form(container))
    xlsb(folder / "cds.xlsb", {(0, 0): 0, (0, 1): 1, (1, 0): 44249.0, (1, 1): 50.5}, ["date", "A"])
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"date": "datetime64[s]"})
    for version in (114, 118):
        options = {"version": version, "time_stamp": pd.Timestamp("2021-01-01")}
        frame.to_stata(folder / f"cds {version}.dta", write_index=False, **options)
    (folder / "cds.rds").write_bytes(r_files.rds(FRAME))
    (folder / "tr_sov.csv").write_text(SOVEREIGN)
    (folder / "network.csv").write_text(",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n")
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def damaged(content, chance):
    changed = bytearray(content)
    for _ in range(chance.choice((1, 1, 2, 6))):
        used = [position for position, byte in enumerate(changed) if byte] or [0]
        start, length = chance.choice(used), chance.choice((1, 1, 2, 4, 16))
        other = chance.choice(used)
        changed[start : start + length] = chance.choice(
            (
                chance.randbytes(length),
                b"\xff" * (length - 1) + b"\x7f",
                bytes(length),
                b"",
                b"9" * length,
                changed[other : other + length],
            )
        )
    return bytes(changed)


def mutated(content, chance):
    """Within a zip, mostly one part is damaged, so that the checksums do not catch it first."""
    if not content.startswith(b"PK") or chance.random() < 0.2:
        return damaged(content, chance)
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        chosen = chance.choice([n for n in old.namelist() if "theme" not in n and "Props" not in n])
        for name in old.namelist():
            new.writestr(
                name, damaged(old.read(name), chance) if name == chosen else old.read(name)
            )
    return out.getvalue()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is that of Linux")
def test_each_gives_a_result_or_an_input_error(tmp_path_factory):
    files, folder = originals(tmp_path_factory.mktemp("whole")), tmp_path_factory.mktemp("damaged")
    for seed in range(COUNT + 1):
        (folder / str(seed)).mkdir()
        for name, content in files.items():
            changed = mutated(content, random.Random(f"{name} {seed}")) if seed else content
            (folder / str(seed) / name).write_bytes(changed)
    command = [sys.executable, "-c", CAPPED, folder]
    done = subprocess.run(command, cwd=Path(__file__).parents[4], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-600:]
    outcomes = json.loads(done.stdout)
    assert {outcomes[f"0/{name}"] for name in files} == {"read"}
    assert not {name: how for name, how in outcomes.items() if how not in ("read", "refused")}
    assert {name.partition("/")[2] for name, how in outcomes.items() if how == "refused"} == set(
        files
    )
