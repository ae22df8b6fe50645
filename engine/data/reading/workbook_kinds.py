"""Where the name of a workbook and those of its sheets disagree about the kind."""

import re
from dataclasses import replace

from ..kinds import TITLES, VARIABLE_KINDS
from .account import KIND_WAY_OUT, Choice
from .opening.containers import Sheet
from .settings import LEAVE_OUT, OPTIONS
from .vendors.spellings import RATE_WORDS
from .vocabulary import field_kind, kind_mentioned, words

_SHARES = re.compile(r"share|stock|equit")


def weigh_names(sheets: list[Sheet]) -> None:
    """The sheet's name decides, unless it only says "price", as vendors do of any quote."""
    if any(len(sheet.titles.names) < 2 or sheet.reading.settings.kind for sheet in sheets):
        return
    said = [kind_mentioned(sheet.titles.names[0]) for sheet in sheets]
    outer = kind_mentioned(sheets[0].titles.names[1])
    if outer not in VARIABLE_KINDS or len(set(said)) > 1 or said[0] not in VARIABLE_KINDS:
        return
    for sheet in sheets if said[0] != outer else ():
        name, *others = sheet.titles.names
        if (said[0], outer) == ("prices", "cds") and not _SHARES.search(words(name)):
            sheet.titles = replace(
                sheet.titles,
                names=(re.sub(r"(?i)(historical|last)?[ _]?prices?", "", name), *others),
            )
        sheet.reading.notes.warn(
            f"The file's name speaks of {TITLES[outer]}, and the sheet's of {TITLES[said[0]]}. "
            f"If it is not {TITLES[sheet.titles.mentioned_kind]}, {KIND_WAY_OUT}"
        )


def set_aside_rates(sheets: list[Sheet]) -> None:
    """The curve that discounts a workbook's CDS is no bank, though it takes the workbook's kind."""
    spreads = [sheet for sheet in sheets if "cds" in sheet.reading.tables]
    units = [sheet.reading.choices.get("unit") for sheet in spreads]
    in_bp = any(unit and unit.value == "bp" for unit in units)
    # Rates of 3% pass for spreads only if they are taken as percent, unlike the real ones.
    odd = [in_bp and unit and unit.doubtful and unit.value == "percent" for unit in units]
    curves = [s for s, small in zip(spreads, odd, strict=True) if _is_a_curve(s, bool(small))]
    for reading in (sheet.reading for sheet in curves if len(curves) < len(spreads)):
        doubt = "It looks like interest rates, unlike the workbook's other sheets"
        if reading.settings.kind:
            reading.notes.warn(f"{doubt}. If it is, set {reading.places[-1]}:kind=none.")
            continue
        reading.tables, reading.other_names, reading.memory = {}, {}, {}
        reading.notes.withdraw("")
        reading.notes.warn(f"{doubt}, and is left out. To read it, {KIND_WAY_OUT}")
        reading.choices = {"kind": Choice("kind", LEAVE_OUT, OPTIONS["kind"], doubtful=True)}


def _is_a_curve(sheet: Sheet, small: bool) -> bool:
    name, plan = sheet.titles.names[0], sheet.reading.plan
    headings = [column.heading for column in plan.columns] if plan else []
    if kind_mentioned(name) == "cds" or "cds" in map(field_kind, headings):
        return False
    banks = sheet.reading.tables["cds"]["entity"].unique()

    def of_rates(text: str) -> bool:
        return bool(re.search(RATE_WORDS, words(text)))

    return (
        small
        or of_rates(name)
        or all(map(of_rates, banks))
        or (len(banks) == 1 and any(map(of_rates, headings)))
    )
