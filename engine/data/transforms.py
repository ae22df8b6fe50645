"""Variables named as `NAME` or `NAME:TRANSFORM`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError, unknown
from .conventions import STANDARD_RECOVERY
from .kinds import TITLES, VARIABLE_KINDS

TRANSFORMS = ("level", "log", "diff", "change", "return", "probit")
_TITLES = {
    "level": "{}",
    "log": "log {}",
    "diff": "change in {}",
    "change": "relative change in {}",
    "return": "log return of {}",
    "probit": "change in standardised {}",
}
_NAMES = {
    **{kind: TITLES[kind] for kind in VARIABLE_KINDS},
    "bid_ask": "bid-ask spread",
    "average_bid_ask": "average bid-ask spread",
    "rating_speculative": "speculative rating",
    **{f"rating_{grade.lower()}": f"{grade} rating" for grade in ("AAA", "AA", "A", "BBB")},
    "level": "level of interest rates",
    "slope": "slope of the yield curve",
    "curvature": "curvature of the yield curve",
}
_UNITS = {"log": "log points", "change": "fraction", "return": "%", "probit": "probit units"}


def name_in_words(name: str) -> str:
    """Such as "bid-ask spread" for `bid_ask`. A column of the user's own keeps its words."""
    return _NAMES.get(name) or name.replace("_", " ").strip() or name


def variable_in_words(text: str) -> str:
    """Such as "change in CDS spreads" for `cds:diff`."""
    name, _, transform = text.rpartition(":")
    if name and transform in TRANSFORMS:
        return _TITLES[transform].format(name_in_words(name))
    return name_in_words(text)


def untransformed(title: str) -> str:
    """What moves, from the title of a variable: "CDS spread" from "change in CDS spreads"."""
    for transform in ("diff", "change", "return"):
        title = title.removeprefix(_TITLES[transform].format(""))
    return title.replace("spreads", "spread").replace("prices", "price")


@dataclass(frozen=True)
class Variable:
    name: str
    transform: str = "level"

    @classmethod
    def parse(cls, text: str) -> "Variable":
        name, colon, transform = text.rpartition(":")
        if not colon:
            return cls(text.strip())
        variable = cls(name.strip(), transform.strip().lower())
        if variable.transform not in TRANSFORMS:
            raise unknown("transform", transform, TRANSFORMS)
        if variable.transform == "probit" and variable.name.lower() != "cds":
            raise InputError(f"'{text}': the probit transform is for cds alone. Use diff instead.")
        return variable

    def __str__(self) -> str:
        return f"{self.name}:{self.transform}"

    @property
    def is_difference(self) -> bool:
        return self.transform not in ("level", "log")

    @property
    def needs_positive(self) -> bool:
        return self.transform not in ("level", "diff")

    def title(self, subject: str) -> str:
        return _TITLES[self.transform].format(subject)

    def unit(self, level_unit: str) -> str:
        return _UNITS.get(self.transform, level_unit)

    def apply(
        self, levels: pd.DataFrame, recovery: float | pd.Series = STANDARD_RECOVERY
    ) -> pd.DataFrame:
        """Transform consecutive periods. A ratio to, or a log of, zero or less is missing."""
        if not self.needs_positive:
            return levels.diff() if self.is_difference else levels
        positive = levels.where(levels > 0)
        if self.transform == "change":
            return levels / positive.shift() - 1
        if self.transform == "probit":
            from scipy.special import ndtri_exp

            # Through log survival, which stays exact where the default probability nears one.
            return (-ndtri_exp(-positive / 1e4 / (1 - recovery))).diff()
        logs = np.log(positive)
        return logs if self.transform == "log" else 100 * logs.diff()
