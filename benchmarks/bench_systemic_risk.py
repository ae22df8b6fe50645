"""Systemic risk: quantile regressions against statsmodels, GJR-GARCH against arch, and a null."""

import sys
import warnings

import numpy as np
import pandas as pd
from arch import arch_model
from statsmodels.regression.quantile_regression import QuantReg

from contagion_monitor.engine.data.derived.garch import fit_garch
from contagion_monitor.engine.data.reading import read
from contagion_monitor.engine.models.systemic_risk.kernel.quantiles import quantile_fit
from contagion_monitor.engine.models.systemic_risk.kernel.tails import (
    TAIL,
    expanding_delta_covar,
    tail_losses,
)
from tests.engine.models.systemic_risk.twins import check_loss

from .hard_nulls import CONDITIONS, Ingredients, moves, stale
from .harness import REAL_DATA, measure, report

SAMPLES, DAYS = 200, 1000


def quantiles_against_statsmodels(
    name: str, market: pd.Series, firms: pd.DataFrame, state: pd.DataFrame
) -> None:
    frames = (pd.concat([market, firms[firm], state], axis=1).dropna().to_numpy() for firm in firms)
    problems = [(np.c_[np.ones(len(rows)), rows[:, 1:]], rows[:, 0].copy()) for rows in frames]
    ours = measure(lambda: [quantile_fit(x, y, TAIL).coefficients for x, y in problems], 3)
    with warnings.catch_warnings(action="ignore"):  # it stops at its limit of iterations on some
        peer = measure(lambda: [QuantReg(y, x).fit(TAIL).params for x, y in problems])
    excess = [
        check_loss(*problem, theirs, TAIL) / check_loss(*problem, own, TAIL) - 1
        for problem, own, theirs in zip(problems, ours.value, peer.value, strict=True)
    ]
    assert min(excess) > -1e-9 and max(excess) < 1e-3
    agreement = f"its loss is never lower, and at most {max(excess):.0e} higher"
    report(
        f"Quantile regressions, {len(problems)} US firms, {name}",
        ours,
        "10×",
        "statsmodels",
        peer,
        agreement,
    )


def garch_against_arch(firms: pd.DataFrame) -> None:
    series = [100 * np.log1p(firms[firm].dropna().to_numpy()) for firm in firms]

    def by_arch(returns: np.ndarray) -> float:
        """NaN where it fails; it then stands outside the stationary region."""
        fit = arch_model(returns, mean="Zero", o=1, rescale=False).fit(
            disp="off", show_warning=False
        )
        return np.nan if fit.convergence_flag else fit.loglikelihood

    by_arch(series[0])
    ours = measure(lambda: [fit_garch(one, asymmetric=True).loglik for one in series], 3)
    peer = measure(lambda: [by_arch(one) for one in series], 3)
    gains = np.subtract(ours.value, peer.value)
    difference = np.nanmax(np.abs(gains))
    assert difference < 0.01
    agreement = f"log-likelihoods within {difference:.0e}; arch fails on {np.isnan(gains).sum()}"
    report(f"GJR-GARCH, {len(series)} US firms", ours, "5×", "arch", peer, agreement)


def unrelated_to_the_market(name: str, kind: Ingredients) -> None:
    found, last = [], np.array([DAYS - 1])
    for random in map(np.random.default_rng, range(SAMPLES)):
        market, firm = stale(moves(DAYS, np.zeros(2), kind, random), kind, random).T
        mes = tail_losses(firm[:, None], market, last, 252).item()
        found.append([mes, expanding_delta_covar(firm, market, last + 1).item()])
    means, spreads = np.mean(found, axis=0), np.std(found, axis=0)
    assert (np.abs(means) < 3.5 * spreads / np.sqrt(SAMPLES)).all()
    report(
        f"A bank unrelated to the market, {name}, {SAMPLES} samples",
        f"MES {means[0]:+.2f} ± {spreads[0]:.2f}, ΔCoVaR {means[1]:+.2f} ± {spreads[1]:.2f}",
        "means of zero",
        agreement="mean ± standard deviation, in daily volatilities",
    )


if __name__ == "__main__":
    if sys.argv[1:] != ["nulls"]:
        us = read(REAL_DATA / "us-financials.xlsx")
        returns = us.wide("prices").where(lambda prices: prices > 0).pct_change()
        factors = pd.DataFrame({n: us.wide("factors", n)[""] for n in us.variables("factors")})
        index = factors.pop("SP500").pct_change()
        quantiles_against_statsmodels("no state", index, returns, factors[[]])
        quantiles_against_statsmodels("9 state variables", index, returns, factors.shift())
        garch_against_arch(returns)
    if sys.argv[1:] != ["speed"]:
        for label, ingredients in CONDITIONS.items():
            if not ingredients.factor or ingredients.stale_quotes:
                unrelated_to_the_market(label, ingredients)
