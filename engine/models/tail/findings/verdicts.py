"""Which links stand, and how large a link the sample could have shown."""

import numpy as np
import pandas as pd

from ....common.cautions import see_monitor
from ....common.power import smallest_effect
from ....contract.work import Work
from ....errors import counted
from ....notes import Notes
from ..equations import POINTS, Equation, fit_equations, links_of
from ..events import Tails
from ..grouping import Grouping
from ..kernel.logit import Flags
from ..panel import Panel, beside_common_state
from ..settings import TailSettings

_SIZEABLE = 1.5  # times the usual chance: a link that adds this must show, for silence to count


def judged_links(
    equations: list[Equation],
    tails: Tails,
    panel: Panel,
    units: Grouping,
    settings: TailSettings,
    work: Work,
    during: Flags | bool = True,
) -> pd.DataFrame:
    """A link is significant only if it is so, with the same sign, beside the common state."""
    links = links_of(equations, units)
    if settings.common_state or not links["significant"].any():
        return links
    beside = beside_common_state(panel, tails, settings.lag)
    again = links_of(fit_equations(beside, units, work, during), units)
    stands = again["significant"].fillna(False) & (again["estimate"] * links["estimate"] > 0)
    fallen = links["significant"].fillna(False) & ~stands
    if during is True and fallen.any():
        work.notes.warn(
            f"Not marked, although their p-values are small: {counted(fallen.sum(), 'link')} that "
            f"the volatility which all banks share can explain.{see_monitor(settings.preset)}"
        )
    return links.assign(significant=links["significant"].mask(fallen, False))


def smallest_link(links: pd.DataFrame, panel: Panel, notes: Notes) -> float:
    """In percentage points, for the typical pair."""
    smallest = smallest_effect(links["std_error"].to_numpy())
    usual = POINTS * float(np.nanmean(panel.in_tail))
    if smallest > _SIZEABLE * usual:
        notes.warn(
            "The sample is too short to find much, with so few events: it can miss a link that "
            f"lifts the chance from {usual:.1f}% to {min(usual + smallest, POINTS):.0f}%. "
            "Finding no route here does not mean that there is no contagion."
        )
    return smallest
