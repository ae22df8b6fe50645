"""Does the network matter? The verdict rests on `beyond_factor`; placebos can only weaken it."""

import pandas as pd

from ..common.wording import number
from ..contract.result import Result
from ..contract.settings import NetworkSettings
from ..notes import Notes
from .hidden_factor import FEWEST_BANKS, UNTESTED, BeyondFactor, beyond_factor
from .panel import Array
from .scaling import ScaledNetwork

LEVEL = 0.05
PARAMETER = "beyond_factor"
DOUBT = "may be a common shock"


def judge(y: Array, x: Array, network: ScaledNetwork, settings: NetworkSettings) -> BeyondFactor:
    """Equal weights are a common factor under another name, so there is nothing to test."""
    return UNTESTED if settings.network == "equal" else beyond_factor(y, x, network)


def with_verdict(
    tables: dict[str, pd.DataFrame], found: BeyondFactor, settings: NetworkSettings, notes: Notes
) -> dict[str, pd.DataFrame]:
    """The standard tables with the parameter, and a warning where the network does not hold."""
    row = pd.DataFrame({"name": [PARAMETER], "estimate": found.rho, "p_value": found.p_value})
    links = tables["links"]
    if not _holds(found):
        notes.warn(_sentence(found, settings.network))
        links = unmarked(links) if settings.preset == "monitor" else links
    return tables | {"parameters": pd.concat([tables["parameters"], row]), "links": links}


def unmarked(links: pd.DataFrame) -> pd.DataFrame:
    return links.assign(significant=links["significant"] & False)


def network_holds(result: Result) -> bool:
    return _holds(_stored(result))


def doubt_clause(result: Result) -> str:
    """For `Headline.doubt`."""
    return "" if network_holds(result) else DOUBT


def common_shock_note(result: Result) -> str:
    """What a figure or a response must not be shown without; empty if the network holds."""
    if network_holds(result):
        return ""
    return f"The co-movement {DOUBT}: this run cannot tell the network from a hidden factor."


def factor_sentence(result: Result) -> str:
    found = _stored(result)
    if found is None:
        return f"This run was not tested against a hidden factor, so the co-movement {DOUBT}."
    return _sentence(found, result.settings.get("network"))


def p_value_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def _stored(result: Result) -> BeyondFactor | None:
    """None for a run from before the test."""
    table = result.tables.get("parameters")
    if table is None or (rows := table[table["name"] == PARAMETER]).empty:
        return None
    return BeyondFactor(*rows[["estimate", "p_value"]].iloc[-1])


def _holds(found: BeyondFactor | None) -> bool:
    return found is not None and found.p_value <= LEVEL and found.rho > 0


def _sentence(found: BeyondFactor, network: str | None) -> str:
    if network == "equal":
        return f"With equal weights there is no network to test: the co-movement {DOUBT}."
    if pd.isna(found.p_value):
        return (
            "This sample cannot tell the network from a hidden common factor, which takes "
            f"{FEWEST_BANKS} institutions with fresh quotes on a dozen dates. The co-movement "
            f"{DOUBT}."
        )
    p_value = p_value_text(found.p_value)
    if _holds(found):
        return (
            f"Beside a hidden common factor ρ is {found.rho:.2g} ({p_value}), so one common shock "
            "does not explain the co-movement."
        )
    if found.p_value <= LEVEL:
        p_value = f"the test says so, with {p_value}, but the estimate is {number(found.rho)}"
    return (
        f"Beside a hidden common factor ρ is not clearly above zero ({p_value}): the co-movement "
        f"{DOUBT}, so do not rely on single links."
    )
