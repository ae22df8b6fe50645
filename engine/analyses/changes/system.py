"""The system's figures now and before, and their alerts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ...common.wording import number
from ...contract.declaration import Headline
from ...data.quality.quotes import screened
from ...models.registry import get_model
from ..confidential.averages import FEWEST as FEWEST_AVERAGED
from ..overview import RAISED, SHORTEST_HISTORY, Reading, figures_by_key, reading_at
from .comparison import NEW_DATA, REFIT, REVISION, Alert, Change, Comparison
from .usual_move import band_crossed, move_in_words, times_usual, usual_move, with_unit

_HOLIDAYS = pd.Timedelta(days=4)
_RESTATED = {
    REVISION: "Earlier data was revised",
    REFIT: "The model was estimated again, on earlier data that is unchanged",
    f"{REVISION} and {REFIT}": "Earlier data was revised and the model estimated again",
}


def system_changes(comparison: Comparison) -> tuple[list[Change], list[Alert]]:
    now, earlier = comparison.now, comparison.earlier
    before = figures_by_key(earlier.dataset, earlier.results) if earlier else {}
    readings: list[Change] = []
    alerts: list[Alert] = []
    for key, (headline, run) in figures_by_key(now.dataset, now.results).items():
        model = get_model(run.model).title if run else ""
        figure = _Figure(comparison, headline, before[key][0] if key in before else None, model)
        if change := figure.change():
            readings.append(change)
            if (change.institutions or FEWEST_AVERAGED) >= FEWEST_AVERAGED:  # else it is no system
                alerts += figure.alerts(change)
    return readings, alerts


class _Figure:
    def __init__(
        self, comparison: Comparison, headline: Headline, before: Headline | None, model: str
    ) -> None:
        self.comparison, self.headline, self.model = comparison, headline, model
        self.history = _history(headline).loc[: comparison.as_of]
        self.past = self.history.loc[: comparison.since]
        self.before = _history(before) if before else self.past
        self.worse = 1 if headline.higher_is_worse else -1
        self.has_news = len(self.history) > len(self.past) > 0
        self.usual_move = None
        if len(self.past) > 1:
            dates = self.history.index
            length = dates[-1] - (self.past.index[-1] if self.has_news else dates[-2])
            self.usual_move = usual_move(self.past, max(length, pd.Timedelta(days=1)))

    def change(self) -> Change | None:
        reading = reading_at(self.headline, self.comparison.as_of, self.comparison.date)
        if reading is None or self.history.empty:
            return None
        value = reading.value
        previous = float(self.before.iloc[-1]) if len(self.before) else None
        restated = None if (shared := self._shared()) is None else shared[2] - shared[1]
        percentile = reading.percentile if len(self.history) >= SHORTEST_HISTORY else None
        size = self._size(self._start(), value) if self.has_news else None
        return Change(
            key=self.headline.key,
            figure=self.headline.title,
            unit=self.headline.unit,
            model=self.model,
            date=reading.date,
            value=value,
            previous=previous,
            percentile=percentile,
            status="" if percentile is None else self._status(reading),
            cause=self._cause(value, previous, restated),
            size=None if size is None else self.worse * size,
            restated=restated,
            institutions=min(self._counts(), default=None),
            since=self._earlier_than_the_period(),
        )

    def _earlier_than_the_period(self) -> pd.Timestamp | None:
        last = self.before.index[-1] if len(self.before) else self.comparison.since
        return last if self.has_news and self.comparison.since - last > _HOLIDAYS else None

    def alerts(self, change: Change) -> Iterator[Alert]:
        chart = {"source": "overview", "view": "history", "choices": {"figure": change.key}}
        alert = partial(
            Alert, change.date, "", change.figure, change.value, change.previous, chart=chart
        )
        limits, unit = self.comparison.thresholds, change.unit
        crossed, edge = band_crossed(self.worse * self.history, self.comparison.since, limits.band)
        crossed *= crossed < 0 or change.status != "usual"
        doubt = f" The figure {self.headline.doubt}." if self.headline.doubt else ""
        band = (
            f"{'entered' if crossed > 0 else 'left'} its high band, "
            f"which begins at {with_unit(self.worse * edge, unit)},"
            if crossed
            else ""
        )
        doubt += " The contract behind the spreads changed." * self._contract_changed()
        if not self.model and self._contract_changed():
            pass  # a finding about the data
        elif change.size and limits.is_large(change.size, bool(self.model)) and not self._is_told():
            move = move_in_words(self._start(), change.value, unit)
            move += f" since {change.since:%Y-%m-%d}" if change.since else ""
            reason = f"On new data it {move}, {times_usual(change.size)}."
            reason += f" It {band} too." if band else ""
            yield alert(reason + self._coverage() + doubt, "move", NEW_DATA, size=abs(change.size))
        elif crossed:
            reason = f"On new data it {band} for the first time in three months or more."
            yield alert(reason + self._coverage() + doubt, "band", NEW_DATA)
        if shared := self._shared():
            date, old, new = shared
            if (size := abs(self._size(old, new) or 0)) >= limits.move:
                cause = self._cause_of_restatement()
                reason = (
                    f"{_RESTATED[cause]}: the value for {date:%Y-%m-%d} was {number(old)} and "
                    f"is now {with_unit(new, unit)}. That is no move of the market."
                )
                yield alert(reason, "restated", cause, size=size)

    def _is_told(self) -> bool:
        """The median spread's move is the story's event, where there is a story."""
        return not self.model and self.comparison.story is not None

    def _contract_changed(self) -> bool:
        comparison = self.comparison
        found = screened(comparison.now.dataset, "cds", comparison.date)
        return any(
            doubt.reason == "contract" and found.given.index[doubt.first] > comparison.since
            for doubt in found.found
        )

    def _shared(self) -> tuple[pd.Timestamp, float, float] | None:
        """The last complete period of both versions, with its old and its new value."""
        earlier = self.comparison.earlier
        end = earlier.dataset.span[1] if earlier and earlier.dataset.span else self.comparison.since
        dates = self.history.index.intersection(self.before.loc[:end].index)
        if dates.empty:
            return None
        return dates[-1], float(self.before[dates[-1]]), float(self.history[dates[-1]])

    def _start(self) -> float:
        """Where the news began, as this version has it."""
        unfinished = len(self.before) and self.before.index[-1] > self.comparison.since
        shared = self._shared()
        if unfinished and shared and shared[0] <= self.comparison.since:
            return float(self.before.iloc[-1]) + shared[2] - shared[1]
        return float(self.past.iloc[-1])

    def _size(self, before: float, after: float) -> float | None:
        return self.usual_move.size(before, after) if self.usual_move else None

    def _status(self, reading: Reading) -> str:
        if reading.may_be_usual or 100 - RAISED < reading.strain < RAISED:
            return "usual"
        if reading.strain < RAISED:
            return "low"
        return "high" if reading.strain >= self.comparison.thresholds.band else "elevated"

    def _cause(self, value: float, previous: float | None, restated: float | None) -> str:
        if previous is None or np.isclose(value, previous, rtol=1e-9, atol=0):
            return ""
        if restated is None:  # a figure of the whole sample has no past that could be restated
            return f"{REVISION} and {NEW_DATA}" if self.comparison.restated else NEW_DATA
        from_news = value - previous - restated
        return NEW_DATA if abs(from_news) >= abs(restated) else self._cause_of_restatement()

    def _cause_of_restatement(self) -> str:
        if not self.model:
            return REVISION
        return f"{REVISION} and {REFIT}" if self.comparison.restated else REFIT

    def _coverage(self) -> str:
        """A median or a sum also moves when other institutions stand behind it."""
        if len(set(counts := self._counts())) < 2:
            return ""
        return f" It now rests on {counts[1]} institutions, against {counts[0]}."

    def _counts(self) -> list[int]:
        counts = self.headline.institutions
        dates = [*self.past.index[-1:], self.history.index[-1]]
        return [] if counts is None else counts.reindex(dates).dropna().astype(int).tolist()


def _history(headline: Headline) -> pd.Series:
    history = headline.history.dropna().sort_index()
    return history if len(history) else pd.Series(index=pd.DatetimeIndex([]), dtype=float)
