"""The charts and sentences of a period: for all banks, for one bank, and for countries."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...analyses.context import dataset_context
from ...analyses.situation.banks import banks_table
from ...analyses.situation.countries import (
    countries_views,
    country_named,
    country_text,
    country_views,
)
from ...analyses.situation.dossier import dossier_text, dossier_views, usual_peers
from ...analyses.situation.gauges import GAUGE_MODEL
from ...analyses.situation.period import period_of
from ...analyses.situation.situation import Situation, situation_of
from ...analyses.situation.week import week_views
from ...contract.view import View
from ...errors import unknown
from ...store.workspace import Workspace
from .source import (
    Address,
    Fields,
    Fixed,
    Located,
    OfDataset,
    RunIds,
    Source,
    parse_date,
    results_at,
)

_OF_BOOKS = ("bonds", "cost", "exposed", "holders", "holdings", "table")


class PeriodAddress(OfDataset):
    as_of: Fixed[str | None] = None  # the last day. None: the latest, also after a refresh
    period: Fixed[str | None] = None
    start: Fixed[str | None] = None


class WeekAddress(PeriodAddress):
    runs: RunIds = ()


class DossierAddress(PeriodAddress):
    bank: Fixed[str]
    peers: Fixed[tuple[str, ...] | None] = None  # None: the usual ones


class CountryAddress(PeriodAddress):
    country: Fixed[str]


def situation_at(workspace: Workspace, address: Address | Fields) -> Situation:
    at = PeriodAddress.of(address)
    dataset = workspace.dataset(at.dataset)
    period = period_of(dataset, parse_date(at.as_of), at.period, parse_date(at.start))
    return situation_of(dataset, period)


def _located(situation: Situation, views: Sequence[View]) -> list[Located]:
    """Events after the period are left out, as its data is."""
    context = dataset_context(situation.dataset)
    events = context.events[context.events["start"] <= situation.period.end]
    context = replace(context, sample="", events=events)
    books = replace(context, books=situation.dataset.has("holdings"))
    return [(view, books if view.key in _OF_BOOKS else context) for view in views]


def _week(workspace: Workspace, at: WeekAddress) -> list[Located]:
    situation = situation_at(workspace, at)
    runs = [run for run in at.runs if workspace.run_info(run).model == GAUGE_MODEL][:1]
    results = results_at(workspace, runs)
    views = week_views(situation, *results)
    located = _located(situation, views)
    # The gauges alone cite a model. In their narrow column, events would crowd out the lines.
    context = dataset_context(situation.dataset, *results)
    gauged = replace(context, sample="", events=context.events[:0])
    return [(view, gauged if view.key == "gauges" else plain) for view, plain in located]


def _week_text(workspace: Workspace, at: WeekAddress) -> str:
    """As on the page, the story follows its headline."""
    situation = situation_at(workspace, at)
    found = situation.explanation
    return f"{found.title}. {found.story}" if found else situation.story


def _banks(workspace: Workspace, at: PeriodAddress) -> list[Located]:
    situation = situation_at(workspace, at)
    return _located(situation, [View("table", "summary", partial(banks_table, situation))])


def _bank_in(workspace: Workspace, at: DossierAddress) -> Situation:
    situation = situation_at(workspace, at)
    for name in (at.bank, *(at.peers or ())):
        if name not in situation.banks:
            raise unknown("bank", name, situation.banks)
    return situation


def _dossier(workspace: Workspace, at: DossierAddress) -> list[Located]:
    situation = _bank_in(workspace, at)
    peers = usual_peers(situation, at.bank) if at.peers is None else at.peers
    views = dossier_views(situation, at.bank, [peer for peer in peers if peer != at.bank])
    return _located(situation, views)


def _countries(workspace: Workspace, at: PeriodAddress) -> list[Located]:
    situation = situation_at(workspace, at)
    return _located(situation, countries_views(situation))


def _country(workspace: Workspace, at: CountryAddress) -> list[Located]:
    situation = situation_at(workspace, at)
    return _located(situation, country_views(situation, country_named(situation, at.country)))


def _country_text(workspace: Workspace, at: CountryAddress) -> str:
    situation = situation_at(workspace, at)
    return country_text(situation, country_named(situation, at.country))


SOURCES = {
    "week": Source(WeekAddress, _week, _week_text),
    "banks": Source(PeriodAddress, _banks),
    "dossier": Source(
        DossierAddress,
        _dossier,
        lambda workspace, at: dossier_text(_bank_in(workspace, at), at.bank),
    ),
    "countries": Source(PeriodAddress, _countries),
    "country": Source(CountryAddress, _country, _country_text),
}
