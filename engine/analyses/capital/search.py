"""The same scenario at other sizes: the system's loss, and the size at which a bank fails."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...balance.rounds import Outcome
from ...balance.wording import subject_of
from ...contract.scenario import Shock
from ...errors import InputError
from .stress_test import StressTest

_SCAN = np.r_[0, np.geomspace(1e-4, 1, 49)]  # shares of the largest size
_HALVINGS = 24


@dataclass(frozen=True)
class Dial:
    """Turns all of a scenario's sizes at once. Its failures stay as they are."""

    test: StressTest
    fixed: list[Shock]
    sized: list[Shock]
    title: str  # of the axis
    per_turn: float  # in the axis's unit, at the scenario's own size
    is_own: bool  # False: the scenario has no size, and a broad loss is added to it

    @property
    def furthest(self) -> float:
        """The turn at which something has lost all its value."""
        return 100 / (max(abs(shock.size or 0) for shock in self.sized) or 100)

    def outcome(self, turn: float, channels: Collection[str]) -> Outcome | None:
        """None where the shocks add up to more than all."""
        turned = [s.model_copy(update={"size": turn * (s.size or 0)}) for s in self.sized]
        try:
            hit = self.test.hit_by([*self.fixed, *turned])
        except InputError:
            return None
        return self.test.run(hit, channels)[0]


def dial_of(test: StressTest) -> Dial:
    fixed, sized = ([s for s in test.shocks if bool(s.size) == has] for has in (False, True))
    written = [shock for shock in test.market.written if shock.size or shock.replay]
    if not sized:
        variable = "capital" if np.isnan(test.sheets.size).any() else "assets"
        broad = Shock(variable=variable, size=-25 if variable == "capital" else -2)
        title = f"Fall in {subject_of(broad)} on top of the scenario, %"
        return Dial(test, fixed, [broad], title, abs(broad.size or 0), is_own=False)
    if len(written) > 1 or written[0].replay:
        return Dial(test, fixed, sized, "Times the scenario's sizes", 1, True)
    shock, size = written[0], written[0].size or 0
    rises = (size > 0) == bool(shock.variable or shock.moves_prices or shock.unit == "bp")
    unit = "bp" if shock.unit == "bp" else "%"
    title = f"{'Rise' if rises else 'Fall'} in {subject_of(shock)}, {unit}"
    return Dial(test, fixed, sized, title, abs(size), is_own=True)


def smallest_turn(dial: Dial, bank: int, channels: Collection[str]) -> float:
    """The least turn that fails the bank; NaN if none does.

    With fire sales a larger shock can cost a bank less, as it may sell before prices fall. So the
    sizes are scanned upwards before the first step that fails it is halved.
    """

    def fails(turn: float) -> bool:
        outcome = dial.outcome(turn, channels)
        return outcome is not None and bool(outcome.failed[bank])

    safe = 0.0
    for fatal in dial.furthest * _SCAN:
        if fails(fatal):
            for _ in range(_HALVINGS if fatal else 0):
                middle = (safe + fatal) / 2
                safe, fatal = (safe, middle) if fails(middle) else (middle, fatal)
            return float(fatal)
        safe = fatal
    return np.nan
