"""Charts and text without real names: under pseudonyms, or as averages over groups."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from ...charts import Chart
from ...errors import unknown
from ..context import ChartContext
from .averages import Listed, averaged
from .books import backed, rests_on_books
from .disclosure import FEWEST
from .names import Names, capitalised
from .order import reordered

MODES = ("pseudonyms", "groups")
_DECLARED = {
    "pseudonyms": "names are pseudonyms",
    "groups": f"institutions appear only in averages of {FEWEST} or more",
}


class Disguise:
    """One set of stand-ins for all the charts and text of a file."""

    def __init__(self, mode: str, contexts: Sequence[ChartContext], secret: bytes) -> None:
        if mode not in MODES:
            raise unknown("confidential mode", mode, MODES)
        self.statement = f"Confidential mode: {_DECLARED[mode]}."
        self.names = Names(contexts, secret, FEWEST if mode == "groups" else 0)
        self._grouped, self._contexts, self._secret = mode == "groups", contexts, secret
        self._of_dataset: dict[tuple[str, ...], tuple[Names, Listed]] = {}

    def _own(self, context: ChartContext) -> tuple[Names, Listed]:
        """Each dataset has its own groups and small countries, whatever else the file holds."""
        key = tuple(context.datasets)
        if key not in self._of_dataset:
            same = [each for each in self._contexts if tuple(each.datasets) == key] or [context]
            alone = not self._grouped or len(same) == len(self._contexts)
            names = self.names if alone else Names(same, self._secret, FEWEST, self._contexts)
            self._of_dataset[key] = names, {}
        return self._of_dataset[key]

    def text(self, text: str, typed: bool = False) -> str:
        """`typed` is for a person's words, in which a name may be cut short."""
        return self.names.hide(text, typed) if typed else self.names.hide_findings(text)

    def chart(
        self, chart: Chart, context: ChartContext, note: str = ""
    ) -> tuple[Chart, ChartContext]:
        """A `note` that is disguised already takes the place of the chart's own."""
        names, listed = self._own(context)
        chart, hide = replace(chart, note=note or names.hide_findings(chart.note)), names.hide
        if self._grouped:
            context = replace(context, books=rests_on_books(chart, context))
            chart = backed(chart, names) if context.books else chart
            chart = averaged(replace(chart, parts=None), names, context, listed)
        else:
            chart = reordered(replace(chart, parts=None), names)
        words = {
            field.name: self._hidden(getattr(chart, field.name))
            for field in fields(chart)
            if field.name not in ("data", "skeleton", "note", "title")
            and not (self._grouped and field.name in ("rows", "columns"))  # labelled already
        }
        return replace(chart, title=capitalised(hide(chart.title, True)), **words), self.context(
            context
        )

    def context(self, context: ChartContext) -> ChartContext:
        _, product, models = context.source.rpartition("Contagion Monitor")
        made_by = f"; {product}{self.text(models)}" if product else "."
        return ChartContext(
            entities=self._own(context)[0].described(context.entities),
            events=context.events.assign(name=context.events["name"].map(self.names.event)),
            sample=context.sample,
            source=f"Source: confidential data{made_by} {self.statement}",
            simulated=context.simulated,
            converged=context.converged,
            provenance=tuple(
                {**run, "settings": self._settings(run.get("settings"))}
                for run in context.provenance
            ),
        )

    def _settings(self, settings: Any) -> dict[str, Any]:
        """A list of institutions is counted, since its order would tell who is who."""
        return {
            name: f"{len(value)} chosen"
            if isinstance(value, list | tuple) and any(str(v) in self.names.meaning for v in value)
            else self._hidden(value)
            for name, value in (settings or {}).items()
        }

    def _hidden(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.names.hide(value)
        if isinstance(value, Mapping):
            hidden = {self._hidden(key): self._hidden(item) for key, item in value.items()}
            named = any(key in self.names.meaning for key in value)  # then in the real names' order
            return dict(sorted(hidden.items())) if named else hidden
        if isinstance(value, list | tuple | pd.Index):
            return [self._hidden(item) for item in value]
        return value
