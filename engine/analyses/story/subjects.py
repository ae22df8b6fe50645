"""Who stood out: a surprise above the bar that the history of the largest surprise sets."""

import numpy as np
import pandas as pd

from ...common.turbulence import row_medians
from .market import MATERIAL, WEEK, Floats, Market, Rows
from .surprise import Past, Span

STANDOUT_COLUMNS = [
    *("entity", "variable", "span", "since", "until"),
    *("before", "after", "move", "median", "surprise", "bar", "question"),
]
_NAMED = 0.06  # of past weeks that pass the bar. New weeks pass it a little more often
_FEWEST_STEPS = 52  # below which the past is too short to lower the bar
_BURN_IN = 13  # steps, before the usual sizes mean anything
_LATEST = 13  # steps that are left out, or a crisis would raise its own bar
_STILL_SLIDING = 1.0  # the surprise that a slide must add within the period
_SECOND_MARKET = 0.25  # of its surprise, which is added as evidence for or against
AGREES = 2.0  # the surprise at which a second market confirms a doubtful quote
_WITH_ITS_BANKS = 0.75  # of the bar: enough for a sovereign whose own banks have passed it


def lowest_bar(count: Floats | int) -> Floats:
    """About what the largest of so many series passes in 8% of weeks, with t(4) daily moves."""
    return np.asarray(3.7 * (np.maximum(count, 12) / 20) ** 0.15)


def _highest_multiple(count: int) -> float:
    """The same with t(3) moves, over the lowest bar. A past that is worse held real events."""
    return float(1.15 * (max(count, 20) / 20) ** 0.13)


def standouts(
    market: Market, past: Past, spans: dict[str, Span], multiple: float
) -> tuple[pd.DataFrame, Floats]:
    """Who passed `multiple` times the lowest bar, and each series' bar for being a `subject`.

    Subjects come first, and the largest move first.
    """
    distress = {
        name: _distress(market, past, span, spans["period"]) for name, span in spans.items()
    }
    first = past.edges[-1] - past.edges[0]
    lowest, bars = _bars(market, past, np.max(list(distress.values()), axis=0))
    strength = np.stack([scores[first:] for scores in distress.values()]) / (bars * multiple)
    best = strength.max(axis=(0, 1))
    subject = best >= 1
    subject |= np.isin(np.arange(len(best)), market.home[subject]) & (best >= _WITH_ITS_BANKS)
    usual = market.medians(past.usual[-1:])[0]
    rows = []
    for column in np.flatnonzero(subject | (best * bars >= lowest)):
        # The period itself where that will do, and its last day rather than its peak.
        enough = strength[:, :, column] >= min(1, best[column])
        position = int(enough.any(axis=1).argmax())
        name, span = list(spans.items())[position]
        last = enough.shape[1] - 1
        day = last if enough[position, last] else int(strength[position, :, column].argmax())
        since, until = span.since[-1], market.quoted_on[past.edges[-1] + 1 + day, column]
        before, after = market.quotes[[since, until], column]
        size = span.rests(past.beta, first + day)[column] / (usual[column] * np.sqrt(span.steps))
        peaked = name == "period" and until < market.quoted_on[-1, column]
        rows.append(
            {
                **market.series.iloc[column],
                "span": "peak" if peaked else name,
                "since": market.dates[since],
                "until": market.dates[until],
                "before": before,
                "after": after,
                "move": market.in_units(span.moves[first + day], market.quotes[since])[column],
                "surprise": span.surprise[first + day, column],
                "bar": bars[column],
                "size": size / bars[column],
                "subject": subject[column],
                "column": column,
                "scored": name,
                "day": first + day,
            }
        )
    if not rows:
        return pd.DataFrame(columns=[*STANDOUT_COLUMNS, "subject"]), bars
    found = pd.DataFrame(rows).sort_values(["subject", "size"], ascending=False, kind="stable")
    found = found.drop_duplicates("entity")
    # A sovereign comes before its own banks: they are one story, and it is the country's.
    at_home = found.groupby(["country", "subject"])["size"].transform("max")
    leads = (found["type"] == "sovereign") & (found["country"] != "")
    order = np.lexsort((~leads, -at_home.where(leads, found["size"]), ~found["subject"]))
    return found.iloc[order].reset_index(drop=True), bars


def _distress(market: Market, past: Past, span: Span, period: Span) -> Floats:
    """Days x series: the evidence of distress, and zero where none can be claimed."""
    days = np.arange(past.edges[0] + 1, len(market.dates))
    step = past.step_of(days)
    second = second_market(market, span.surprise)
    scores = np.nan_to_num(span.surprise) + _SECOND_MARKET * np.minimum(second, span.surprise)
    # A bank that only missed a rally, or that moved by a trifle, is not in distress.
    rests = span.moves - past.beta * span.sector
    size = np.minimum(rests, span.moves) * np.where(market.is_spread, market.quotes[days], 100)
    counts = size >= np.where(market.is_spread, MATERIAL["cds"], MATERIAL["prices"])
    counts &= (2 * span.moves >= rests) & (market.sound | (second >= AGREES))
    counts &= ~(2 * _dip(market, span.since) > span.moves)
    if span is not period:
        last_of_step = step.searchsorted(step, "right") - 1
        counts &= (period.surprise >= _STILL_SLIDING) & (period.surprise[last_of_step] > 0)
    scores = np.where(counts, np.nan_to_num(scores), 0)
    # A day's move must be large for a week too, since the bar is that of weeks.
    scores[step == step[-1]] *= np.sqrt(min(span.steps, 1))
    # A peak must hold for two closes. Only a step's last close counts alone.
    inside = np.flatnonzero(step[:-1] == step[1:])
    earlier = scores[inside - 1] * (step[inside - 1] == step[inside])[:, None]
    scores[inside] = np.minimum(scores[inside], np.maximum(earlier, scores[inside + 1]))
    return scores


def _dip(market: Market, since: Rows) -> Floats:
    """How much better a start stood than both closes before it. The way back is no distress."""
    one, two = np.maximum(since - 1, 0), np.maximum(since - 2, 0)
    daily = np.asarray(market.dates[since] - market.dates[two] < WEEK)[:, None]
    return np.asarray(
        daily * (np.minimum(market.levels[one], market.levels[two]) - market.levels[since])
    )


def second_market(market: Market, surprise: Floats) -> Floats:
    """The surprise in a bank's other market, and for a sovereign the median of its banks'."""
    trusted = np.where(market.sound, surprise, np.nan)
    second = np.zeros(surprise.shape)
    one, other = market.pairs
    second[:, one], second[:, other] = trusted[:, other], trusted[:, one]
    for sovereign in np.unique(market.home[market.home >= 0]):
        second[:, sovereign] = row_medians(trusted[:, market.home == sovereign], 1)
    return np.nan_to_num(second)


def _bars(market: Market, past: Past, distress: Floats) -> tuple[Floats, Floats]:
    """The lowest, which is higher for a larger group; and that raised until few weeks pass it."""
    counts = np.empty(len(market.series))
    for columns in market.groups.values():
        counts[columns] = (market.quoted_on[-1, columns] > past.edges[-1]).sum()
    lowest = lowest_bar(counts)
    largest = np.maximum.reduceat((distress / lowest).max(axis=1), past.edges - past.edges[0])
    history, highest = largest[_BURN_IN : -1 - _LATEST], _highest_multiple(len(counts))
    if len(history) < _FEWEST_STEPS:
        return lowest, lowest * highest
    return lowest, lowest * np.clip(np.quantile(history, 1 - _NAMED), 1, highest)
