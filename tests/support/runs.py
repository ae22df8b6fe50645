"""A small real run to export."""

from functools import cache

from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.simulated import demo
from contagion_monitor.engine.store.workspace import Workspace

RUN = "small"


@cache
def small_run():
    """One bank is left out, so that its name is in the data but not in the estimate."""
    dataset = demo(n_banks=12, years=5, n_securities=60)
    banks = dataset.entities.index[dataset.entities["type"] != "sovereign"]
    return dataset, estimate("spatial-lag", dataset, {"entities": list(banks[1:]), "placebo": 0})


def workspace_with_run(path):
    (dataset, result), workspace = small_run(), Workspace(path)
    workspace.save_dataset(dataset)
    workspace.save_run(RUN, result, {})
    return workspace


def real_names_in(text):
    return [name for name in small_run()[0].entities.index if name in text]
