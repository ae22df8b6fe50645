"""Charts and text without real names: under pseudonyms, or as averages over groups."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from ...charts import Chart
from ...errors import unknown
from ..context import ChartContext
from .averages import FEWEST, averaged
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
        self._grouped = mode == "groups"

    def text(self, text: str, typed: bool = False) -> str:
        """`typed` is for a person's words, in which a name may be cut short."""
        return self.names.hide(text, typed) if typed else self.names.hide_findings(text)

    def chart(
        self, chart: Chart, context: ChartContext, note: str = ""
    ) -> tuple[Chart, ChartContext]:
        """A `note` that is disguised already takes the place of the chart's own."""
        hide = self.names.hide
        chart = replace(chart, note=note or self.text(chart.note))
        if self._grouped:
            chart = averaged(chart, self.names, context)
        else:
            chart = reordered(chart, self.names)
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
            entities=self.names.described(context.entities),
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
            return {self._hidden(key): self._hidden(item) for key, item in value.items()}
        if isinstance(value, list | tuple | pd.Index):
            return [self._hidden(item) for item in value]
        return value
