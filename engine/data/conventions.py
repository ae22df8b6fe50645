"""What a dataset says of itself that no cell does: its money, and the seniority of its CDS."""

import math
import re
from dataclasses import dataclass

from ..errors import InputError, unknown

SCALES = {"units": 1.0, "thousand": 1e3, "million": 1e6, "billion": 1e9}
SENIORITIES = ("senior", "subordinated")
# The market's conventions for quoting CDS.
STANDARD_RECOVERY, SUBORDINATED_RECOVERY = 0.4, 0.2
UNSTATED_UNIT = "the data's unit"
_SIGNS = {"EUR": "€", "USD": "$", "GBP": "£"}
_SPOKEN = {" trillion": 1e12, " billion": 1e9, " million": 1e6}


@dataclass(frozen=True)
class Conventions:
    """Each is "" until it is stated. Only the seniority changes a number."""

    currency: str = ""  # such as EUR; with an fx table, the common currency
    scale: str = ""
    seniority: str = ""  # of the banks' and insurers' CDS. Those of sovereigns are senior

    def __post_init__(self) -> None:
        if not re.fullmatch(r"([A-Z]{3})?", self.currency):
            raise InputError(
                f"'{self.currency}' is not a currency's code. Write three letters, such as EUR."
            )
        if self.scale not in ("", *SCALES):
            raise unknown("scale", self.scale, SCALES)
        if self.seniority not in ("", *SENIORITIES):
            raise unknown("seniority", self.seniority, SENIORITIES)
        if bool(self.currency) != bool(self.scale):
            raise InputError("Amounts need both a currency and a scale. Give both, or neither.")

    @property
    def subordinated(self) -> bool:
        return self.seniority == "subordinated"

    def recovery(self, entity_type: str = "bank") -> float:
        """The share of a claim that a quote takes to be recovered at default."""
        junior = self.subordinated and entity_type != "sovereign"
        return SUBORDINATED_RECOVERY if junior else STANDARD_RECOVERY

    @property
    def amount_unit(self) -> str:
        """For an axis or a heading: "€ million"."""
        if not self.currency:
            return UNSTATED_UNIT
        sign = _SIGNS.get(self.currency, self.currency)
        return sign if self.scale == "units" else f"{sign} {self.scale}"

    def with_unit(self, text: str) -> str:
        """The text, with "the data's unit" named if it is known."""
        unstated = rf"{UNSTATED_UNIT}( of amounts)?"
        return re.sub(unstated, self.amount_unit, text) if self.currency else text

    def money(self, amount: float) -> str:
        """For a sentence: "€8.02 billion" for 8,020.06 million."""
        sign, size = "−" * bool(amount < 0), abs(amount)
        if not self.currency or not math.isfinite(amount):
            return sign + _digits(size)
        size = float(f"{size * SCALES[self.scale]:.3g}")
        word = next((word for word, step in _SPOKEN.items() if size >= step), "")
        currency = _SIGNS.get(self.currency, f"{self.currency} ")
        return f"{sign}{currency}{_digits(size / _SPOKEN.get(word, 1))}{word}"


def _digits(size: float) -> str:
    return f"{size:,.0f}" if size >= 100 else f"{size:.3g}"
