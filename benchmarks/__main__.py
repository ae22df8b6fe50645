"""Run the `bench_*` modules, or those named, one at a time and each on one thread."""

import os
import subprocess
import sys
from pathlib import Path

from .harness import HEADER

folder = Path(__file__).resolve().parent
names = sys.argv[1:] or sorted(p.stem.removeprefix("bench_") for p in folder.glob("bench_*.py"))
one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
print(HEADER, flush=True)
failed = [
    name
    for name in names
    if subprocess.run(
        [sys.executable, "-m", f"benchmarks.bench_{name}"],
        cwd=folder.parent,
        env=os.environ | one_thread,
    ).returncode
]
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
