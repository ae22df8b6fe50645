"""The charts of a period: who moved, the network, who is exposed, and how usual that is."""

from dataclasses import replace
from functools import partial

import pandas as pd

from ...charts import Bars, Dots, Graph, Lines, Table
from ...common.networks import homes
from ...common.wording import sentences
from ...contract.result import Result
from ...contract.view import Control, View
from ...models.outlook.findings.summary import percent
from ...models.registry import get_model
from ..story import Explanation
from ..story.wording import day_in_words
from .gauges import USUAL_NOTE, against_usual, market_gauges, model_gauges
from .shared import TWO_YEARS, YEARS, as_at, exposed_table, quote_control, split_moves, with_chances
from .situation import QUOTES, SHARES, Quote, Situation

_MOVERS, _EXPOSED, _LIKELIEST = 7, 6, 10
_NETWORK_HEIGHT, _GAUGES_HEIGHT = 470, 410  # so that the first screen fits 900 pixels
_LEGIBLE, _IN_BOLD = 45, 4  # a larger network shows the neighbours of a few banks
_ALL = "All"
_NO_OUTLOOK = "There is no outlook: it needs a longer history of daily quotes."
_NETWORKS = {
    "co-movement": "Moves with it",
    "country": "Same country",
    "bonds": "Holds its bonds",
    "claims": "Lent to it",
    "holdings": "Same securities",
    "network": "Your network",
}


def week_views(situation: Situation, modelled: Result | None = None) -> list[View]:
    """`modelled` is a run of the model whose gauges stand below those of the market."""
    if (found := situation.explanation) is None:
        return []
    quotes = [quote for quote in situation.quotes if len(situation.moves(quote))]
    lead = leading_quote(situation, found)
    variable = quote_control(quotes, lead)
    focus = Control("focus", "Neighbours of", [_ALL, *sorted(set(found.moves["entity"]))])
    spans = {"period": "This period"}
    if situation.of_subject is not situation:
        peak = found.standouts["span"].iloc[0] == "peak"
        spans = {"subject": "Its peak" if peak else "Its slide"} | spans
    over = Control("over", "Over", spans)
    subject = Control("subject", "Subject", found.subjects)
    views = [
        View("moves", "summary", partial(_moves, situation, found), [variable, over], False),
        View("network", "network", partial(_network, situation, found), [variable, focus], False),
        View("exposed", "summary", partial(_exposed, situation, found), [subject], False)
        if found.subjects
        else View("exposed", "summary", partial(_exposed_to_sector, situation, lead), wide=False),
        View("gauges", "time", partial(_gauges, situation, modelled), [TWO_YEARS], False),
        View("outlook", "summary", partial(_outlook, situation), [variable], False),
    ]
    if found.subjects:
        views.append(
            View("spread", "summary", partial(_spread, situation, found), [subject], False)
        )
    return views


def leading_quote(situation: Situation, found: Explanation, subject: str = "") -> Quote:
    """That in which the subject stood out, or else in which the banks moved most unusually."""
    standouts = found.standouts
    if len(own := standouts[standouts["entity"] == subject] if subject else standouts):
        return QUOTES[own["variable"].iloc[0]]
    unusual = found.sector[found.sector["unusual"] & (found.sector["type"] == "bank")]
    if len(unusual):
        return QUOTES[unusual.loc[unusual["surprise"].abs().idxmax(), "variable"]]
    return max(situation.quotes, key=lambda quote: len(situation.moves(quote)))


def _movers(situation: Situation, found: Explanation, quote: Quote, most: int) -> list[str]:
    """The subjects, then the banks that moved most: for the worse, if there is a subject."""
    moves = situation.moves(quote)
    subjects = [name for name in found.subjects if name in moves.index][:most]
    banks = moves[moves.index.isin(situation.banks) & ~moves.index.isin(subjects)]
    judged = banks.dropna(subset="surprise")["move"]
    size = quote.worse * judged if subjects else judged.abs()
    return [*subjects, *size.nlargest(most - len(subjects)).index]


def _moves(situation: Situation, found: Explanation, variable: str, over: str) -> Bars:
    quote, situation = QUOTES[variable], situation.of_subject if over == "subject" else situation
    moves, names = situation.moves(quote), _movers(situation, found, quote, _MOVERS)
    shown = f", {len(names)} of {len(moves)}" * (len(moves) > len(names))
    title, sample = "Who moved, and with what", situation.measured.words
    chart = split_moves(moves.loc[names], title, quote, sample, height=22 * _MOVERS)
    return replace(chart, unit=chart.unit + shown)


def _network(situation: Situation, found: Explanation, variable: str, focus: str) -> Graph:
    quote = QUOTES[variable]
    over = situation.of_subject
    moves = over.moves(quote)["move"]
    subjects, note = [name for name in found.subjects if name in moves.index], ""
    if not subjects and len(moves) > _LEGIBLE:
        subjects, note = _movers(over, found, quote, _IN_BOLD), "In bold: the largest moves."
    links = found.links[found.links["variable"] == variable].rename(columns={"weight": "value"})
    links = links[links["source"].isin(moves.index) & links["target"].isin(moves.index)]
    pairs = pd.Series([frozenset(pair) for pair in links[["source", "target"]].to_numpy()])
    return Graph(
        title="Who moves with whom",
        unit="correlation net of the sector",
        sample=f"moves {over.measured.words}",
        data=links.loc[~pairs.duplicated().to_numpy(), ["source", "target", "value"]],
        nodes=sorted(moves.index),
        directed=False,
        homes=homes(situation.dataset.entities),
        sizes=situation.accounts["assets"].dropna().to_dict(),
        colours=moves.to_dict(),
        colour_unit=quote.unit,
        worse=quote.worse,
        subjects=subjects,
        focus=focus if focus in moves.index else "",
        note=note if len(links) else "No bank moves with another beyond the sector.",
        height=_NETWORK_HEIGHT,
    )


def _exposed(situation: Situation, found: Explanation, subject: str) -> Table:
    return exposed_table(situation, leading_quote(situation, found, subject), subject, _EXPOSED)


def _exposed_to_sector(situation: Situation, quote: Quote) -> Table:
    # Just after a sharp widening, the spreads' figure overstates.
    if 2 * len(situation.chances(SHARES)) > len(situation.banks):
        quote = SHARES
    losses = situation.chances(quote)["loss_in_stress"].reindex(situation.banks).dropna()
    heading = f"Expected {quote.large_move}, {quote.unit}"
    data, note = with_chances(situation, quote, losses.nlargest(_EXPOSED).to_frame(heading))
    return Table(
        title="Exposed if the sector has a bad month",
        unit=quote.noun,
        sample=as_at(situation),
        data=data,
        note=note if len(data) else _NO_OUTLOOK,
        brief=True,
    )


def _gauges(situation: Situation, modelled: Result | None, span: str) -> Lines:
    gauges = {**market_gauges(situation.dataset), **(model_gauges(modelled) if modelled else {})}
    doubts = (
        [one.doubt for one in get_model(modelled.model).headlines(modelled)] if modelled else []
    )
    since = situation.since(YEARS[span])
    breaks = [
        f"The spreads' contract changed on {day_in_words(day)}."
        for day in situation.contract_changes
        if since is None or day > since
    ]
    return Lines(
        title="Distress and contagion",
        unit="",
        sample=f"to {day_in_words(situation.period.end)}",
        data=against_usual(gauges, since, situation.period.end),
        note=sentences(
            USUAL_NOTE, *breaks, *(f"The model's contagion {doubt}." for doubt in doubts if doubt)
        ),
        period=situation.period.dates,
        latest=True,
        height=_GAUGES_HEIGHT,
    )


def _outlook(situation: Situation, variable: str) -> Dots:
    chances = situation.chances(QUOTES[variable]).head(_LIKELIEST)
    series = {"chance": "Now", "usual_chance": "Usually"}
    data = chances[list(series)].rename(columns=series).rename_axis("label").reset_index()
    system = situation.outlook.system
    together = [
        f"The chance that {row.several} or more of the {row.banks} banks are hit is "
        f"{percent(row.chance)}; usually it is {percent(row.usual_chance)}."
        for row in system[system["variable"] == variable].dropna().itertuples()
    ]
    return Dots(
        title="Who is most at risk next month",
        unit=f"chance of {situation.outlook.event(variable)}, %",
        sample=as_at(situation),
        data=data.melt("label", var_name="series").dropna(),
        note=sentences(*together, "This foresees turbulence, not direction.")
        if len(data)
        else _NO_OUTLOOK,
    )


def _spread(situation: Situation, found: Explanation, subject: str) -> Bars:
    tests = found.spread[found.spread["subject"] == subject]
    quote = QUOTES[tests["variable"].iloc[0]] if len(tests) else leading_quote(situation, found)
    names = tests["network"].map(lambda network: _NETWORKS.get(network, network))
    series = {"linked_move": "Linked banks", "other_move": "Other banks"}
    moves = tests[list(series)].rename(columns=series)
    labelled = moves.assign(label=names + " (" + tests["linked"].astype(str) + ")")
    shown = names[tests["shown"].astype(bool)].str.lower()
    own = found.standouts.set_index("entity").loc[subject]
    tested = situation.measured
    if own["span"] != "period":  # the test spans the days in which the subject stood out
        tested = replace(tested, start=own["since"], end=own["until"], length="")
    verdict = f"The difference is beyond chance for: {'; '.join(shown)}."
    return Bars(
        title=f"Did it spread from {subject}?",
        unit=f"{quote.noun}: mean move beyond the sector, {quote.unit}",
        sample=tested.words,
        data=labelled.melt("label", var_name="series").dropna(),
        height=70 * min(len(tests), 3),
        note="Too few banks are linked to it to tell."
        if tests.empty
        else sentences(
            verdict if len(shown) else "No difference is beyond chance.",
            "In brackets: the number of linked banks.",
        ),
    )
