"""Names that the tables and the views share."""

from ....contract.declaration import LinkMeaning

FRAILTY = "frailty"
FILTERED = "frailty_filtered"

LINKS = LinkMeaning(
    title="Contagion net of common shocks",
    unit="the receiver's move in the next period, per unit move of the sender",
    ranking_unit="cumulated response between it and all others, per unit shock",
)


def numbered(name: str, factor: int) -> str:
    """The first factor has the plain name, so that it is the same however many there are."""
    return f"{name}_{factor + 1}" if factor else name
