"""Zero rates at any date and maturity, from the `rates` table in any of its three forms."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, listing
from ..notes import Notes
from .alignment import PERIOD_DAYS, own_frequency
from .dataset import Dataset
from .kinds import SVENSSON, tenor_years

Array = NDArray[np.float64]
_LONGEST_QUIET_HOLD = 10  # calendar days: a week's gap and its weekends
_HIGHEST_RATE = 1.0


def zero_rates(
    dataset: Dataset, dates: pd.DatetimeIndex, maturities: ArrayLike, notes: Notes
) -> Array:
    """Continuously compounded zero rates as decimals, dates x maturities (in years).

    A date takes the latest curve on or before it; dates before the first curve take the first.
    A curve by tenor is linear between its tenors and flat beyond them. The result has no NaN.
    """
    years = np.atleast_1d(np.asarray(maturities, float))
    if not dataset.has("rates"):
        notes.add("The data has no interest rates, so a rate of zero is used.")
        return np.zeros((len(dates), len(years)))
    curves = _curves(dataset, years)
    position = curves.index.searchsorted(dates, side="right") - 1
    _note_coverage(curves.index, dates, position, notes)
    rates = curves.to_numpy()[np.maximum(position, 0)]
    if rates.size and np.median(np.abs(rates)) > _HIGHEST_RATE:
        raise InputError(
            f"The interest rates are typically {np.median(rates):.3g}, which looks like percent. "
            "Give them as decimals: 0.02 for 2%."
        )
    return np.asarray(rates, float)


def has_term_structure(dataset: Dataset) -> bool:
    """Whether rates differ by maturity, so that a slope of the curve means something."""
    names = dataset.variables("rates")
    return "beta1" in names or len(_tenors(names)) > 1


def svensson(parameters: pd.DataFrame, years: Array) -> Array:
    """Zero rates, rows x years, in the unit of the betas. Without beta3 it is Nelson-Siegel."""

    def shapes(tau: str) -> tuple[Array, Array]:
        scaled = np.maximum(years, 1e-12) / parameters[[tau]].to_numpy()
        slope = -np.expm1(-scaled) / scaled
        return slope, slope - np.exp(-scaled)

    slope, hump = shapes("tau1")
    beta0, beta1, beta2 = (parameters[[name]].to_numpy() for name in SVENSSON[:3])
    rates = beta0 + beta1 * slope + beta2 * hump
    if "beta3" in parameters:
        rates = rates + parameters[["beta3"]].to_numpy() * shapes("tau2")[1]
    return np.asarray(rates)


def _tenors(names: list[str]) -> list[str]:
    return [name for name in names if name[:1].isdigit()]


def _curves(dataset: Dataset, years: Array) -> pd.DataFrame:
    """One curve for each date of the table, from the richest form that the date has."""
    table = dataset.table("rates").astype({"variable": str})
    if table.duplicated(["date", "variable"]).any():
        raise InputError("The rates table has several curves for one date. Keep one currency's.")
    given = table.pivot(index="date", columns="variable", values="value")
    forms = []
    if tenors := _tenors(list(given)):
        forms.append(_interpolated(given[sorted(tenors, key=tenor_years)], years))
    if set(SVENSSON) & set(given):
        forms.insert(0, _from_parameters(given, years))
    if "rate" in given:
        flat = given["rate"].dropna()
        forms.append(pd.DataFrame(np.outer(flat, np.ones(len(years))), index=flat.index))
    if not any(len(form) for form in forms):
        raise InputError(
            f"The rates table has {listing(given)}, and no complete curve. Give a column 'rate', "
            f"a column for each tenor such as 3M and 10Y, or {listing(SVENSSON)}."
        )
    curves = pd.concat(forms)
    return curves[~curves.index.duplicated()].sort_index()


def _interpolated(quotes: pd.DataFrame, years: Array) -> pd.DataFrame:
    quotes = quotes.dropna(how="all")
    knots, values = np.array([tenor_years(name) for name in quotes]), quotes.to_numpy()
    rates = np.empty((len(quotes), len(years)))
    patterns, which = np.unique(~np.isnan(values), axis=0, return_inverse=True)
    for number, quoted in enumerate(patterns):
        weights = [np.interp(years, knots[quoted], unit) for unit in np.eye(quoted.sum())]
        rates[which == number] = values[which == number][:, quoted] @ np.array(weights)
    return pd.DataFrame(rates, index=quotes.index)


def _from_parameters(given: pd.DataFrame, years: Array) -> pd.DataFrame:
    second_hump = "beta3" in given or "tau2" in given
    names = [name for name in SVENSSON if second_hump or name not in ("beta3", "tau2")]
    if missing := [name for name in names if name not in given]:
        raise InputError(f"The Svensson curve lacks {listing(missing)}. Add it to the rates table.")
    parameters = given[names]
    if second_hump:
        # Long histories start as Nelson-Siegel curves, with these two left empty.
        without = parameters["beta3"].fillna(0) == 0
        parameters.loc[without, ["beta3", "tau2"]] = [0.0, 1.0]
    parameters = parameters.dropna()
    if (wrong := (parameters.filter(like="tau") <= 0).any(axis=1)).any():
        raise InputError(
            f"The Svensson curve of {wrong.idxmax():%Y-%m-%d} has a tau of zero or less. "
            "Correct it or leave that date out."
        )
    return pd.DataFrame(svensson(parameters, years), index=parameters.index)


def _note_coverage(
    known: pd.Index, dates: pd.DatetimeIndex, position: NDArray[np.intp], notes: Notes
) -> None:
    if early := int((position < 0).sum()):
        notes.add(
            f"The interest rates start on {known[0]:%Y-%m-%d}; "
            f"that day's are used for the {early:,} earlier dates."
        )
    longest = max(_LONGEST_QUIET_HOLD, 1.5 * PERIOD_DAYS[own_frequency(known)])
    age = (dates - known[np.maximum(position, 0)]).days
    if stale := int((age > longest).sum()):
        notes.add(
            f"On {stale:,} dates the latest interest rates are over {longest:.0f} days old, "
            "and are still used."
        )
