"""The one gate that every export passes: its ids, the confidential mode and the house style."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..analyses.confidential import Disguise
from ..analyses.context import ChartContext
from ..errors import InputError
from ..files import patiently, read_only, write_atomic
from ..store.workspace import Workspace
from .content import Item, Pinned, Report, disguised
from .export_ids import ExportIds
from .origin import item_at
from .sources.source import Address
from .style import house_style

MOST_CHARTS_ON_A_PAGE = 6


def released(
    workspace: Workspace, report: Report, mode: str = "", others: Sequence[ChartContext] = ()
) -> Report:
    """As it may leave the workspace. `others` bring names that only the analyst's text holds."""
    secret = pseudonym_secret(workspace)
    shown = disguised(report, mode, secret, others) if mode else report
    id, ids = ExportIds(workspace).record(report, secret + mode.encode())
    items = {key: _cited(item, ids.get(key)) for key, item in shown.worded().items.items()}
    return replace(shown.worded(), items=items, id=id, style=house_style(workspace))


def _cited(item: Item, id: str | None) -> Item:
    if not isinstance(item, Pinned):
        return item
    source = f"{item.context.source} Id {id}."
    return replace(item, context=replace(item.context, source=source), id=id or "")


def outgoing_text(
    workspace: Workspace, report: Report, mode: str, others: Sequence[ChartContext] = ()
) -> list[list[str]]:
    """The analyst's own words as the file will have them, each passage cut at its doubtful words.

    The pieces at odd positions are the doubtful ones.
    """
    contexts = [*(item.context for item in report.pinned.values()), *others]
    names, typed = Disguise(mode, contexts, pseudonym_secret(workspace)).names, [report.title]
    for item in report.items.values():
        if isinstance(item, Pinned):
            typed += [item.title, item.note]
        elif item.typed:
            typed += [item.heading, item.body]
    passages = []
    for text in (names.hide(text, typed=True) for text in typed if text.strip()):
        cuts = [0, *(edge for span in names.doubtful(text) for edge in span), len(text)]
        passages.append([text[start:end] for start, end in pairwise(cuts)])
    return passages


def one_page(
    workspace: Workspace, title: str, headline: Address | None, charts: Sequence[Address]
) -> Report:
    if not 1 <= len(charts) <= MOST_CHARTS_ON_A_PAGE:
        raise InputError(f"A page holds 1 to {MOST_CHARTS_ON_A_PAGE} charts, not {len(charts)}.")
    addresses = [{**headline, "view": "text"}, *charts] if headline else charts
    return Report(title, {str(i): item_at(workspace, at) for i, at in enumerate(addresses)})


def pseudonym_secret(workspace: Workspace) -> bytes:
    """Kept, so that a bank has one pseudonym in all the files made from a workspace."""
    path = workspace.path / "pseudonyms.key"
    with workspace.reports.lock, read_only(False):  # whoever may look may export
        if not path.exists() or not path.stat().st_size:
            write_atomic(path, secrets.token_hex(32).encode())
        return patiently(path.read_bytes)
