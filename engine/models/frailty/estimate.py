"""From a dataset and settings to the frailty model's estimate."""

from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from .findings import tables
from .findings.cautions import note_cautions
from .findings.comparison import compare_measures, compared_with
from .measure import fit_measure
from .settings import MEASURES, MOST_BANKS_COMPARED, PRICES, FrailtySettings
from .state import saved_arrays

DEFAULT_DEPENDENTS = {name.split(":")[0]: name for name in (*MEASURES, PRICES)}


def estimate(dataset: Dataset, settings: FrailtySettings, work: Work) -> Estimate:
    possible = [name for kind, name in DEFAULT_DEPENDENTS.items() if dataset.has(kind)]
    # An issue of shares moves the capitalisation, and not the price.
    priced = settings.preset == "monitor" and PRICES in possible
    possible.sort(key=lambda name: not (priced and name == PRICES))
    dependent = settings.dependent or next(iter(possible), next(iter(MEASURES)))
    fit = fit_measure(dataset, settings, dependent, work.part(0, 0.6))
    note_cautions(fit, settings.preset, work.notes)

    sample, compare = fit.prepared.sample, settings.compare
    dependent = str(sample.dependent)
    if compare is None:
        measures = set(compared_with(dependent))
        usual = dependent in MEASURES or (priced and dependent == PRICES)
        compare = (
            usual
            and bool(set(possible) & measures - {dependent})
            and fit.panel.n <= MOST_BANKS_COMPARED
        )
    filled = {"dependent": dependent, "frequency": fit.frequency, "compare": compare}
    settings = settings.model_copy(update=filled | {"method": fit.method, "factors": fit.k})

    work.progress(0.6, "Responses and forecasts")
    found = {
        "parameters": tables.parameters(fit),
        "links": tables.links(fit),
        "ranking": tables.ranking(fit),
    }
    if not work.brief:
        found |= tables.further(fit)
        if compare and fit.converged:
            found |= compare_measures(dataset, settings, fit, work.part(0.65, 1))
    return Estimate(
        settings=settings,
        entities=fit.names,
        dates=fit.dates,
        n_obs=int(fit.panel.used.any(1).sum()),
        loglik=fit.loglik,
        converged=fit.converged,
        tables=found,
        facts={
            "title": sample.title(sample.dependent),
            "unit": sample.unit(sample.dependent),
            "distress": fit.prepared.distress,
            "scaled": fit.prepared.scaled_by is not None,
            "is_difference": sample.dependent.is_difference,
        },
        arrays={} if work.brief else saved_arrays(fit),
    )
