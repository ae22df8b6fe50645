"""One logit for each receiving unit, and the average marginal effects that are its links."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, xlogy

from ...common.tables import links_table, two_sided_p
from ...contract.work import Work
from ...errors import InputError, listing
from ...notes import Notes
from .grouping import Grouping
from .kernel.logit import EVENTS_A_COEFFICIENT, Flags, Floats, Logit, fit_logit
from .panel import Panel, Rows

POINTS = 100  # percentage points in a probability of one
FEWEST_RECEIVED = 5  # tail events of a unit, for it to have an equation
_WILD_ODDS_RATIO = 500
_REMEDY = "Use fewer regressors, a coarser 'by' or a higher threshold."


@dataclass(frozen=True)
class Equation:
    rows: Rows
    events: int
    logit: Logit | None
    effects: Floats  # by sending unit, in percentage points; NaN where not estimable
    effects_covariance: Floats
    met: Floats  # by sending unit: the events that came with at least one of its banks in the tail


def with_interactions(base: Floats, cushion: Floats | None) -> Floats:
    """The design: the columns, then each times the cushion. The counts are last in each half."""
    return base if cushion is None else np.hstack([base, base * cushion[:, None]])


def design_of(panel: Panel, units: Grouping, rows: Rows) -> Floats:
    base = np.hstack([panel.common(rows), panel.counts(rows, units)])
    return with_interactions(base, None if panel.cushion is None else panel.cushion[rows])


def fit_equations(
    panel: Panel, units: Grouping, work: Work, during: Flags | bool = True
) -> list[Equation]:
    equations = []
    for code, name in enumerate(units.names):
        work.progress(code / len(units.names), f"Logit for {name}")
        equations.append(_fit(panel, units, panel.rows(during & (units.codes == code))))
    return equations


def _fit(panel: Panel, units: Grouping, rows: Rows) -> Equation:
    events, n_units = panel.in_tail[rows], len(units.names)
    design = design_of(panel, units, rows)
    counts = _count_columns(panel, units)
    met = events @ (design[:, counts[0]] > 0)
    enough = events.sum() >= FEWEST_RECEIVED
    logit = fit_logit(design, events, rows[0], panel.jackknife) if enough else None
    # With hardly more events than coefficients, even Firth's estimates fit them one by one.
    wild = logit and np.abs(logit.coefficients[counts[0]]).max() > np.log(_WILD_ODDS_RATIO)
    if logit is None or (wild and _is_thin(logit, events.sum())):
        nothing = np.full((n_units, n_units), np.nan)
        return Equation(rows, int(events.sum()), None, nothing[0], nothing, met)

    p, multipliers = logit.probabilities, _multipliers(panel, rows)
    weights = p * (1 - p) / len(p)
    slopes = multipliers @ logit.coefficients[counts]
    gradient = (slopes * (weights * (1 - 2 * p))[:, None]).T @ design
    gradient[np.arange(n_units), counts] += (weights @ multipliers)[:, None]
    known = np.where(logit.estimable[counts].all(axis=0), POINTS, np.nan)
    covariance = gradient @ logit.covariance @ gradient.T * np.outer(known, known)
    return Equation(rows, int(events.sum()), logit, known * (weights @ slopes), covariance, met)


def _is_thin(logit: Logit, events: int) -> bool:
    return bool(events < 2 * logit.estimable.sum())


def _count_columns(panel: Panel, units: Grouping) -> np.ndarray:
    """Halves of the design x units."""
    first, halves = len(panel.common_names), 1 if panel.cushion is None else 2
    return np.arange(halves * (first + len(units.names))).reshape(halves, -1)[:, first:]


def _multipliers(panel: Panel, rows: Rows) -> Floats:
    ones = np.ones((len(rows[0]), 1))
    return with_interactions(ones, None if panel.cushion is None else panel.cushion[rows])


def links_of(equations: list[Equation], units: Grouping) -> pd.DataFrame:
    links = links_table(
        units.names,
        np.array([e.effects for e in equations]),
        std_error=np.sqrt([np.diag(e.effects_covariance) for e in equations]),
        diagonal=units.by != "entity",
    )
    names = pd.Index(units.names)
    cells = names.get_indexer(links["target"]), names.get_indexer(links["source"])
    return links.assign(
        significant=links["significant"].mask(links["p_value"].isna()),
        coincidences=np.array([e.met for e in equations], int)[cells],
    )


def coefficients_of(equations: list[Equation], panel: Panel, units: Grouping) -> pd.DataFrame:
    """In log odds. What an equation cannot estimate is no row."""
    names = [*panel.common_names, *(f"from {name}" for name in units.names)]
    if panel.cushion is not None:
        names += ["lagged_distance", *(f"{name} × lagged_distance" for name in names[1:])]
    table = pd.concat(
        pd.DataFrame({"name": names, "entity": unit}).assign(
            estimate=e.logit.estimates, std_error=e.logit.std_errors
        )
        for unit, e in zip(units.names, equations, strict=True)
        if e.logit
    ).dropna()
    return table.assign(p_value=two_sided_p(table["estimate"], table["std_error"]))


def equations_table(equations: list[Equation], units: Grouping) -> pd.DataFrame:
    rows = []
    for name, size, equation in zip(units.names, units.sizes, equations, strict=True):
        n, events, logit = len(equation.rows[0]), equation.events, equation.logit
        row = {"target": name, "banks": size, "n_obs": n, "events": events}
        if logit is None:
            rows.append(row | {"method": "not estimable", "separated": False})
            continue
        constant_only = xlogy(events, events / n) + xlogy(n - events, 1 - events / n)
        rows.append(
            row
            | {
                "method": "Firth" if logit.firth else "maximum likelihood",
                "separated": logit.separated,
                "coefficients": logit.estimable.sum(),
                "pseudo_r2": 1 - logit.loglik / constant_only,
            }
        )
    return pd.DataFrame(rows)


def check_equations(equations: list[Equation], panel: Panel, units: Grouping, notes: Notes) -> None:
    """Say which links are missing or fragile, and refuse if there are none."""
    named = dict(zip(units.names, equations, strict=True))
    effects = np.array([e.effects for e in equations])
    if np.isnan(effects).all():
        raise InputError(
            f"No link can be estimated: a receiving {units.by} needs {FEWEST_RECEIVED} tail "
            "events or more, and senders whose events differ. Lengthen the sample, raise "
            "threshold or choose a coarser 'by'."
        )
    if few := [f"{n} ({e.events})" for n, e in named.items() if e.events < FEWEST_RECEIVED]:
        notes.warn(
            f"With fewer than {FEWEST_RECEIVED} usable tail events, the links into "
            f"{listing(few)} cannot be estimated and are empty."
        )
    if failed := [n for n, e in named.items() if not e.logit and e.events >= FEWEST_RECEIVED]:
        notes.warn(
            f"The links into {listing(failed)} are empty: the logit has no solution, or so few "
            f"events that it gives odds ratios beyond {_WILD_ODDS_RATIO}. {_REMEDY}"
        )
    if silent := [n for n, none in zip(named, np.isnan(effects).all(axis=0), strict=True) if none]:
        notes.warn(
            f"The links from {listing(silent)} cannot be estimated and are empty: there is no "
            "tail event there, or none that can be told from another sender's."
        )
    logits = {n: e.logit for n, e in named.items() if e.logit}
    if corrected := [n for n, logit in logits.items() if logit.firth]:
        notes.add(
            f"Firth's correction is used for {listing(corrected)}, where events are separated or "
            f"fewer than {EVENTS_A_COEFFICIENT} a coefficient."
        )
    if thin := [n for n, logit in logits.items() if _is_thin(logit, named[n].events)]:
        notes.warn(
            f"There are under two tail events a coefficient for {listing(thin)}, so the links "
            f"into them are rough. {_REMEDY}"
        )
    for column, control in enumerate(panel.controls, start=1):
        if lost := [n for n, logit in logits.items() if not logit.estimable[column]]:
            notes.add(
                f"{control.variable or control.name} has no coefficient for {listing(lost)}: it "
                "does not vary, or other regressors reproduce it."
            )


def attributed_events(
    equations: list[Equation], panel: Panel, units: Grouping
) -> tuple[Floats, Floats]:
    """By bank: the tail events of others put down to its own, and its own put down to others.

    A bank's probability above what it would be with nobody in the tail is shared among those who
    are, by their parts of the log odds. So all that is received is spread by someone.
    """
    n_banks, counts = len(panel.banks), _count_columns(panel, units)
    spread, received = np.zeros(n_banks), np.full(n_banks, np.nan)
    for code, equation in enumerate(equations):
        if equation.logit is None:
            continue
        rows, coefficients = equation.rows, equation.logit.coefficients
        design = design_of(panel, units, rows)
        slopes = _multipliers(panel, rows) @ coefficients[counts]
        index, push = design @ coefficients, (slopes * design[:, counts[0]]).sum(axis=1)
        p = expit(index)
        excess = p - expit(index - push)
        rate = np.divide(excess, push, out=p * (1 - p), where=np.abs(push) > 1e-9)
        shares = slopes * rate[:, None]
        by_date = np.zeros((len(panel.dates), len(units.names)))
        np.add.at(by_date, rows[0], shares)
        spread += (panel.senders * by_date[:, units.codes]).sum(axis=0)
        spread -= np.bincount(rows[1], panel.senders[rows] * shares[:, code], n_banks)
        receivers = np.unique(rows[1])
        received[receivers] = np.bincount(rows[1], excess, n_banks)[receivers]
    silent = np.asarray(np.isnan([e.effects for e in equations]).all(axis=0))
    return np.where(silent[units.codes], np.nan, spread), received
