"""One bank beside its peers: where it stands, what moved it, its ties and its holdings."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...balance.reports import in_force
from ...charts import Bars, Table
from ...common.wording import ordinal, sentences
from ...contract.view import View
from ...errors import InputError, listing
from ...models.outlook.findings.summary import percent
from ..story import exposed_to
from ..story.wording import day_in_words, moved, size_in_words
from .banks import LEVERAGE_RATIO, bank_figures, figures_note
from .period import LENGTHS, Period, period_of
from .shared import PLOT_HEIGHT, SPAN, as_at, exposed_table, paths, quote_control, split_moves
from .situation import QUOTES, SPREADS, Quote, Situation, situation_of

_PEERS, _TIES, _HOLDINGS = 3, 6, 8
_SINGLE_ISSUES = 100  # more holdings than this are summed by class and country
_NOUNS = {"cds": "spread", "prices": "shares"}
_WITH = {"sector": "the sector", "sovereign": "its sovereign", "peers": "linked peers"}


def usual_peers(situation: Situation, bank: str) -> list[str]:
    """Of its country, then of its group, the nearest in size. Those still quoted come first."""
    entities, assets = situation.dataset.entities, situation.accounts["assets"]
    others = entities.loc[situation.banks.drop(bank)]
    quoted = situation.explanation.moves["entity"] if situation.explanation else others.index
    size = np.log(assets.where(assets > 0).astype(float))
    distance = pd.DataFrame(
        {
            "unquoted": ~others.index.isin(quoted),
            **{key: others[key] != entities.loc[bank, key] for key in ("country", "group")},
            "size": (size - size.get(bank, np.nan)).abs().reindex(others.index),
        },
        others.index,
    )
    return list(distance.sort_values(list(distance)).index[:_PEERS])


def dossier_views(situation: Situation, bank: str, peers: Sequence[str]) -> list[View]:
    dataset = situation.dataset
    quoted = [quote for quote in situation.quotes if bank in situation.levels(quote, 1)]
    moving = [quote for quote in quoted if bank in situation.moves(quote).index]
    views = [View("standing", "summary", partial(_standing, situation, bank, peers), wide=False)]
    if moving:
        build = partial(_moves, situation, bank)
        views.append(View("moves", "summary", build, [quote_control(moving)], False))
    for quote in quoted:
        title = f"{bank}: {'CDS spread' if quote is SPREADS else 'share price'} beside its peers"
        lines = partial(paths, situation, quote, [bank, *peers], title)
        views.append(View(quote.key, "time", lines, [SPAN], False))
    if moving:
        views.append(View("ties", "network", partial(_ties, situation, bank), wide=False))
        exposed = partial(exposed_table, situation, moving[0], bank, _TIES)
        views.append(View("exposed", "network", exposed, wide=False))
    if dataset.has("holdings") and bank in dataset.table("holdings")["entity"].cat.categories:
        views.append(
            View("holdings", "summary", partial(_holdings, situation, bank, peers), wide=False)
        )
    return views


def dossier_text(situation: Situation, bank: str) -> str:
    """Where it stands and why, in sentences that claim no cause."""
    moving = [quote for quote in situation.quotes if bank in situation.moves(quote).index]
    found, told = situation.explanation, []
    if found and bank in found.subjects:
        why = found.standouts.set_index("entity").loc[bank]
        moving.sort(key=lambda quote: quote.key != why["variable"])
        if why["span"] == "period":
            told.append(f"{bank} stood out {situation.measured.words}.")
        else:
            dates = Period(why["since"], why["until"], "", latest=False).words
            move = moved(why["move"], why["variable"], why["after"])
            told.append(f"{bank} stood out {dates}, when its {_NOUNS[why['variable']]} {move}.")
    for quote in moving:
        whose = "Its" if told else f"{bank}'s"
        when = f" {situation.measured.words}" * (situation.measured.words not in " ".join(told))
        own = situation.moves(quote).loc[bank]
        move = moved(own["move"], quote.key, own["after"])
        split = _largest_part(own, quote) if quote is moving[0] else ""
        told.append(f"{whose} {_NOUNS[quote.key]} {move}{when}{split}.")
    if situation.quotes and not moving:
        told.append(f"{bank} has no usable quote {situation.measured.words}.")
    for quote in [quote for quote in moving if bank in situation.chances(quote).index][:1]:
        own = situation.chances(quote).loc[bank]
        usual = f"; usually it is {percent(own['usual_chance'])}" * pd.notna(own["usual_chance"])
        event = situation.outlook.event(quote.key)
        told.append(f"The chance of {event} is {percent(own['chance'])}{usual}.")
    if not moving and bank in situation.accounts.dropna().index:
        own = situation.accounts.loc[bank]
        told.append(
            f"On {day_in_words(own['date'])} {bank} had assets of "
            f"{situation.dataset.conventions.money(own['assets'])}, and capital of "
            f"{own['capital'] / own['assets']:.1%} of them."
        )
    return sentences(*told) or f"The data has no quote and no recent balance sheet of {bank}."


def _largest_part(own: pd.Series, quote: Quote) -> str:
    parts = own[[*_WITH, "own"]].dropna().astype(float)
    if parts.empty or abs(own["move"]) < 0.05:
        return ""
    largest = (parts * np.sign(own["move"])).idxmax()
    how = "was its own" if largest == "own" else f"went with {_WITH[largest]}"
    if abs(parts[largest]) >= abs(own["move"]):
        return f"; all of that {how}"
    size = size_in_words(parts[largest], quote.key).replace("%", " points")
    return f"; the largest part, {size}, {how}"


def _standing(situation: Situation, bank: str, peers: Sequence[str]) -> Table:
    figures = bank_figures(situation)
    figures = figures.loc[:, figures.loc[bank].notna() & ~figures.columns.str.startswith("Usual")]
    lower_is_worse = figures.columns.isin([LEVERAGE_RATIO, "Share move, %"])
    ranks = (figures * np.where(lower_is_worse, -1, 1)).rank(ascending=False, method="min")
    data = pd.DataFrame(
        {
            "This bank": figures.loc[bank],
            "Peers' median": figures.loc[list(peers)].median(),
            "All banks' median": figures.median(),
            "Rank": [_rank_in_words(column, bank) for _, column in ranks.items()],
        }
    )
    return Table(
        title=f"{bank}: where it stands",
        unit="1st is the worst",
        sample=situation.measured.words if situation.quotes else "",
        data=data.rename_axis("Figure").reset_index(),
        note=figures_note(situation, pd.Index([bank])),
        decimals=1,
        brief=True,
    )


def _rank_in_words(ranks: pd.Series, bank: str) -> str:
    """Empty where most banks share it: being first among zeros says nothing."""
    alike, count = int((ranks == ranks[bank]).sum()), ranks.count()
    return f"{'joint ' * (alike > 1)}{ordinal(int(ranks[bank]))} of {count}" * bool(
        2 * alike <= count
    )


def _moves(situation: Situation, bank: str, variable: str) -> Bars:
    quote, period = QUOTES[variable], situation.period
    periods = [period, *(period_of(situation.dataset, period.end, length) for length in LENGTHS)]
    rows = {}
    for one in sorted(set(periods), key=lambda one: one.start, reverse=True):
        over = situation_of(situation.dataset, one)
        if bank in (moves := over.moves(quote)).index:
            one = over.measured
            rows[one.length.capitalize() or f"Since {day_in_words(one.start)}"] = moves.loc[bank]
    table = pd.DataFrame(rows.values(), list(rows))
    return split_moves(table, f"{bank}: what moved it", quote, f"to {day_in_words(period.end)}")


def _ties(situation: Situation, bank: str) -> Bars:
    def closest(day: pd.Timestamp) -> pd.DataFrame:
        exposed = exposed_to(situation.dataset, bank, day)
        return exposed[exposed["channel"] == "moves with it"].head(_TIES)

    now, then = closest(situation.period.end), situation.period.end - pd.DateOffset(years=1)
    try:
        before = set(closest(then)["entity"])
    except InputError:  # the data is younger
        before = set()
    data = now[["entity", "value"]].rename(columns={"entity": "label"})
    gone = sorted(before - set(data["label"]))
    new = [name for name in data["label"] if before and name not in before]
    if new:
        data["series"] = np.where(data["label"].isin(new), "New in the last year", "As a year ago")
    news = sentences(
        "None is new in the last year." * bool(before and not new),
        f"No longer among the closest: {listing(gone)}." * bool(gone),
    )
    return Bars(
        title=f"{bank}: its closest ties",
        unit="correlation net of the sector",
        sample=as_at(situation),
        data=data,
        stacked=True,
        height=min(150, 40 * len(data)),
        note=news if len(data) else "No bank moves with it beyond the sector.",
    )


def _holdings(situation: Situation, bank: str, peers: Sequence[str]) -> Bars:
    report = in_force(situation.dataset, "holdings", situation.books_day)
    report = report[report["entity"].isin([bank, *peers])].astype({"entity": str, "security": str})
    if (report["entity"] == bank).sum() > _SINGLE_ISSUES and situation.dataset.has("securities"):
        table = situation.dataset.table("securities").set_index("security")
        classes = (table["class"] + " " + table["country"]).str.strip()[table["class"] != ""]
        report["security"] = report["security"].map(classes).fillna(report["security"])
    held = report.groupby(["security", "entity"])["amount"].sum().unstack(fill_value=0.0)
    title, unit = f"{bank}: what it holds", situation.dataset.conventions.amount_unit
    if bank not in held:
        note = f"No report of its holdings was in force {as_at(situation)}."
        return Bars(title=title, unit="", data=pd.DataFrame(), note=note)
    date, capital = report["date"].iloc[0], situation.capital
    sample = f"holdings of {day_in_words(date)}" if pd.notna(date) else "undated holdings"
    total = situation.dataset.conventions.money(held[bank].sum())
    if bank in capital:
        held, unit = 100 * held / capital.reindex(held.columns), "% of capital"
        sample += f", capital of {day_in_words(situation.accounts.loc[bank, 'date'])}"
    own = held[bank][held[bank] > 0]
    largest = own.nlargest(_HOLDINGS)
    data = pd.DataFrame(
        {"This bank": largest, "Peers' median": held.drop(columns=bank).median(axis=1)},
        largest.index,
    ).rename(index=lambda name: name.replace("_", " "))
    return Bars(
        title=title,
        unit=unit,
        sample=sample,
        data=data.rename_axis("label").reset_index().melt("label", var_name="series").dropna(),
        note=sentences(
            f"Its holdings total {total}.",
            f"These are the largest {len(largest)} of {len(own)}." * (len(own) > len(largest)),
        ),
        height=PLOT_HEIGHT,
    )
