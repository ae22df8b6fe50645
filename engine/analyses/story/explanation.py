"""The story of a period, with the tables behind it."""

from dataclasses import dataclass
from html import escape
from typing import Any, Literal, cast

import pandas as pd

from ...files import json_bytes
from ...spreadsheet import csv_bytes

_TABLES = ("moves", "exposed", "standouts", "watched", "sector", "spread", "links", "findings")
_SUMMARY = ("kind", "title", "story", "subjects", "shocks", "simulated", "notes")
_ROWS_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Moves are in basis points for `cds` and in percent for `prices`. Worse is a higher surprise.

    docs/models/explain.md describes each table.
    """

    dataset: str
    simulated: bool
    start: pd.Timestamp
    end: pd.Timestamp
    kind: Literal["calm", "sector", "subject"]
    title: str
    sentences: list[str]
    moves: pd.DataFrame
    standouts: pd.DataFrame
    watched: pd.DataFrame  # those, and the ones that came near: they raise alerts
    sector: pd.DataFrame
    entities: pd.DataFrame
    links: pd.DataFrame
    spread: pd.DataFrame
    exposed: pd.DataFrame
    findings: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def story(self) -> str:
        return " ".join(self.sentences)

    @property
    def subjects(self) -> list[str]:
        return list(self.standouts["entity"])

    @property
    def shocks(self) -> list[dict[str, Any]]:
        """The event as a scenario's shocks: each subject's move, or else the median bank's."""
        if self.subjects:
            rows = self.standouts[["entity", "variable", "move"]]
        else:
            hit = self.sector[self.sector["unusual"] & (self.sector["surprise"] > 0)]
            rows = hit[hit["type"] == "bank"].nlargest(1, "surprise")[["variable", "move"]]
        rows = rows.rename(columns={"move": "size"}).astype({"size": float}).round(1)
        units = rows["variable"].map({"cds": "bp", "prices": "percent"})
        return cast(list[dict[str, Any]], rows.assign(unit=units).to_dict("records"))

    @property
    def cautions(self) -> list[str]:
        """What to read beside the story."""
        simulated = ["The data is simulated."] if self.simulated else []
        return [*simulated, *self.notes, *self.findings["problem"]]

    def files(self) -> dict[str, bytes]:
        summary = {
            "start": f"{self.start:%Y-%m-%d}",
            "end": f"{self.end:%Y-%m-%d}",
            **{name: getattr(self, name) for name in _SUMMARY},
        }
        return {
            "story.txt": "\n".join(
                [self.story, *["Simulated data."] * self.simulated, ""]
            ).encode(),
            "summary.json": json_bytes(summary),
            **{f"{name}.csv": csv_bytes(getattr(self, name)) for name in _TABLES},
        }

    def __repr__(self) -> str:
        return f"Explanation({self.start:%Y-%m-%d} to {self.end:%Y-%m-%d}: {self.story})"

    def _repr_html_(self) -> str:
        tables = {
            "The largest surprises (spreads in bp, prices in %)": self.moves.head(_ROWS_SHOWN),
            "Exposed if it gets worse": self.exposed.groupby(["subject", "channel"]).head(3),
        }
        parts = [f"<h3>{escape(self.title)}</h3><p>{escape(self.story)}</p>"]
        for caption, table in tables.items():
            if len(table):
                cells = table.to_html(index=False, na_rep="", float_format="{:,.2f}".format)
                parts.append(f"<h4>{caption}</h4>{cells}")
        parts += [f"<p><small>{escape(caution)}</small></p>" for caution in self.cautions]
        return f"<div>{''.join(parts)}</div>"
