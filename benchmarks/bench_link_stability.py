"""Do the links of `credit-network`, `tail` and `frailty` hold on real data, under `monitor`?"""

from typing import Any

import numpy as np

from contagion_monitor.engine.common.power import saved_smallest
from contagion_monitor.engine.contract.result import Result
from contagion_monitor.engine.contract.settings import STANDARD_REQUEST
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.fitting import estimate

from .harness import REAL_DATA, report

DATA = {"US": "us-financials.xlsx", "Europe": "europe"}
MODELS = ("credit-network", "tail", "frailty")
SUBSETS, PLANTINGS, PLANTED_AT_ONCE = 4, 4, 3
Pairs = set[tuple[str, str]]


def fit(model: str, dataset: Dataset, **settings: Any) -> Result:
    return estimate(model, dataset, {**STANDARD_REQUEST, **settings}, Work(brief=True))


def marked(result: Result) -> Pairs:
    links = result.links[result.links["significant"].fillna(False)]
    if result.model == "frailty":
        links = links[links["source"] != links["target"]]
    return set(zip(links["source"], links["target"], strict=True))


def neighbours(whole: Result) -> list[dict[str, Any]]:
    """One or two years less at either end, and two banks less."""
    banks, rng = list(whole.entities.query("type != 'sovereign'").index), np.random.default_rng(0)
    first, last = int(whole.start[:4]), int(whole.end[:4])
    return [
        *({"start": f"{first + years}-{whole.start[5:]}"} for years in (1, 2)),
        *({"end": f"{last - years}-{whole.end[5:]}"} for years in (1, 2)),
        *({"entities": list(rng.permutation(banks)[2:])} for _ in range(SUBSETS)),
    ]


def stability(model: str, name: str, dataset: Dataset) -> None:
    whole = fit(model, dataset)
    links, kept, possible, added, agreement = marked(whole), 0, 0, 0, []
    for settings in neighbours(whole):
        other = fit(model, dataset, **settings)
        found, nodes = marked(other), {*other.links["source"], *other.links["target"]}
        if model == "credit-network":  # without direction, in the order of the selection
            links, found = ({(min(pair), max(pair)) for pair in some} for some in (links, found))
        kept, added = kept + len(links & found), added + len(found - links)
        possible += sum(set(pair) <= nodes for pair in links)
        rankings = [result.ranking.set_index("entity")["spreads"] for result in (whole, other)]
        agreement.append(rankings[0].corr(rankings[1], method="spearman"))
    report(
        f"`{model}`, {name}, {len(agreement)} neighbouring samples",
        f"{len(links)} links; {kept} of {possible} come back, and {added} others appear",
        "the same links",
        agreement=f"rankings correlate {np.median(agreement):.2f}, at least {min(agreement):.2f}",
    )


def frailty_power(name: str, dataset: Dataset) -> None:
    """Links of the size that the model says it would find, added to the real returns."""
    alone = {**STANDARD_REQUEST, "compare": False}
    smallest = saved_smallest(estimate("frailty", dataset, alone))
    prices = dataset.wide("prices").where(lambda price: price > 0)
    returns, rng, hits = np.log(prices).diff().fillna(0), np.random.default_rng(0), 0
    for _ in range(PLANTINGS):
        pairs = rng.permutation(list(prices))[: 2 * PLANTED_AT_ONCE].reshape(-1, 2)
        planted = prices.copy()
        for source, target in pairs:
            planted[target] *= np.exp(smallest * returns[source].shift(fill_value=0).cumsum())
        found = marked(fit("frailty", dataset.with_tables({"prices": planted})))
        hits += len(found & set(map(tuple, pairs)))
    report(
        f"`frailty`, {name}, links of {smallest:.2f} added to the real returns",
        f"{hits} of {PLANTINGS * PLANTED_AT_ONCE} found",
        "about four in five",
    )


if __name__ == "__main__":
    if not REAL_DATA.exists():
        report("Stability of the links", f"skipped: needs {REAL_DATA}", "")
    for name, path in DATA.items() if REAL_DATA.exists() else ():
        dataset = read(REAL_DATA / path)
        for model in MODELS:
            stability(model, name, dataset)
        frailty_power(name, dataset)
