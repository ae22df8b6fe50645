"""The comparisons in the reader's words, which depend on what a home is."""

from ....contract.result import Result

_SCOPES = {
    "country": {"domestic": "Domestic", "cross_border": "Cross-border"},
    "group": {"domestic": "Within groups", "cross_border": "Between groups"},
    "entity": {"domestic": "All pairs"},
}


def scope_labels(result: Result) -> dict[str, str]:
    return _SCOPES[result.facts["homes"]]


def side_labels(result: Result) -> dict[str, str]:
    day = result.settings["break_date"]
    return scope_labels(result) | {
        "after": f"From {day}",
        "before": f"Before {day}",
        "large": "Large",
        "small": "Small",
        "linked": "Strongly linked",
        "unlinked": "Weakly or not linked",
    }


def p_words(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
