"""The tail model's result in plain words."""

import numpy as np

from ....common.power import saved_smallest
from ....common.tables import Z_90
from ....common.wording import number
from ....contract.declaration import Headline, Measure, Summary
from ....contract.result import Result
from ....data.alignment import PERIODS_A_YEAR
from ....errors import listing
from ..grouping import PLURAL
from ..state import period_noun, saved_frame, timing
from .robustness import BESIDE
from .wording import p_words

_WHERE = {
    "country": {"domestic": "in its own country", "cross_border": "abroad"},
    "group": {"domestic": "in its own group", "cross_border": "in another group"},
    "entity": {"domestic": "anywhere"},
}
_SIGNIFICANT = 0.05


def summarise(result: Result) -> Summary:
    found, intervals = [], []
    for scope, where in _WHERE[result.facts["homes"]].items():
        estimate, error, p_value = result.parameter(scope)[["estimate", "std_error", "p_value"]]
        if np.isfinite(estimate):
            low, high = estimate - Z_90 * error, estimate + Z_90 * error
            chance = "" if p_value < _SIGNIFICANT else " (within chance)"
            found.append(f"{number(estimate, True)} percentage points for a bank {where}{chance}")
            intervals.append(f"{number(low)} to {number(high)} for a bank {where}")
    effects = (
        f"One more bank in the tail goes with a change in another's chance of a tail event "
        f"{timing(result)}: {listing(found)}, against an average chance of "
        f"{100 * np.nanmean(result.arrays['in_tail']):.1f}%. "
        if found
        else ""
    )
    certainty = f"The 90% intervals are {listing(intervals)}. " if intervals else ""
    return Summary(
        found=effects + _shared_volatility(result) + _routes(result),
        certainty=certainty + _border_test(result) + _evidence(result) + _smallest(result),
        caution=_caution(result),
    )


def _shared_volatility(result: Result) -> str:
    table = result.tables["robustness"]
    rows = table[table["variant"] == BESIDE].dropna(subset="p_value")
    where = _WHERE[result.facts["homes"]]
    explained = [
        f"{number(row.estimate, True)} for a bank {where[row.scope]}"
        for row in rows.itertuples()
        if result.parameter(str(row.scope))["p_value"] < _SIGNIFICANT
        and not (row.p_value < _SIGNIFICANT and row.estimate > 0)
    ]
    if not explained:
        return ""
    return (
        f"Net of the volatility that all banks share it is {listing(explained)}, which is no "
        "evidence of contagion. "
    )


def _smallest(result: Result) -> str:
    if np.isnan(smallest := saved_smallest(result)):
        return ""
    return f" A typical route must add {number(smallest)} points to be found four times in five."


def _routes(result: Result) -> str:
    routes, plural = result.tables["routes"], PLURAL[result.settings["by"]]
    if routes.empty:
        return f"No single route between {plural} stands out from chance."
    top = routes.iloc[0]
    route = f"from {top['source']} to {top['target']} ({number(top['estimate'], True)} points)"
    if len(routes) == 1:
        return f"One route between {plural} is significant: {route}."
    return f"Of the {len(routes)} significant routes between {plural}, the strongest is {route}."


def _border_test(result: Result) -> str:
    table = result.tables["comparisons"]
    rows = table[(table["comparison"] == "border") & (table["entity"] == "")].dropna(subset="z")
    if rows.empty:
        return ""
    row, (home, away) = rows.iloc[0], _WHERE[result.facts["homes"]].values()
    if row["p_value"] >= _SIGNIFICANT:
        return f"The two cannot be told apart ({p_words(row['p_value'])}). "
    stronger = home if row["difference"] > 0 else away
    return f"A bank {stronger} has the larger effect ({p_words(row['p_value'])}). "


def _evidence(result: Result) -> str:
    equations = result.tables["equations"]
    return (
        f"This rests on {equations['events'].sum():,} tail events of {equations['banks'].sum()} "
        f"institutions over {len(result.arrays['days']):,} {period_noun(result)}s, with errors "
        "clustered by date."
    )


def _caution(result: Result) -> str:
    controls = [control["name"] for control in result.facts["controls"]]
    held = f"The controls are {listing(controls, 5)}." if controls else "There are no controls."
    if result.settings["lag"]:
        return (
            "A route shows who falls first, which need not be the cause: a common shock that "
            f"reaches banks at different speeds looks the same. {held}"
        )
    return (
        f"Falls in the same {period_noun(result)} cannot tell contagion from a common shock that "
        f"the controls miss, so the effects probably overstate it. {held} "
        "Set lag=1 to see who falls first."
    )


def headlines(result: Result) -> list[Headline]:
    quarter = max(PERIODS_A_YEAR[result.settings["frequency"]] // 4, 1)
    distance, in_tail = saved_frame(result, "distance"), saved_frame(result, "in_tail")
    share = 100 * in_tail.mean(axis=1)
    return [
        Headline(
            "Median distance to default",
            "standard deviations",
            distance.median(axis=1).dropna(),
            "A high value means that the typical bank's assets exceed its debt by a wide margin.",
            higher_is_worse=False,
            institutions=distance.count(axis=1),
            about="distress",
            key="median-distance-to-default",
        ),
        Headline(
            "Banks in the tail",
            "%, three-month average",
            share.rolling(min(quarter, len(share)), min_periods=1).mean().dropna(),
            "A high value means that many banks' soundness has been falling sharply.",
            institutions=in_tail.count(axis=1),
            about="distress",
            key="banks-in-the-tail",
        ),
    ]


def measures(result: Result) -> list[Measure]:
    distance = saved_frame(result, "distance").iloc[-1].dropna()
    year = saved_frame(result, "in_tail").tail(PERIODS_A_YEAR[result.settings["frequency"]])
    share = 100 * year[distance.index].mean().dropna()
    return [
        Measure("closeness_to_default", "Closeness to default", "receives", -distance),
        Measure("tail_share", "Recent time in the tail", "receives", share),
    ]
