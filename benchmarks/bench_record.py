"""The whole track record on the European data, as the command makes it."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from .harness import REAL_DATA, report


def backtest(folder):
    """Seconds, and the peak of the memory of the command and its workers together."""
    command = ["backtest", REAL_DATA / "europe", "--out", f"{folder}/out"]
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "cli.py", *command, "--workspace", f"{folder}/workspace"],
        stderr=subprocess.DEVNULL,
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(one.memory_info().rss for one in family))
        time.sleep(0.2)
    assert process.returncode == 0
    return f"{time.perf_counter() - began:.0f} s, {peak / 2**20:,.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report("Monthly record of Europe, with yearly refits", backtest(folder), "2 min, 2 GB")
        report("The same again, from the cache", backtest(folder), "")
