"""From a dataset to an estimate: every bank failed in turn, at each report."""

import numpy as np
import pandas as pd

from ...balance.indices import history_table
from ...balance.reading import at_earlier_dates
from ...balance.reports import caveats, dates_of
from ...contract.declaration import Estimate
from ...contract.work import Work
from ...data.dataset import Dataset
from ...notes import Notes
from .claims import source_kind, system_on
from .contagion import each_in_turn, indices
from .findings.cautions import note_cautions
from .findings.tables import over_time, result_tables
from .kernel.channels import spectral_radius
from .networks import networks_of, stored
from .settings import CascadeSettings


def estimate(dataset: Dataset, settings: CascadeSettings, work: Work) -> Estimate:
    kind = source_kind(dataset, settings)
    dates = dates_of(dataset, kind, settings, work.notes)
    system = system_on(dataset, dates[-1], settings, work.notes)
    sheets = system.sheets
    claims, rivals, their_indices = networks_of(system, settings, work.part(0, 0.6))
    outcome = each_in_turn(sheets, claims, settings)
    latest = indices(sheets, outcome)
    radius = spectral_radius(settings.lgd * claims / sheets.buffer(settings)[:, None])

    def earlier(day: pd.Timestamp) -> pd.DataFrame:
        then = system_on(dataset, day, settings, Notes())
        network = networks_of(then, settings, Work(brief=True))[0]
        return over_time(indices(then.sheets, each_in_turn(then.sheets, network, settings)))

    history = at_earlier_dates(dates, earlier, work.part(0.6, 1)) | {dates[-1]: over_time(latest)}
    tables = result_tables(sheets, claims, outcome, latest, their_indices, radius)
    tables["series"] = history_table(history)
    if system.assumed:
        settings = settings.model_copy(
            update={"reconstruction": settings.reconstruction or "max-entropy"}
        )
    note_cautions(settings, radius, work.notes)
    return Estimate(
        settings=settings,
        entities=list(sheets.banks),
        dates=pd.DatetimeIndex(list(history)),
        n_obs=len(claims) if system.assumed else int(np.count_nonzero(claims)),
        loglik=None,
        converged=True,
        tables=tables,
        facts=caveats(dataset, kind, dates[-1], system.assumed) | {"networks": len(rivals)},
        arrays=sheets.arrays() | stored(claims, rivals),
    )
