"""A dataset never changes under its runs: each edit is saved as a dataset of its own."""

import secrets

from dash import set_props

from components.widgets import href
from engine.data.dataset import Dataset
from server.services import Services

DONE = {
    "new": "The dataset is saved. Check the findings below, then choose a model.",
    "edited": "Saved as a new version. The earlier one stays in the list, with its runs.",
    "deleted": "The dataset is deleted, with its runs and cached results.",
    "discarded": "The files are discarded.",
}


def reopen(dataset_id: str | None, done: str) -> None:
    # An address that is already open would not be drawn again.
    address = href("/data", dataset=dataset_id, done=f"{done}-{secrets.token_hex(3)}")
    set_props("location", {"href": address})


def save_and_open(
    services: Services, dataset: Dataset, earlier: str | None, action: str, **details: object
) -> None:
    dataset_id = services.workspace.save_dataset(dataset)
    services.audit(action, dataset=dataset_id, earlier=earlier, **details)
    reopen(dataset_id, "edited" if earlier not in (None, dataset_id) else "new")
