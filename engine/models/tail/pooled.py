"""One logit for all banks, in which the others' tail events are split into a few counts."""

from dataclasses import dataclass

import numpy as np

from ...common.tables import two_sided_p
from .equations import FEWEST_RECEIVED, POINTS
from .grouping import Grouping
from .kernel.logit import Flags, Floats, fit_logit
from .panel import Panel

Key = tuple[str, str]  # scope, and the side of a comparison


@dataclass(frozen=True)
class Effects:
    """In percentage points for one more bank in the tail; NaN where not estimable."""

    keys: list[Key]
    estimates: Floats
    covariance: Floats

    def one(self, key: Key) -> tuple[float, float]:
        at = self.keys.index(key)
        return float(self.estimates[at]), float(np.sqrt(self.covariance[at, at]))

    def compare(self, first: Key, second: Key) -> dict[str, float]:
        """Both effects, and a Wald test that they are equal."""
        (a, a_error), (b, b_error) = self.one(first), self.one(second)
        shared = self.covariance[self.keys.index(first), self.keys.index(second)]
        error = float(np.sqrt(np.abs(a_error**2 + b_error**2 - 2 * shared)))
        return {
            "first_effect": a,
            "first_std_error": a_error,
            "second_effect": b,
            "second_std_error": b_error,
            "difference": a - b,
            "std_error": error,
            "z": (a - b) / error if error > 0 else np.nan,
            "p_value": float(two_sided_p(a - b, error)),
        }


def pooled_effects(
    panel: Panel, homes: Grouping, counts: dict[Key, Floats], side: Flags | None = None
) -> Effects:
    """Each home has its own constant. Observations on `side` have their own controls as well.

    All coefficients become points at one rate, the mean of p(1 − p). So two effects differ only
    if their odds ratios do, and not because one period or class has more tail events anyway.
    """
    events_at_home = np.where(panel.usable, panel.in_tail, 0).sum(axis=0) @ homes.members
    included = events_at_home >= FEWEST_RECEIVED
    rows = panel.rows(included[homes.codes])
    common = panel.common(rows)
    if panel.cushion is not None:
        common = np.column_stack([common, panel.cushion[rows]])
    parts = [common, homes.codes[rows[1], None] == np.flatnonzero(included)[1:]]
    if side is not None:
        parts.append(common * np.broadcast_to(side, panel.usable.shape)[rows][:, None])
    design = np.column_stack([*parts, *(count[rows] for count in counts.values())])
    events = panel.in_tail[rows]
    logit = fit_logit(design, events, rows[0], panel.jackknife) if included.any() else None
    n = len(counts)
    if logit is None:
        return Effects(list(counts), np.full(n, np.nan), np.full((n, n), np.nan))
    rate = POINTS * np.mean(logit.probabilities * (1 - logit.probabilities))
    scale = np.where(logit.estimable[-n:], rate, np.nan)
    covariance = logit.covariance[-n:, -n:] * np.outer(scale, scale)
    return Effects(list(counts), scale * logit.coefficients[-n:], covariance)
