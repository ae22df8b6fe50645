"""What makes the pictures of networks comparable: places, sizes, and links gained and lost."""

from typing import Any

import pandas as pd

from ..contract.result import Result
from ..data.dataset import Dataset
from ..data.observed import observed

GAINED, LOST = "gained", "lost"
LEGIBLE = 40  # institutions; a picture of more opens on a part of them


def family_column(entities: pd.DataFrame) -> str:
    """What charts colour and sort by: the country, or the group where countries do not differ."""
    countries, groups = (
        set(filter(pd.notna, entities[key].tolist())) - {""} for key in ("country", "group")
    )
    return "group" if len(countries) < 2 <= len(groups) else "country"


def homes(entities: pd.DataFrame) -> dict[str, str]:
    """For `Graph.homes`. Give all of a dataset's entities, and not those of one date or run."""
    families = entities[family_column(entities)].fillna("")
    return dict(zip(map(str, families.index), families.tolist(), strict=True))


def assets_of(dataset: Dataset, end: pd.Timestamp | str | None = None) -> dict[str, float]:
    """For `Graph.sizes`: each bank's last reported total assets up to `end`."""
    if not dataset.has("assets"):
        return {}
    reports = observed(dataset, "assets").loc[: end or None]
    last = reports.where(reports > 0).ffill().tail(1)
    return {
        str(name): float(cells.iloc[0]) for name, cells in last.dropna(axis=1).items() if len(cells)
    }


def seating(result: Result) -> dict[str, Any]:
    """`homes` and `sizes` for a graph of a run. An older run knows only its own institutions."""
    return result.facts.get("seating") or {"homes": homes(result.entities), "sizes": {}}


def with_changes(now: pd.DataFrame, before: pd.DataFrame, directed: bool = False) -> pd.DataFrame:
    """Two lists of source, target and value as one, with `change`. A lost link has no value."""

    def pairs(links: pd.DataFrame) -> pd.Index:
        ends = zip(links["source"], links["target"], strict=True)
        return pd.Index(
            [(a, b) if directed or a < b else (b, a) for a, b in ends], tupleize_cols=False
        )

    present, earlier = pairs(now), pairs(before)
    kept = now.assign(change=["" if old else GAINED for old in present.isin(earlier)])
    lost = before[~earlier.isin(present)].assign(value=float("nan"), change=LOST)
    return pd.concat([kept, lost], ignore_index=True)
