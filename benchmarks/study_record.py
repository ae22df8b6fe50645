"""How often the track record calls a useless measure better than a benchmark, or finds a good one.

Banks keep their traits from year to year and horizons overlap, which is what misleads plain tests.
"""

import numpy as np
import pandas as pd

from contagion_monitor.engine.analyses.track_record.rankings import BETTER, comparisons

_BANKS = 18


def simulated(
    rng: np.random.Generator,
    cutoffs: int = 12,
    measures: int = 20,
    every: int = 1,
    foresight: float = 0.0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Scores and outcomes at `every` cut-offs a year. The measure m0 has `foresight`."""
    days = pd.date_range("2000-12-31", periods=cutoffs, freq=f"{12 // every}ME")
    index = pd.MultiIndex.from_product(
        [days, [f"B{n:02d}" for n in range(_BANKS)]], names=["cutoff", "entity"]
    )
    steps = rng.standard_t(4, (cutoffs + every - 1, _BANKS)) / np.sqrt(2 * every)
    happened = sum(steps[lag : lag + cutoffs] for lag in range(every)) + 0.3 * rng.normal(
        size=_BANKS
    )
    happened += rng.normal(size=(cutoffs, 1))  # good and bad years
    parts = []
    for name in ["leverage", *(f"m{number}" for number in range(measures))]:
        score = 0.9 * rng.normal(size=_BANKS) + 0.45 * rng.normal(size=happened.shape)
        if name == "m0":
            score = foresight * happened + np.sqrt(1 - foresight**2) * score
        role = "" if name == "leverage" else "receives"
        parts.append(pd.DataFrame({"measure": name, "role": role, "score": score.ravel()}, index))
    outcomes = pd.DataFrame({"outcome": "equity_loss", "value": happened.ravel()}, index)
    return pd.concat(parts).reset_index(), outcomes.reset_index()


def _called_better(seed: int, **design: float) -> set[str]:
    table = comparisons(*simulated(np.random.default_rng(seed), **design), 365)
    table = table[(table["benchmark"] == "leverage") & (table["periods"] == "all")]
    return set(table["measure"][table["verdict"] == BETTER])


def false_verdicts(samples: int, **design: float) -> float:
    return float(np.mean([bool(_called_better(seed, **design)) for seed in range(samples)]))


def main(samples: int = 200) -> None:
    for cutoffs, every in ((4, 1), (12, 1), (48, 4)):
        design = {"cutoffs": cutoffs, "every": every}
        found = np.mean(
            ["m0" in _called_better(s, **design, foresight=0.6) for s in range(samples)]
        )
        print(
            f"{cutoffs} cut-offs, {every} a year: {false_verdicts(samples, **design):.1%} of runs "
            f"call one of 20 useless measures better; a correlation of 0.6 is found in {found:.0%}"
        )


if __name__ == "__main__":
    main()
