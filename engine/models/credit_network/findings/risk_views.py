"""Charts of default risk: intensities, the sovereign's part and the pricing."""

from functools import partial

import numpy as np
import pandas as pd

from ....charts import Bars, Dots, Lines, Strip, Table
from ....common.links import WHOLE_SAMPLE
from ....common.panel import saved_dates
from ....common.tables import Z_90
from ....contract.result import Result
from ....contract.view import Control, View
from ..intensities import FLAT_HAZARD
from ..quotes import FIVE_YEARS
from ..state import by_country, factor_words, not_comparable, saved_panel, systematic_share
from .network_views import in_period, named_period_control, titled

_TOTAL, _SYSTEMATIC, _OWN = "Total", "Systematic", "Idiosyncratic"
_SHARE, _SOVEREIGNS = "Systematic share", "Sovereigns"


def risk_views(result: Result) -> list[View]:
    period = named_period_control(result)
    parts = [_TOTAL, _SYSTEMATIC, _OWN, _SHARE, *([_SOVEREIGNS] if result.facts["factors"] else [])]
    level = Control("level", "Level", {"country": "Country", "bank": "Bank"})
    views = [
        View(
            "intensities", "time", partial(_intensities, result), [Control("part", "Part", parts)]
        ),
        View("sensitivities", "estimates", partial(_sensitivities, result), period),
        View("systematic-shares", "estimates", partial(_shares, result), [level]),
        View("pricing", "diagnostics", partial(_pricing, result)),
    ]
    priced = result.tables["pricing"]
    if fitted := list(priced["entity"][priced["pricing"] != FLAT_HAZARD]):
        entity = Control("entity", "Institution", fitted)
        days = list(_curve_dates(result).strftime("%Y-%m-%d"))
        date = Control("date", "Date", days, days[-1], slider=True)
        views += [
            View("curves", "diagnostics", partial(_curves, result), [entity, date]),
            View("fitted-spreads", "diagnostics", partial(_fitted_spreads, result), [entity]),
        ]
    if len(result.tables["left_out"]):
        views.append(View("left-out", "diagnostics", partial(_left_out, result)))
    return views


def _intensities(result: Result, part: str) -> Lines:
    banks, intensity = result.facts["banks"], saved_panel(result, "intensity")
    if part != _TOTAL:
        banks = result.facts["comparable"]
    groups = by_country(result, banks)
    unit, note = "% a year, risk-neutral", "The mean of the banks quoted on each date."
    title = f"{part} default intensity of banks, by country"
    if part == _SOVEREIGNS:
        title, note = "Default intensity of the sovereigns", ""
        lines = 100 * intensity[result.facts["factors"]]
    elif part == _SHARE:
        title, unit = "Systematic share of banks' default risk, by country", "% of the intensity"
        note = f"The part that comes from the {factor_words(result)}."
        lines = pd.DataFrame({name: systematic_share(result, own) for name, own in groups.items()})
    else:
        systematic = saved_panel(result, "systematic")
        values = {_TOTAL: intensity, _SYSTEMATIC: systematic, _OWN: intensity - systematic}[part]
        lines = pd.DataFrame({name: 100 * values[own].mean(axis=1) for name, own in groups.items()})
    if part not in (_TOTAL, _SOVEREIGNS):
        note += not_comparable(result)
    data = lines.dropna(axis=1, how="all").melt(var_name="series", ignore_index=False)
    if part != _SOVEREIGNS:
        quoted = (intensity if part == _TOTAL else saved_panel(result, "systematic")).notna()
        counts = [quoted[groups[name]].sum(axis=1) for name in data["series"].unique()]
        data["institutions"] = np.ravel(counts)
    return Lines(
        title=title,
        unit=unit,
        data=data.rename_axis("x").reset_index(),
        note=note if len(data) else "No bank has a systematic part.",
    )


def _comparable(result: Result, by_bank: pd.DataFrame) -> pd.DataFrame:
    return by_bank[by_bank["entity"].isin(result.facts["comparable"])]


def _sensitivities(result: Result, period: str = WHOLE_SAMPLE) -> Dots:
    rows = in_period(result.tables["sensitivities"], period)
    rows = _comparable(result, rows).sort_values("gamma", ascending=False)
    gamma, margin = rows["gamma"], Z_90 * rows["std_error"]
    data = {
        "label": rows["entity"],
        "value": gamma,
        "lower": gamma - margin,
        "upper": gamma + margin,
    }
    note = (
        f"How far a bank's default intensity moves with that of the {factor_words(result)}; "
        f"at 1 it moves one for one.{not_comparable(result)}"
    )
    return Dots(
        title=titled(f"Sensitivity to the {factor_words(result)}", period),
        unit="γ; 90% intervals",
        data=pd.DataFrame(data),
        note=note if len(rows) else "No factor moves on enough days here to estimate γ.",
    )


def _shares(result: Result, level: str) -> Bars:
    label = "country" if level == "country" else "entity"
    rows = _comparable(result, result.tables["sensitivities"]).dropna(subset="systematic_share")
    rows = rows.groupby(["period", label], sort=False, as_index=False)[["systematic_share"]].mean()
    rows = rows.iloc[np.lexsort((-rows["systematic_share"], pd.factorize(rows["period"])[0]))]
    data = pd.DataFrame(
        {
            "label": rows[label].replace("", "No country"),
            "value": 100 * rows["systematic_share"],
            "panel": rows["period"].replace("", WHOLE_SAMPLE),
        }
    )
    note = "γλ / (γλ + ξ) over the days of each period, with the whole sample's γ within 0 to 1."
    note += not_comparable(result)
    return Bars(
        title=f"Share of banks' default risk that comes from the {factor_words(result)}",
        unit="% of the intensity",
        data=data if data["panel"].nunique() > 1 else data.drop(columns="panel"),
        note=note if len(data) else "No bank has a systematic part.",
    )


def _pricing(result: Result) -> Table:
    table = result.tables["pricing"]
    headings = {
        "entity": "Institution",
        "factor": "Systematic factor",
        "pricing": "Priced with",
        "tenors": "Tenors",
        "pricing_rmse": "Miss, bp",
        "share_at_zero": "Days at zero, %",
    }
    table = table.assign(share_at_zero=100 * table["share_at_zero"]).rename(columns=headings)
    fitted = bool(table["Miss, bp"].notna().any())
    return Table(
        title="How each institution is priced",
        unit="",
        data=table.dropna(axis=1, how="all"),
        note="The miss is the root mean square over all tenors and days. " * fitted
        + "With one tenor the hazard is flat, and there is no curve to fit.",
    )


def _curve_dates(result: Result) -> pd.DatetimeIndex:
    return saved_dates(result)[result.arrays["curve_days"]]


def _observed_and_fitted(result: Result, entity: str) -> dict[str, np.ndarray]:
    place = list(result.tables["pricing"]["entity"]).index(entity)
    return {n.capitalize(): result.arrays[n][place].astype(float) for n in ("observed", "fitted")}


def _curves(result: Result, entity: str, date: str) -> Lines:
    day = _curve_dates(result).get_loc(date)
    curves = {name: values[day] for name, values in _observed_and_fitted(result, entity).items()}
    data = (
        pd.DataFrame({"x": result.facts["years"], **curves}).melt("x", var_name="series").dropna()
    )
    return Lines(
        title=f"{entity}: observed and fitted CDS curve on {date}",
        unit="bp",
        data=data,
        x_title="Tenor, years",
        dotted=["Observed"],
        note="" if len(data) else "There is no usable quote on this date.",
    )


def _fitted_spreads(result: Result, entity: str) -> Lines:
    curves, dates = _observed_and_fitted(result, entity), _curve_dates(result)
    quoted = np.flatnonzero(~np.isnan(curves["Observed"]).all(axis=0))
    five = result.facts["years"].index(FIVE_YEARS)
    shown = [tenor for tenor in quoted if tenor in (quoted[0], five, quoted[-1])]
    panels = [
        pd.DataFrame({"x": dates, **{name: values[:, tenor] for name, values in curves.items()}})
        .melt("x", var_name="series")
        .assign(panel=result.facts["tenors"][tenor])
        for tenor in shown
    ]
    return Lines(
        title=f"{entity}: observed and fitted CDS spreads",
        unit="bp",
        data=pd.concat(panels) if panels else pd.DataFrame(),
        dotted=["Observed"],
        note=f"Shown on {len(dates)} evenly spaced dates; the fit uses every date.",
    )


def _left_out(result: Result) -> Strip:
    spells = result.tables["left_out"]
    return Strip(
        title="Days left out because the market had stopped",
        unit="",
        data=spells[["start", "end"]].assign(
            label=spells["entity"], series=spells["reason"].str.capitalize()
        ),
    )
