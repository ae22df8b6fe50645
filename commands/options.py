"""Options and output that several commands share."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable

from ..engine.errors import InputError


def add_workspace(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--workspace",
        metavar="DIR",
        help="where data, runs and the cache are kept "
        "(default: $CONTAGION_WORKSPACE, or ~/.contagion-monitor)",
    )


def add_places(parser: ArgumentParser) -> None:
    add_workspace(parser)
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="compute on this Dask cluster: tcp://HOST:8786, or tls://HOST:8786",
    )
    parser.add_argument(
        "--redis", metavar="URL", help="keep the cache in Redis (default: $CONTAGION_REDIS)"
    )


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"'{text}' is not a whole number of 1 or more")
    return int(text)


def pairs(words: Iterable[str], flag: str = "--set") -> dict[str, str]:
    """NAME=VALUE words as a mapping. Of two for one name the later stands, but filters add up."""
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, and '{word}' is not of that form.")
        name, value = name.strip(), value.strip()
        adding = name in found and name.rpartition(":")[2] in ("where", "leave_out", "headings")
        found[name] = f"{found[name]},{value}" if adding else value
    return found


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def print_bytes(content: bytes) -> None:
    """UTF-8 whatever the console's code page."""
    sys.stdout.flush()
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()
