"""Charts of scenarios."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...charts import Bars, Chart, Dots, Table
from ...common.links import both_ways
from ...common.wording import (
    amount,
    is_relative,
    response_unit,
    scenario_in_words,
    sentences,
    span_in_words,
)
from ...contract.result import Result
from ...contract.scenario import OUTCOME_COLUMNS, Response, Scenario, StressOptions
from ...contract.view import Control, View
from ...errors import InputError, listing
from ...memo import memoized
from ...models.registry import get_model
from .respond import respond, stress_options
from .search import each_in_turn, smallest_set, smallest_shocks

_MOST_BARS = 30
_WIDEST_RATIO = 10  # beside a far larger shock the smallest would not show
_HEADINGS = {
    "entity": "Institution",
    "direct": "Direct",
    "indirect": "Indirect",
    "total": "Total",
    "lower": "90% from",
    "upper": "90% to",
}
_WITH_OUTCOME = _HEADINGS | {
    "lower": "Estimate, 90% from",
    "upper": "Estimate, 90% to",
    "outcome_lower": "Outcome, 90% from",
    "outcome_upper": "Outcome, 90% to",
}
_ONE_PART = {"entity": "Institution", "before": "Before the shock", "total": "After it"}
_WHISKERS = "Whiskers: 90% interval of the total."
_BANDS = (
    "Whiskers: 90% interval of the usual move, while the pale bands and the figures in brackets "
    "say where the move itself will lie, 9 times in 10."
)
_PARTS = ["direct", "indirect"]
LARGEST, EVERYONE, OTHERS = "largest", "everyone", "spillovers-only"
_SHOW = {LARGEST: "Largest", EVERYONE: "Everyone", OTHERS: "Spillovers only"}
BEYOND = " (beyond the sample)"


def response_view(
    result: Result, scenario: Scenario, response: Response, most: int = _MOST_BARS
) -> View:
    options = stress_options(result, scenario)
    outcomes = OUTCOME_COLUMNS if _foretells(response) else ()

    def build(show: str = EVERYONE) -> Bars:
        table = response.table.dropna(subset="total")
        named = [shock.entity for shock in scenario.shocks if shock.entity]
        notes = [_BANDS if outcomes else _WHISKERS] if table["lower"].notna().any() else []
        if show == OTHERS and named:
            table = table[~table["entity"].isin(named)]
            notes.append(f"Not shown: {listing(dict.fromkeys(named))}, shocked directly.")
        table = _largest_first(table, options)
        if show != EVERYONE:
            table = _moving(table, "total", notes)
        if show != EVERYONE and len(table) > most:
            notes.append(f"The {most} largest responses of {len(table)}.")
            table = table.head(most)
        parts = table.melt(["entity", "total", "lower", "upper", *outcomes], _PARTS, "series")
        parts["series"] = parts["series"].str.capitalize()
        if options.shock_unit:  # nothing is passed on, so there is one part
            parts = parts[parts["series"] == "Direct"].drop(columns="series")
        words = scenario_in_words(scenario, options)
        if beyond := listing(response.beyond_sample, 3):
            words += BEYOND
            notes.insert(0, f"The sample has no move as large for {beyond}: expect an overshoot.")
        return Bars(
            title=f"{scenario.name}: {words}" if scenario.name else f"Response to {words}",
            unit=response_unit(options),
            data=parts.rename(columns={"entity": "label"}),
            stacked=True,
            note=" ".join([*notes, *_assumed(scenario, options), *_may_be_chance(result)]),
        )

    largest = [LARGEST] if len(response.table) > most else []
    shown = [*largest, EVERYONE] if options.shock_unit else [*largest, EVERYONE, OTHERS]
    control = Control("show", "Show", {key: _SHOW[key] for key in shown})
    return View("response", "summary", build, [control] if shown[1:] else [])


def basis_of(result: Result, scenario: Scenario, response: Response) -> str:
    """What an answer rests on, in place of the run's sample."""
    dates = stress_options(result, scenario).dates
    at = f", as of {scenario.date or dates[-1]}" if dates else ""
    return response.basis or f"estimated on {span_in_words(result.start, result.end)}{at}"


def with_caveats(view: View, *caveats: str, sample: str = "") -> View:
    """For a chart that is pinned or exported, and so leaves the page's notes behind."""

    def build(**choices: str) -> Chart:
        chart = view.build(**choices)
        new = [text for text in dict.fromkeys(caveats) if text not in chart.note]
        return replace(chart, note=sentences(chart.note, *new), sample=chart.sample or sample)

    return replace(view, build=build)


def _assumed(scenario: Scenario, options: StressOptions) -> list[str]:
    """On the chart itself, which may be pinned without its sliders."""
    return [
        f"{one.label}: {scenario.assumptions.get(name, one.value):g}."
        for name, one in options.assumptions.items()
    ]


def _foretells(response: Response) -> bool:
    return bool(response.table[OUTCOME_COLUMNS[0]].notna().any())


def _largest_first(table: pd.DataFrame, options: StressOptions) -> pd.DataFrame:
    """Moves by their size. An answer in another unit, such as a shortfall, is worse when higher."""
    key = None if options.shock_unit else np.abs
    return table.sort_values("total", key=key, ascending=False, kind="stable")


@memoized
def _may_be_chance(result: Result) -> tuple[str, ...]:
    """On the chart itself, since it is exported without the notes around it."""
    links = result.links
    own = (links["source"] == links["target"]) & links["source"].isin(result.entities.index)
    tested = links.loc[~own, "significant"].dropna()
    if tested.empty or tested.any():
        return ()
    return (
        f"No link is significant in {get_model(result.model).title}: spillovers may be chance.",
    )


@memoized
def _few_senders(result: Result) -> tuple[str, ...]:
    """Where most institutions send no significant link, a ranking of all is mostly noise."""
    links = result.links.query("period == '' and estimate != 0").dropna(subset="significant")
    links = links[
        links["source"].isin(result.entities.index) & (links["source"] != links["target"])
    ]
    links = both_ways(links, get_model(result.model).links.directed)
    sends = links.groupby("source")["significant"].any().astype(bool)
    if not sends.any() or sends.mean() >= 0.5:
        return ()
    senders = listing(sends.index[sends], 5)
    return (f"Significant links run only from {senders}; the other bars may be chance.",)


def _moving(table: pd.DataFrame, column: str, notes: list[str]) -> pd.DataFrame:
    """A long list without its rows of exactly zero, and a note that counts them."""
    still = table.groupby("entity")[column].transform(lambda values: not values.any()).astype(bool)
    if table["entity"].nunique() <= _MOST_BARS or still.all() or not still.any():
        return table
    notes.append(f"Not shown: {table.loc[still, 'entity'].nunique()} at exactly zero.")
    return table[~still]


def response_numbers(result: Result, scenario: Scenario, response: Response) -> Table:
    options, headings = (
        stress_options(result, scenario),
        _WITH_OUTCOME if _foretells(response) else _HEADINGS,
    )
    table = _largest_first(response.table, options)
    largest = np.nan_to_num(table["total"].abs().max()) or 1.0
    if options.shock_unit:
        headings = {name: _ONE_PART[name] for name in _ONE_PART if name in table}
    return Table(
        title=f"In numbers: {scenario_in_words(scenario, options)}",
        unit=response_unit(options),
        data=table[list(headings)].rename(columns=headings),
        decimals=int(np.clip(3 - np.floor(np.log10(largest)), 0, 8)),
        note=" ".join([*_assumed(scenario, options), *_may_be_chance(result)]),
    )


def across_models(results: Sequence[Result], scenario: Scenario) -> Dots:
    """The first result's scenario, put to every other that answers with the same quantity."""
    options = stress_options(results[0], scenario)
    tables = {}
    cautions: list[str] = []
    reasons: dict[str, list[str]] = {}
    meanings: dict[str, list[str]] = {}
    for result in results:
        model = get_model(result.model)
        if model.stress is None:
            continue
        try:
            if not answers_alike(result, results[0], scenario):
                raise InputError(f"the response is a {response_unit(stress_options(result))}.")
            if result is not results[0] and any(shock.variable for shock in scenario.shocks):
                _check_same_variables(result, results[0], scenario)
            tables[model.title] = respond(result, scenario).table
            meanings.setdefault(model.stress.meaning, []).append(model.title)
            cautions += _may_be_chance(result)
        except InputError as error:
            reasons.setdefault(str(error).split(". ")[0].rstrip("."), []).append(model.title)
    title = f"Across models: {scenario_in_words(scenario, options)}"
    named = {shock.entity for shock in scenario.shocks if shock.entity and not shock.variable}
    kinds = [f"{listing(titles)}: the model {meaning}." for meaning, titles in meanings.items()]
    left_out = [
        f"{listing(titles)} {'is' if len(titles) == 1 else 'are'} left out: {reason}."
        for reason, titles in reasons.items()
    ]
    notes = [*kinds, *cautions, *left_out]
    return _side_by_side(title, response_unit(options), tables, named, notes)


def answers_alike(result: Result, reference: Result, scenario: Scenario | None = None) -> bool:
    try:
        mine, theirs = (response_unit(stress_options(one, scenario)) for one in (result, reference))
    except InputError:  # it has no response, or takes no shock in that unit
        return False
    return mine == theirs


def _check_same_variables(result: Result, reference: Result, scenario: Scenario) -> None:
    mine, theirs = stress_options(result).variables, stress_options(reference).variables
    for name in filter(None, (shock.variable for shock in scenario.shocks)):
        if name not in mine or name not in theirs or mine[name][0] != theirs[name][0]:
            raise InputError(f"it has no {name} in the same unit.")


def scenarios_compared(
    result: Result,
    scenarios: Sequence[Scenario],
    as_put: Callable[[Scenario], Scenario] = lambda scenario: scenario,
) -> Dots:
    """`as_put` gives the part of a scenario that the run can answer."""
    tables: dict[str, pd.DataFrame] = {}
    reasons, unit = [], ""
    for position, scenario in enumerate(scenarios, 1):
        name = scenario.name if scenario.name not in tables else f"{scenario.name} ({position})"
        try:
            asked = as_put(scenario)
            response, own = respond(result, asked), response_unit(stress_options(result, asked))
            if own != (unit := unit or own):
                raise InputError(f"its response is a {own}.")
            tables[name] = response.table
            if response.beyond_sample:
                reasons.append(f"'{name}' is beyond the sample, so likely to overshoot.")
        except InputError as error:
            reasons.append(f"'{name}' is left out: {str(error).split('. ')[0].rstrip('.')}.")
    return _side_by_side(
        "Scenarios compared", unit, tables, set(), [*reasons, *_may_be_chance(result)]
    )


def _side_by_side(
    title: str, unit: str, tables: dict[str, pd.DataFrame], hidden: set[str], notes: list[str]
) -> Dots:
    if not tables:
        return Dots(title=title, unit=unit, data=pd.DataFrame(), note=" ".join(notes))
    rows = pd.concat(table.assign(series=name) for name, table in tables.items())
    rows = rows[~rows["entity"].isin(hidden)].dropna(subset="total")
    rows = _moving(rows.reset_index(drop=True), "total", notes)
    order = rows["total"].abs().groupby(rows["entity"]).mean().sort_values(ascending=False)
    if hidden:
        notes = [f"Not shown: {listing(sorted(hidden))}, shocked directly.", *notes]
    if len(order) > _MOST_BARS:
        notes = [f"The {_MOST_BARS} largest responses of {len(order)}.", *notes]
    data = rows.set_index("entity").loc[order.index[:_MOST_BARS]].reset_index()
    data = data.rename(columns={"entity": "label", "total": "value"})
    return Dots(
        title=title,
        unit=f"{unit}; 90% intervals of the estimates" if data["lower"].notna().any() else unit,
        data=data[["label", "series", "value", "lower", "upper"]],
        note=" ".join(notes) or ("" if len(data) else "Nobody else responds."),
    )


def harm_ranking(result: Result, base: Scenario, size: float | None) -> Bars:
    options = stress_options(result, base)
    notes = ["Point estimates. Shock one institution on the Response tab to see its intervals."]
    table = _moving(each_in_turn(result, base, size), "harm", notes)
    shock = (
        "put in distress"
        if size is None
        else f"shocked by {amount(size, options.shock_unit or options.unit)}"
    )
    return Bars(
        title=f"Harm to the others when each is {shock} in turn{_when(base)}",
        unit=f"sum over the other institutions of the {response_unit(options)}",
        data=table.rename(columns={"entity": "label", "harm": "value"}),
        note=" ".join([*notes, *_few_senders(result), *_may_be_chance(result)]),
    )


def reverse_stress(result: Result, base: Scenario, target: str, move: float) -> Bars:
    options = stress_options(result, base)
    wanted = f"{target} by {amount(move, options.unit)}{_when(base)}"
    if options.typical_size is None:
        path = smallest_set(result, base, target, move)
        enough = len(path) and abs(path["move"].iloc[-1]) >= abs(move)
        count = "One in distress suffices" if len(path) == 1 else f"{len(path)} in distress suffice"
        verdict = count if enough else "No set that was tried suffices"
        how = "At each step the most harmful institution is added. Point estimates."
        return Bars(
            title=f"Who must be in distress to move {wanted}",
            unit=f"{response_unit(options)}, as each is added",
            data=path.rename(columns={"entity": "label", "move": "value"}),
            note=" ".join([f"{verdict}. {how}", *_may_be_chance(result)]),
        )
    table = smallest_shocks(result, base, target, move)
    # Nothing falls by more than all of it.
    unit = options.shock_unit or options.unit
    reachable = shown = table[table["shock"] > (-1 if is_relative(unit) else -np.inf)]
    notes = ["No shock to one other institution does it."]
    if len(reachable):
        first = reachable.iloc[0]
        near = reachable["shock"].abs() <= _WIDEST_RATIO * abs(first["shock"])
        shown = reachable[near].head(_MOST_BARS // 2)
        notes = [f"The smallest is {amount(first['shock'], unit, 3)} to {first['entity']}."]
        if len(reachable) < len(table):
            notes.append(f"No plausible shock does it from {len(table) - len(reachable)} others.")
        if len(shown) < len(reachable):
            notes.append(f"Not shown: {len(reachable) - len(shown)} needing a larger shock.")
        notes += ["Point estimates.", *_few_senders(result)]
    return Bars(
        title=f"The shock to one other institution that moves {wanted}",
        unit=options.shock_unit or response_unit(options),
        data=shown.rename(columns={"entity": "label", "shock": "value"}),
        note=" ".join([*notes, *_may_be_chance(result)]),
    )


def _when(scenario: Scenario) -> str:
    return f", on {scenario.date}" if scenario.date else ""
