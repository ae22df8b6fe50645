"""The three measures side by side: their links, and how their frailties move together."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ....contract.work import Work
from ....data.alignment import PERIOD_DAYS, Frequency
from ....data.dataset import Dataset
from ....errors import InputError
from ....notes import Notes
from ..measure import Fit, fit_measure
from ..panel import is_book_value
from ..settings import MEASURES, PRICES, FrailtySettings
from . import tables
from .cautions import note_cautions

_FEWEST_COMMON_PERIODS = 8
_PERIOD = {"daily": "D", "weekly": "W-FRI", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


def compared_with(dependent: str) -> list[str]:
    """The measures to fit, this one among them."""
    if dependent == PRICES:
        return [PRICES, *list(MEASURES)[1:]]
    return list(dict.fromkeys([*MEASURES, dependent]))


def compare_measures(
    dataset: Dataset, settings: FrailtySettings, main: Fit, work: Work
) -> dict[str, pd.DataFrame]:
    """The tables `measure*`; none if no other measure can be fitted."""
    fits, warnings = {}, {}
    measures = compared_with(str(settings.dependent))
    for done, measure in enumerate(measures):
        if measure == settings.dependent:
            fits[measure], warnings[measure] = main, work.notes.warnings
            continue
        part = work.part(done / len(measures), (done + 1) / len(measures))
        part = replace(part, notes=Notes(), brief=True)
        try:
            fit = fit_measure(dataset, _settings_for(measure, settings), measure, part)
        except InputError as error:
            work.notes.add(f"{measure} is not compared. {error}")
            continue
        note_cautions(fit, settings.preset, part.notes)
        if fit.converged:
            fits[measure], warnings[measure] = fit, part.notes.warnings
        else:
            work.notes.add(f"{measure} is not compared, as its estimate did not converge.")
    if len(fits) < 2:
        return {}
    links = [tables.links(fit).assign(measure=measure) for measure, fit in fits.items()]
    return {
        "measures": pd.DataFrame(_described(m, fit, warnings[m]) for m, fit in fits.items()),
        "measure_links": pd.concat(links).drop(columns="period"),
        **_frailty_tables(fits),
    }


def principal_components(correlations: pd.DataFrame) -> pd.DataFrame:
    """Rows of component, share of the variance, measure and loading; the largest first."""
    values, vectors = np.linalg.eigh(correlations.to_numpy())
    values, vectors = values[::-1], vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(0), range(len(values))])
    return pd.DataFrame(
        [
            (c + 1, values[c] / values.sum(), measure, vectors[m, c])
            for c in range(len(values))
            for m, measure in enumerate(correlations.index)
        ],
        columns=["component", "share", "measure", "loading"],
    )


def _settings_for(measure: str, main: FrailtySettings) -> FrailtySettings:
    """Book values and market data each keep their own pace, and a method that suits it."""
    frequency = main.frequency
    if is_book_value(str(main.dependent)) or (is_book_value(measure) and frequency != "yearly"):
        frequency = None
    return main.model_copy(update={"frequency": frequency, "method": None, "noise": "diagonal"})


def _described(measure: str, fit: Fit, warnings: tuple[str, ...]) -> dict[str, object]:
    return {
        "measure": measure,
        "frequency": fit.frequency,
        "method": fit.method,
        "start": fit.dates[0],
        "end": fit.dates[-1],
        "periods": fit.panel.periods,
        "institutions": fit.panel.n,
        "phi": fit.leading.system.phi[0, 0],
        "phi_std_error": fit.leading.errors.phi[0, 0],
        "significant_links": fit.significant_between,
        "warnings": " ".join(warnings),
    }


def _frailty_tables(fits: Mapping[str, Fit]) -> dict[str, pd.DataFrame]:
    paths, correlations, components = [], [], []
    for frequency, common in _common_frailties(fits):
        matrix = common.corr()
        standardised = (common - common.mean()) / common.std()
        path = standardised.rename_axis("date").melt(var_name="measure", ignore_index=False)
        pairs = matrix.rename_axis("measure").melt(
            var_name="other", value_name="correlation", ignore_index=False
        )
        paths.append(path.reset_index().assign(frequency=frequency))
        correlations.append(pairs.reset_index().assign(frequency=frequency, periods=len(common)))
        components.append(principal_components(matrix).assign(frequency=frequency))
    if not paths:
        return {}
    return {
        "measure_frailties": pd.concat(paths),
        "measure_correlations": pd.concat(correlations),
        "measure_components": pd.concat(components),
    }


def _common_frailties(fits: Mapping[str, Fit]) -> Iterator[tuple[Frequency, pd.DataFrame]]:
    """At each measure's frequency, the first factors of all that are at least as frequent."""
    for frequency in sorted({fit.frequency for fit in fits.values()}, key=PERIOD_DAYS.__getitem__):
        means = {
            measure: _period_means(fit, frequency)
            for measure, fit in fits.items()
            if PERIOD_DAYS[fit.frequency] <= PERIOD_DAYS[frequency]
        }
        common = pd.DataFrame(means).dropna()
        if common.shape[1] > 1 and len(common) >= _FEWEST_COMMON_PERIODS:
            ends, last = common.index.end_time.normalize(), max(f.dates[-1] for f in fits.values())
            yield frequency, common.set_axis(ends.where(ends < last, last))


def _period_means(fit: Fit, frequency: Frequency) -> pd.Series:
    seen = fit.panel.used.any(1)
    path = fit.factors.mean * fit.turbulence
    frailty = pd.Series(path[seen, 0], fit.dates[seen].to_period(_PERIOD[frequency]))
    periods = frailty.groupby(level=0)
    return periods.mean()[periods.size() >= periods.size().median() / 2]
