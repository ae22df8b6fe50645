"""The runs that describe a dataset: at its end, or as it was known on a past date."""

from typing import Any

import pandas as pd

from ..contract.settings import STANDARD_REQUEST
from ..data.dataset import Dataset
from ..data.known import USUAL_PUBLICATION_LAG
from ..models.registry import MODEL_NAMES, get_model
from .packing import RunInfo
from .workspace import Workspace


def past_date(dataset: Dataset, as_of: pd.Timestamp | None) -> pd.Timestamp | None:
    """None for the data's last date or a later one, which need no refit."""
    return as_of if as_of is not None and dataset.span and as_of < dataset.span[1] else None


def standard_request(as_of: pd.Timestamp | None = None) -> dict[str, Any]:
    if as_of is None:
        return dict(STANDARD_REQUEST)
    known = {"as_of": f"{as_of:%Y-%m-%d}", "publication_lag": USUAL_PUBLICATION_LAG}
    return {**STANDARD_REQUEST, **known}


def current_runs(
    workspace: Workspace, dataset_id: str, as_of: pd.Timestamp | None = None
) -> list[RunInfo]:
    """Each model's standard run, if it converged. One with her own settings is an experiment."""
    request = standard_request(as_of)
    runs = [r for r in workspace.runs(dataset_id) if r.converged and r.requested == request]
    chosen = (next((run for run in runs if run.model == name), None) for name in MODEL_NAMES)
    return [run for run in chosen if run]


def not_fitted(
    workspace: Workspace, dataset_id: str, as_of: pd.Timestamp | None = None
) -> list[str]:
    """The titles of the models that the data allows, and that have no current run."""
    dataset = workspace.dataset(dataset_id)
    fitted = {run.model for run in current_runs(workspace, dataset_id, as_of)}
    models = (get_model(name) for name in MODEL_NAMES if name not in fitted)
    return [model.title for model in models if not model.lacks(dataset)]
