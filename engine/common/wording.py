"""Numbers and scenarios in words."""

import numpy as np

from ..contract.scenario import Scenario, Shock, StressOptions
from ..errors import listing


def number(value: float, signed: bool = False) -> str:
    """Three significant digits, or whole numbers from 100, with a true minus sign."""
    digits = 0 if not value else int(np.clip(2 - np.floor(np.log10(abs(value))), 0, 8))
    text = f"{value:{'+' if signed else ''},.{digits}f}"
    return text.replace("-", "−")


def ordinal(rank: int) -> str:
    suffix = (
        "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    )
    return f"{rank}{suffix}"


def span_in_words(start: str, end: str) -> str:
    return start if start == end else f"{start} to {end}"


def percentile_in_words(percentile: float) -> str:
    return f"{ordinal(min(99, max(1, round(percentile))))} percentile"


def setting_text(value: object) -> str:
    """As it would be typed after --set."""
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def scenario_in_words(scenario: Scenario, options: StressOptions | None = None) -> str:
    words = listing((_shock_in_words(shock, options) for shock in scenario.shocks), 3)
    if scenario.date and (not options or options.dates):
        words += f", on {scenario.date}"
    if options and options.horizon:
        words += f", horizon {scenario.horizon or options.horizon}"
    return words


def _shock_in_words(shock: Shock, options: StressOptions | None) -> str:
    who = shock.entity or f"all of {shock.country or shock.group}"
    if not (shock.entity or shock.country or shock.group):
        who = "everyone"
    if shock.replay:
        when = f"{shock.replay} to {shock.until}" if shock.until else shock.replay
        return f"{shock.variable or 'the fundamentals'} of {when} replayed for {who}"
    stated = {"bp": "bp", "percent": "%"}.get(shock.unit or "")
    if shock.default:
        return f"{who} fails"
    if shock.moves_prices and shock.size is not None:
        what = shock.security or " of ".join(filter(None, (shock.asset_class, shock.issuer)))
        holder = "" if who == "everyone" else f" for {who}"
        return f"{what.replace('_', ' ')} {amount(shock.size, stated or '%')}{holder}"
    if shock.size is None or (options and options.typical_size is None and not shock.variable):
        return f"{who} in distress"
    if shock.variable:
        known = options.variables if options else {}
        unit = known[shock.variable][0] if shock.variable in known else ""
        return f"{shock.variable} {amount(shock.size, stated or unit)} for {who}"
    own = options.shock_unit or options.unit if options else ""
    return f"{who} {amount(shock.size, stated or own)}"


def is_relative(unit: str) -> bool:
    """Whether 0.01 of this unit is 1%."""
    return unit == "fraction" or unit.startswith("relative change")


def amount(size: float, unit: str, digits: int = 6) -> str:
    """A signed move with its unit, as it would be said."""
    if is_relative(unit):
        size, unit = 100 * size, "%"
    text = f"{float(f'{size:.{digits}g}'):+,g}".replace("-", "−")
    return f"{text}{unit}" if unit in ("", "%") else f"{text} {unit}"


def response_unit(options: StressOptions) -> str:
    """Such as "change in CDS spread, bp"."""
    if not options.subject:
        return options.unit
    if is_relative(options.unit):
        return f"relative change in {options.subject}, 0.01 is 1%"
    return f"change in {options.subject}, {options.unit}"


def unit_of_input(unit: str) -> str:
    """For the brackets after a field's label."""
    return "0.01 is 1%" if is_relative(unit) else unit


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
