"""What a reader must know before trusting a cascade."""

from ....contract.result import Result
from ....notes import Notes
from ..settings import CascadeSettings

_ONLY_FOR = {"funding": "default", "haircut": "default", "recovery": "clearing"}


def note_cautions(settings: CascadeSettings, radius: float, notes: Notes) -> None:
    if settings.reconstruction:
        how = {
            "max-entropy": "spreads each bank's lending evenly, which tends to hide contagion",
            "min-density": "uses as few links as it can, and is one draw of many",
        }
        notes.warn(
            "The links are assumed: only each bank's totals are used, and all are taken to be "
            f"among these banks. The network shown {how[settings.reconstruction]}. Read the range."
        )
    if warning := explosion(settings, radius):
        notes.warn(warning)
    for name, method in _ONLY_FOR.items():
        if name in settings.requested() and method != settings.method:
            notes.warn(f"The setting '{name}' is unused: it belongs to the method '{method}'.")


def explosion(settings: CascadeSettings, radius: float) -> str:
    if settings.method != "debtrank" or settings.once or radius < 1:
        return ""
    return (
        f"The network is explosive: its spectral radius is {radius:.3g}, so under DebtRank even a "
        "tiny loss grows until banks fail, and the result says little about the shock. Set "
        "once=true for the original rule, or lower the loss given default."
    )


def range_in_words(result: Result) -> str:
    return range_over(result.facts["networks"])


def range_over(networks: int) -> str:
    if not networks:
        return ""
    return (
        f"The range covers the middle 90% of {networks - 1} sparse networks with "
        "the same totals, and the evenly spread one."
    )
