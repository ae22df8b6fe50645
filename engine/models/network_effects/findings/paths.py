"""The paths of the intensities against their usual range, and what the latest value means."""

import pandas as pd

from ....common.wording import sentences
from ....contract.result import Result
from ....networks.verdict import common_shock_note

PATH_TITLES = {"multiplier": "Multiplier", "rho": "Structural ρ", "lambda": "Residual λ"}
BANDS = ["value", "q05", "q25", "q75", "q95"]
_USUAL = {"usual_low": 0.1, "usual_high": 0.9}  # quantiles of a path's own history


def path(result: Result, name: str) -> pd.DataFrame:
    """The value and bands of a series by date; empty for an intensity that is not estimated."""
    series = result.series
    return series[series["name"] == name].set_index("date")[BANDS].rename_axis("x")


def strength_paths(result: Result, filtered: bool = True) -> pd.DataFrame:
    """For `Lines`: a panel each for the multiplier, ρ and λ. `filtered`: as known on each day."""
    dynamic, panels = result.settings["dynamic"], []
    for name, title in PATH_TITLES.items():
        own = path(result, name + "_filtered" * (filtered and dynamic))
        usual = {edge: own["value"].quantile(q) for edge, q in _USUAL.items() if dynamic}
        panels.append(own.assign(panel=title, **usual).reset_index())
    return pd.concat([panel for panel in panels if len(panel)], ignore_index=True)


def latest_in_words(result: Result, filtered: bool = True) -> str:
    """Empty where the run has no finding."""
    if not result.converged or result.settings["effects"] == "none":
        return ""
    last = strength_paths(result, filtered).groupby("panel", sort=False).last()
    now = last.loc[PATH_TITLES["multiplier"]]
    values = " and ".join(
        f"{title[-1]} = {value:z.2f}" for title, value in last["value"].iloc[1:].items()
    )
    standing = ""
    if "usual_low" in now:
        low, high = now[list(_USUAL)]
        where = "above" if now["value"] > high else "below" if now["value"] < low else "within"
        unclear = where != "within" and now["q05"] <= high and now["q95"] >= low
        standing = (
            f", {where} its usual {low:.1f} to {high:.1f}{', but not clearly' * bool(unclear)}"
        )
    finding = (
        f"At {values.replace('-', '−')} on {result.end}, a shock to all institutions ends "
        f"{now['value']:.1f} times as large{standing}."
    )
    fragile = "The split into ρ and λ is fragile: read the multiplier." * result.facts["fragile"]
    return sentences(finding, fragile, common_shock_note(result))
