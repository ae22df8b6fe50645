"""Who spreads and who receives at each date, as tables, headlines and measures."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..charts import Bars, Lines
from ..contract.declaration import Headline
from ..contract.result import Result


def history_table(by_date: Mapping[pd.Timestamp, pd.DataFrame]) -> pd.DataFrame:
    """Rows of `series` from each date's figures: a column each, a row a bank, "" for the system."""
    wide = pd.concat(by_date, names=["date", "entity"]).reset_index()
    return wide.melt(["date", "entity"], var_name="name").dropna(subset="value")


def system_history(result: Result, name: str) -> tuple[pd.Series, pd.Series]:
    """A figure of the whole system by date, and how many banks stand behind it."""
    series = result.series
    own = series[(series["name"] == name) & (series["entity"] == "")]
    banks = series[series["entity"] != ""].groupby("date")["entity"].nunique()
    return own.set_index("date")["value"], banks


def headline(result: Result, name: str, title: str, unit: str, meaning: str, key: str) -> Headline:
    """Dated by the day on which each figure could be known."""
    lag = pd.Timedelta(days=result.settings["publication_lag"])
    history, banks = (part.set_axis(part.index + lag) for part in system_history(result, name))
    return Headline(title, unit, history, meaning, institutions=banks, key=key)


def history_chart(figure: Headline) -> Lines:
    data = pd.DataFrame({"value": figure.history, "institutions": figure.institutions})
    return Lines(
        title=f"{figure.title}, report by report",
        unit=figure.unit,
        data=data.rename_axis("x").reset_index(),
        note=f"{figure.meaning} It also moves when banks enter or leave the data.",
    )


def ranked_bars(
    title: str, unit: str, rows: pd.DataFrame, notes: Sequence[str] = (), most: int = 30
) -> Bars:
    """`rows` has label and value. Of a long list the largest are shown."""
    sizes = (
        rows.groupby("label", sort=False)["value"].sum().sort_values(ascending=False, kind="stable")
    )
    shown = rows.set_index("label").loc[sizes.index[:most]].reset_index()
    cut = [f"The {most} largest of {len(sizes):,}."] * (len(sizes) > most)
    note = " ".join(filter(None, [*notes, *cut]))
    return Bars(title=title, unit=unit, data=shown, stacked="series" in rows, note=note)
