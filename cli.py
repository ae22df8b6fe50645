"""The `contagion` command."""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from contagion_monitor.engine.errors import InputError, unknown
from contagion_monitor.engine.version import VERSION

COMMANDS = {
    "serve": "serve the dashboard (the default)",
    "read": "print what is read from a file, as long CSV",
    "explain": "tell what happened in a period, and who is exposed",
    "models": "list the models, or the settings of one",
    "fit": "estimate a model and write its result tables",
    "stress": "print a run's response to a scenario, as CSV",
    "stress-test": "follow a scenario to each bank's capital ratio",
    "report": "write a report of one or more runs",
    "reproduce": "show the source of an exported chart or report, and compute it again",
    "backtest": "score every measure on what followed each past date",
    "add": "create or extend a named dataset of the workspace",
    "monitor": "bring a dataset's runs up to date and write the brief",
    "datasets": "list the workspace's datasets, or the versions of one, as CSV",
    "rename": "give a dataset another name",
    "describe": "state a dataset's currency, scale or seniority, or label a version",
    "remedy": "list a dataset's findings, and apply or withdraw remedies",
    "join": "join two names of one institution",
    "delete": "delete a dataset, a version or a table",
    "verify": "read the whole workspace against its checksums",
    "backup": "write the workspace as one zip",
    "demo": "write the simulated demo dataset",
    "worker": "join a Dask cluster",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def main(argv: Sequence[str] | None = None) -> int:
    # Before NumPy loads: the cores go to worker processes, and BLAS threads would fight them.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console may lack a bank's letters
            stream.reconfigure(errors="backslashreplace")
    logging.basicConfig(format="%(message)s")
    words = list(sys.argv[1:] if argv is None else argv)
    flag = "--set" if words[:1] == ["read"] else "--read"
    try:
        return _run(words)
    except InputError as error:
        print(f"contagion: {error.with_flag(flag)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("contagion: Out of memory. Use fewer banks or dates.", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in `contagion read FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130


def _run(words: list[str]) -> int:
    if words[:1] == ["--version"]:
        print(f"Contagion Monitor {VERSION}")
        return 0
    if words[:1] in (["-h"], ["--help"]):
        print("usage: contagion [COMMAND] [--help] ...\n\nHow distress spreads between banks.\n")
        print("\n".join(f"  {name:13}{purpose}" for name, purpose in COMMANDS.items()))
        return 0
    name = words.pop(0) if words and not words[0].startswith("-") else "serve"
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    # Only the chosen command is imported, so that each starts fast.
    command = import_module(f"contagion_monitor.commands.{name.replace('-', '_')}")
    parser = _Parser(prog=f"contagion {name}", description=COMMANDS[name], allow_abbrev=False)
    command.add_arguments(parser)
    return int(command.run(parser.parse_intermixed_args(words)))


if __name__ == "__main__":
    sys.exit(main())
