"""The alerts that tell the story: what hit all, and who was hit beyond that."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...errors import counted
from ..story import Explanation, story_or_none
from ..story.market import MATERIAL
from ..story.parts import UNUSUAL
from ..story.wording import day_in_words, moved, signed
from .comparison import NEW_DATA, Alert, Comparison
from .quotes import Panel, late_series, panels
from .thresholds import Thresholds

_WEEK = pd.Timedelta(weeks=1)
_SPANS = {"period": "", "peak": " at its worst", "month": " in a slide", "quarter": " in a slide"}


def event_alerts(comparison: Comparison) -> Iterator[Alert]:
    if comparison.story is None:
        return
    dataset, date = comparison.now.dataset, comparison.date
    by_variable = {panel.variable: panel for panel in panels(dataset).values()}
    # The story's bars stand for the default threshold, and move with it.
    multiple = comparison.thresholds.move / Thresholds().move
    # A sharp week would be lost in a long gap between two versions.
    starts: list[tuple[pd.Timestamp, Any]] = [(date - _WEEK, None)] * (
        comparison.since < date - _WEEK
    )
    starts += [(comparison.since, None), *late_series(comparison).items()]
    found: dict[str, Alert] = {}
    for start, only in starts:
        story = story_or_none(dataset, start, date, multiple)
        for row in story.watched.to_dict("records") if story else ():
            if only is None or (row["entity"], row["variable"]) in only:
                panel = by_variable[row["variable"]]
                found.setdefault(row["entity"], _beyond_the_sector(row, story, panel, -len(found)))
    for row in comparison.story.sector.to_dict("records"):
        # A move for the better must be twice as large, since it may be a slip in the data.
        large = max(row["surprise"], -row["surprise"] / 2) >= UNUSUAL * multiple
        large |= row["unusual"] and row["surprise"] > 0 and multiple <= 1
        if large and abs(row["move"]) >= MATERIAL[row["variable"]] * min(multiple, 1):
            yield _of_all(row, comparison.story, by_variable[row["variable"]], len(found))
    yield from found.values()


def _of_all(row: dict[Any, Any], story: Explanation, panel: Panel, beyond: int) -> Alert:
    spread, banks = row["variable"] == "cds", row["type"] == "bank"
    reason = (
        f"The median {row['type']}'s {'spread' if spread else 'shares'} "
        f"{moved(row['move'], row['variable'])} since {day_in_words(story.start)}, "
        f"{abs(row['surprise']):.1f} times the usual move."
    )
    reason += f" Beyond that, {counted(beyond, 'institution')} did much worse." * bool(beyond)
    figure = {
        (True, True): "Median CDS spread",
        (True, False): "Median sovereign CDS spread",
        (False, True): "Median share price, start = 100",
        (False, False): "Median sovereign price, start = 100",
    }[spread, banks]
    after, before = (row["after"], row["before"]) if spread else (100 + row["move"], 100.0)
    own = story.moves[story.moves["variable"] == row["variable"]]
    typical = own["entity"].iloc[int(np.argmin(np.abs(own["move"] - row["move"])))]
    chart = panel.chart(typical)
    return Alert(
        story.end, "", figure, after, before, reason, "event", NEW_DATA, chart, row["surprise"]
    )


def _beyond_the_sector(row: dict[Any, Any], story: Any, panel: Panel, size: float) -> Alert:
    variable = row["variable"]
    reason = (
        f"It {moved(row['move'], variable, row['after'])}{_SPANS[row['span']]} from "
        f"{day_in_words(row['since'])} to {day_in_words(row['until'])}"
    )
    if not np.isnan(row["median"]):
        kind = "sovereign" if story.entities.at[row["entity"], "type"] == "sovereign" else "bank"
        reason += f", against {signed(row['median'], variable)} for the median {kind}"
    reason += f": beyond the sector, {row['surprise']:.1f} times its usual move."
    reason += f" Check the data: {row['question']}." * bool(row["question"])
    chart = panel.chart(row["entity"])
    values = row["after"], row["before"]
    return Alert(
        story.end, row["entity"], panel.figure, *values, reason, "move", NEW_DATA, chart, size
    )
