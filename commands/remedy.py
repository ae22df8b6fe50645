"""contagion remedy NAME [--apply KEY...] [--withdraw N...]"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ..engine.errors import InputError
from .editing import add_dataset, named, saved
from .options import positive, tell

if TYPE_CHECKING:
    from ..engine.data.quality.finding import Finding


def add_arguments(parser: ArgumentParser) -> None:
    add_dataset(parser)
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--apply",
        metavar="KEY",
        action="append",
        help="a finding's key, or CHECK or CHECK:BANK for all of that kind, if there are any",
    )
    action.add_argument(
        "--withdraw", metavar="N", type=positive, action="append", help="a standing remedy's number"
    )


def run(arguments: Namespace) -> int:
    from ..engine.data.quality.checks import findings
    from ..engine.routine.datasets import apply_remedies, withdraw_remedies

    workspace, line = named(arguments)
    if arguments.withdraw:
        after = withdraw_remedies(workspace, line.latest, arguments.withdraw)
        return saved(workspace, line, after, "remedies")
    dataset = workspace.dataset(line.latest)
    found, standing = findings(dataset), dataset.lineage.remedies
    if not arguments.apply:
        print(f"Standing remedies: {len(standing)}")
        print(*(f"  {number}  {one}\n" for number, one in enumerate(standing, 1)), sep="", end="")
        print(f"Findings: {len(found)}")
        print(*(f"  {o.key}  {o.check}  {o} {o.remedy}\n" for o in found), sep="", end="")
        return 0
    keys = {
        o.key for word in arguments.apply for o in _meant(word, found, [*dataset.entities.index])
    }
    if not keys:
        tell([f"Nothing of that kind is found: '{line.name}' stays at version {len(line.ids)}."])
        return 0
    after = apply_remedies(workspace, line.latest, [one for one in found if one.key in keys])
    tell(map(str, workspace.dataset(after.latest).lineage.remedies[len(standing) :]))
    return saved(workspace, line, after, "remedies")


def _meant(word: str, found: list["Finding"], names: list[str]) -> list["Finding"]:
    from ..engine.data.quality.checks import CHECKS
    from ..engine.errors import listing, unknown

    check, _, entity = word.partition(":")
    if check in CHECKS:
        if entity and entity not in names:
            raise unknown("institution", entity, names)
        return [one for one in found if one.check == check and entity in ("", one.entity)]
    if keyed := [one for one in found if one.key == word]:
        return keyed
    raise InputError(
        f"'{word}' is the key of no finding of the latest version. List them without --apply, or "
        f"name a check: {listing(CHECKS, 40)}."
    )
