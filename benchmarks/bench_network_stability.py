"""Do the network models hold still on real data, under `monitor`, as the sample changes?"""

from itertools import combinations

import numpy as np
import pandas as pd

from contagion_monitor.engine.contract.result import Result
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.networks.verdict import network_holds

from .harness import REAL_DATA, report

DATA = {"US": "us-financials.xlsx", "Europe": "europe"}
CRISIS = pd.date_range("2007-06-30", "2009-06-30", freq="ME")
SHORTEST = 3  # years of a sample


def fit(model: str, dataset: Dataset, brief: bool = True, **settings: object) -> Result:
    settings |= {"preset": "monitor", "placebo": 0}
    return estimate(model, dataset, settings, Work(brief=brief))


def other_samples(whole: Result, pairs: int | None) -> dict[str, list[dict[str, object]]]:
    """All pairs of banks, or so many of them at random."""
    banks, years = list(whole.entities.index), range(int(whole.start[:4]), int(whole.end[:4]))
    left_out = list(combinations(banks, 2))
    chosen = np.random.default_rng(0).permutation(len(left_out))[:pairs]
    return {
        "two banks left out": [
            {"entities": [bank for bank in banks if bank not in left_out[i]]} for i in chosen
        ],
        "other starts": [{"start": f"{year}-01-01"} for year in years[1 : 2 - SHORTEST]],
        "other ends": [{"end": f"{year}-12-31"} for year in years[SHORTEST - 1 :]],
    }


def spatial_lag(name: str, dataset: Dataset) -> None:
    whole = fit("spatial-lag", dataset)
    rho = whole.parameter("rho")["estimate"]
    samples = other_samples(whole, None if name == "US" else 20) | {
        "ends in the crisis": [{"end": day.date()} for day in CRISIS],
        "starts in the crisis": [{"start": day.date()} for day in CRISIS[::3]],
    }
    for what, requests in samples.items():
        results = [fit("spatial-lag", dataset, **request) for request in requests]
        found = np.array([result.parameter("rho")["estimate"] for result in results])
        report(
            f"`spatial-lag`, {name}, {what}",
            f"ρ from {found.min():.2f} to {found.max():.2f}, against {rho:.2f}; {tally(results)}",
            "within 0.15",
        )


def log_multiplier(result: Result) -> pd.Series:
    rows = result.series[result.series["name"] == "multiplier_filtered"]
    return np.log(rows.set_index("date")["value"])


def network_effects(name: str, dataset: Dataset) -> None:
    whole = fit("network-effects", dataset, brief=False)
    path = log_multiplier(whole)
    report(
        f"`network-effects`, {name}, from {whole.start}",
        f"the log multiplier has an autocorrelation of {path.autocorr(20):.2f} at 20 days",
        "above 0.6",
    )
    samples = other_samples(whole, 8)
    samples["other starts"] = samples["other starts"][1::3]
    first = int(whole.start[:4])
    years = range(first, int(whole.end[:4]))
    samples["other ends"] = [{"as_of": f"{year}-12-31"} for year in years]
    for what, requests in samples.items():
        results = [fit("network-effects", dataset, False, **request) for request in requests]
        alike = [r for r in results if r.settings["dependent"] == whole.settings["dependent"]]
        gaps = [np.expm1((log_multiplier(r) - path).dropna().abs().iloc[-1]) for r in alike]
        report(
            f"`network-effects`, {name}, {what}",
            f"the last multiplier differs from the whole sample's on that day by "
            f"{np.median(gaps):.0%} (median), at most {max(gaps):.0%}; {tally(results)}, and "
            f"{len(results) - len(alike)} follow another variable",
            "all converge",
        )


def tally(results: list[Result]) -> str:
    converged, held = sum(r.converged for r in results), sum(map(network_holds, results))
    return f"of {len(results)} fits {converged} converge and {held} hold beside a hidden factor"


if __name__ == "__main__":
    for name, file in DATA.items():
        if not (REAL_DATA / file).exists():
            report(f"Network models, {name}", f"skipped: needs {REAL_DATA / file}", "")
            continue
        dataset = read(REAL_DATA / file)
        spatial_lag(name, dataset)
        network_effects(name, dataset)
