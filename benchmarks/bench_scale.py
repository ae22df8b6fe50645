"""Each model at the size of the euro area, and with a tenth of the days."""

from functools import partial

from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import MODEL_NAMES
from contagion_monitor.engine.simulated import demo

from .harness import measure, report

BANKS, SECURITIES, YEARS = 120, 240_000, 20


def fit(name, dataset):
    result = estimate(name, dataset, STANDARD_REQUEST)
    assert result.converged and len(result.entities) >= BANKS, result.notes


def all_models(years):
    # Simulated in another process, so that its scratch memory does not count as the models'.
    dataset = measure(partial(demo, BANKS, years, SECURITIES)).value
    return {name: measure(partial(fit, name, dataset)) for name in MODEL_NAMES}


if __name__ == "__main__":
    short, whole = all_models(YEARS // 10), all_models(YEARS)
    for name, ours in whole.items():
        time, memory = ours.seconds / short[name].seconds, ours.megabytes / short[name].megabytes
        report(
            f"`{name}`, {BANKS} banks × {YEARS} years",
            f"{ours}; {time:.1f}× the time and {memory:.1f}× the memory of {YEARS // 10} years",
            "45 s, 2 GB; about 10× at most",
        )
