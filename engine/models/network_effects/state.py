"""What a result keeps for its views and stress responses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data.kinds import STANDARD_TENOR
from ...data.transforms import Variable
from ...networks.stress_state import stress_state
from .findings.tables import Findings
from .kernel.arrays import Floats
from .kernel.paths import LEVELS
from .panel import Design


def saved_state(
    design: Design, found: Findings, rivals: Sequence[Findings]
) -> tuple[dict[str, Any], dict[str, Any]]:
    best = _of_optimum(design, found)
    facts, arrays = stress_state(design.data, best["beta"].mean(axis=0))
    facts["rivals"] = len(rivals)
    for number, rival in enumerate(rivals):
        arrays |= {f"rival{number}_{key}": own for key, own in _of_optimum(design, rival).items()}
    if design.volatility is not None:
        arrays["volatility"] = design.volatility
    return facts, arrays | best


def _of_optimum(design: Design, found: Findings) -> dict[str, Any]:
    panel, same_date = design.panel, slice(1, 1 + len(design.data.variables))
    drawn = np.array([panel.by_bank(draw)[:, same_date] for draw in found.beta_draws])
    return {
        "intensities": found.intensities,
        "intensity_draws": found.draws.astype(np.float32),
        "beta": panel.by_bank(found.optimum.parameters.beta)[:, same_date],
        "beta_draws": drawn.astype(np.float32),
    }


def market_beside(design: Design) -> tuple[str, Floats]:
    """What to draw beside the intensities: CDS spreads, else the dependent variable's level.

    The array is dates x (median, 5%, 25%, 75%, 95%, count) across the banks.
    """
    sample = design.data.sample
    variable = Variable(sample.dependent.name)
    if STANDARD_TENOR in sample.dataset.variables("cds"):
        spreads = Variable("cds")
        variable = spreads if np.isfinite(design.data.values(spreads)).any() else variable
    levels = np.sort(np.where(design.panel.alive, design.data.values(variable), np.nan), axis=1)
    counts, spread = np.isfinite(levels).sum(axis=1), np.full((len(levels), 5), np.nan)
    for count in np.unique(counts[counts > 0]):  # far quicker than nanquantile
        dates = counts == count
        spread[dates] = np.quantile(levels[dates, :count], [0.5, *LEVELS], axis=1).T
    return f"{sample.title(variable)} ({sample.unit(variable)})", np.column_stack([spread, counts])
