"""Portfolio overlap at the size of the euro area."""

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.simulated import demo
from tests.engine.models.overlap.portfolios import by_definition, matrix

from .harness import measure, report

BANKS, SECURITIES, HELD = 120, 240_000, 20_000


def one_report(n_banks: int) -> Dataset:
    """Each bank holds 20,000 securities, and some securities are far more widely held."""
    rng = np.random.default_rng(0)
    popularity = rng.standard_normal(SECURITIES)
    held = [
        np.argpartition(-popularity - rng.gumbel(size=SECURITIES), HELD)[:HELD]
        for _ in range(n_banks)
    ]
    names = [f"Bank {number:03}" for number in range(n_banks)]
    securities = [f"S{number:06}" for number in range(SECURITIES)]
    table = {
        "date": pd.Timestamp("2024-12-31"),
        "entity": pd.Categorical.from_codes(np.arange(n_banks).repeat(HELD), names),
        "security": pd.Categorical.from_codes(np.concatenate(held), securities),
        "amount": rng.lognormal(size=n_banks * HELD),
    }
    return Dataset({"holdings": pd.DataFrame(table)})


def main() -> None:
    large = one_report(BANKS)
    ours = measure(lambda: matrix(estimate("overlap", large)).shape)
    assert ours.value == (BANKS, BANKS)
    report("Overlap, 120 banks × 240,000 securities, 2.4 million holdings", ours, "2 s, 1 GB")

    small = one_report(12)
    table = small.table("holdings").pivot(index="entity", columns="security", values="amount")
    ours = measure(lambda: matrix(estimate("overlap", small)).to_numpy())
    peer = measure(lambda: by_definition(table.fillna(0).to_numpy())[0])
    gap = np.abs(ours.value - peer.value).max()
    assert gap < 1e-9
    name = "the definition, by SVD"
    report("Overlap, 12 banks × 240,000 securities", ours, "", name, peer, f"weights {gap:.0e}")

    system = demo(n_banks=BANKS, years=20, n_securities=SECURITIES)
    ours = measure(lambda: estimate("overlap", system).links["period"].nunique())
    report(f"Overlap, 120 banks, {ours.value} reports in 20 years", ours, "2 min, 4 GB")


if __name__ == "__main__":
    main()
