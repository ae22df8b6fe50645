"""Who may change the workspace. `engine.files` refuses the writes of everyone else."""

import unicodedata
from collections.abc import Iterable

import flask

from ..engine.errors import InputError
from .proxy import checked_header, header_text

_GROUP = "group:"


class Roles:
    """Entries are users' names, or `group:NAME`. With no entry at all, everyone edits."""

    def __init__(
        self,
        editors: Iterable[str] = (),
        readers: Iterable[str] = (),
        group_header: str | None = None,
    ) -> None:
        self._editors, self._readers = set(map(_entry, editors)), set(map(_entry, readers))
        self._group_header = checked_header("--group-header", group_header)
        by_group = any(is_group for is_group, _ in self._editors | self._readers)
        if by_group != bool(group_header):
            raise InputError(
                "A role by group needs both --group-header NAME, in which the proxy lists a "
                "user's groups, and --editor group:NAME or --read-only group:NAME."
            )

    def __bool__(self) -> bool:
        return bool(self._editors or self._readers)

    def may_edit(self, user: str, request: flask.Request) -> bool:
        groups = header_text(request, self._group_header).split(",") if self._group_header else []
        held = {(False, _folded(user)), *((True, _folded(group)) for group in groups)}
        return not held & self._readers and (not self._editors or bool(held & self._editors))


def _entry(text: str) -> tuple[bool, str]:
    is_group, name = _folded(text).startswith(_GROUP), _folded(_folded(text).removeprefix(_GROUP))
    # Such an entry would match nobody, and leave editing to those whom it was meant to stop.
    if not name or (is_group and "," in name):
        raise InputError(
            f"'{text}' names no user or group. Give --editor or --read-only once for each."
        )
    return is_group, name


def _folded(name: str) -> str:
    """Directories ignore case, and systems differ in how they write an accent."""
    return unicodedata.normalize("NFC", name.strip().casefold())
