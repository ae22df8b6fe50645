"""The arrays that every logit is built from: dates x banks."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data.alignment import PERIOD_NOUN
from ...data.derived.equity import market_index
from ...data.derived.factors import default_form
from ...data.sample import Sample
from ...data.transforms import Variable
from ...errors import InputError, listing
from .common_state import UNITS, VOLATILITY
from .events import DISTANCE, Tails
from .grouping import Grouping
from .kernel.logit import Flags, Floats
from .settings import TailSettings

_LEAST_COVERAGE = 0.9  # of the observations, for a factor to be a control unasked
Rows = tuple[NDArray[np.intp], NDArray[np.intp]]  # dates, in order, and banks


@dataclass(frozen=True)
class Control:
    variable: str  # as in `regressors`; "" for the common state
    name: str  # as in `parameters`
    unit: str
    values: Floats


@dataclass(frozen=True)
class Panel:
    dates: pd.DatetimeIndex
    banks: list[str]
    in_tail: Floats
    senders: Floats  # tail events `lag` periods earlier; zero where unknown
    lagged: bool
    controls: list[Control]
    cushion: Floats | None  # the previous distance to default, less its mean
    mean_distance: float
    usable: Flags
    jackknife: bool = False  # errors allow for dates that weigh heavily in their own fit

    def rows(self, chosen: Flags | bool = True) -> Rows:
        dates, banks = np.nonzero(self.usable & chosen)
        return dates, banks

    def common(self, rows: Rows) -> Floats:
        """The constant, the controls and, with a lag, the bank's own earlier event."""
        columns = [np.ones(len(rows[0])), *(control.values[rows] for control in self.controls)]
        # Without its own event, a bank's persistence would pass for contagion from its peers.
        return np.column_stack([*columns, self.senders[rows]] if self.lagged else columns)

    @property
    def common_names(self) -> list[str]:
        return ["const", *(c.name for c in self.controls), *(["own_tail"] if self.lagged else [])]

    def counts(self, rows: Rows, units: Grouping) -> Floats:
        """Rows x units: how many banks of each are in the tail, the row's own bank apart."""
        counts = (self.senders @ units.members)[rows[0]]
        counts[np.arange(len(counts)), units.codes[rows[1]]] -= self.senders[rows]
        return counts


def build_panel(tails: Tails, settings: TailSettings) -> Panel:
    def selected(frame: pd.DataFrame, lag: int = 0) -> Floats:
        return frame.shift(lag).loc[tails.dates].to_numpy(float)

    in_tail, senders = selected(tails.in_tail), selected(tails.in_tail, settings.lag)
    known = ~np.isnan(in_tail + senders)
    if not known.any():
        raise InputError(f"lag={settings.lag} leaves no observation. Lower it.")
    controls = _controls(tails, settings, known)
    usable = known.copy()
    for control in controls:
        missing = known & np.isnan(control.values)
        usable &= ~missing
        if not usable.any():
            raise InputError(
                f"No observation is left once {control.variable} is a control. "
                "Leave it out of regressors, or add its data."
            )
        if missing.any():
            lacking = tails.in_tail.columns[missing.sum(axis=0) == np.maximum(known.sum(axis=0), 1)]
            tails.sample.notes.add(
                f"{missing.sum():,} observations without {control.variable} are left out of the "
                "logit" + (f", among them all of {listing(lacking)}." if len(lacking) else ".")
            )
    earlier = selected(tails.distance, 1)
    mean_distance = float(earlier[usable].mean())
    panel = Panel(
        dates=tails.dates,
        banks=list(tails.in_tail),
        in_tail=in_tail,
        senders=np.nan_to_num(senders),
        lagged=settings.lag > 0,
        controls=controls,
        cushion=earlier - mean_distance if settings.vulnerability else None,
        mean_distance=mean_distance,
        usable=usable,
    )
    return beside_common_state(panel, tails, settings.lag) if settings.common_state else panel


def beside_common_state(panel: Panel, tails: Tails, lag: int) -> Panel:
    """As of the senders' period. Without a lag, the common move would be the contagion itself."""
    state = tails.common_state.shift(lag, fill_value=0.0).loc[panel.dates]
    added = [
        Control("", name, UNITS[name], np.tile(state[[name]].to_numpy(), len(panel.banks)))
        for name in (UNITS if lag else [VOLATILITY])
    ]
    named = [control for control in panel.controls if control.variable]
    return replace(panel, controls=[*named, *added], jackknife=True)


def _controls(tails: Tails, settings: TailSettings, known: Flags) -> list[Control]:
    sample = tails.sample

    def values(variable: Variable) -> Floats:
        return sample.history(variable).loc[tails.dates, tails.in_tail.columns].to_numpy(float)

    if not settings.regressors:
        factors = _factor_shocks(sample)
        variables = [v for v in factors if np.isfinite(values(v)[known]).mean() >= _LEAST_COVERAGE]
        if patchy := [v.name for v in factors if v not in variables]:
            sample.notes.add(
                f"Not used as controls, as they miss over {1 - _LEAST_COVERAGE:.0%} of the "
                f"observations: {listing(patchy)}. Name them in regressors to use them."
            )
    else:
        named = [text for text in settings.regressors if text.lower() != "none"]
        variables = list(dict.fromkeys(sample.resolve(text) for text in named))
    if any(variable.name == DISTANCE for variable in variables):
        raise InputError(
            f"{DISTANCE} defines the tail events, so it cannot explain them. "
            "Set vulnerability=true to use its previous value."
        )
    if not variables and not (settings.common_state and settings.lag):
        sample.notes.warn(
            "Nothing controls for common shocks, so any market-wide fall counts as contagion. "
            "Add a factors table with an equity index and its volatility, or name regressors."
        )
    names = [variable.name for variable in variables]
    return [
        Control(str(v), v.name if names.count(v.name) == 1 else str(v), sample.unit(v), values(v))
        for v in variables
    ]


def _factor_shocks(sample: Sample) -> list[Variable]:
    market = market_index(sample)
    names = sample.dataset.variables("factors")
    forms = {name: default_form(sample, name, True, market) for name in names}
    if faster := [name for name, form in forms.items() if form is None]:
        sample.notes.add(
            "Not used as controls, as they are changes over less than a "
            f"{PERIOD_NOUN[sample.frequency]}: {listing(faster)}. Upload their levels to use them."
        )
    return [form for form in forms.values() if form]
