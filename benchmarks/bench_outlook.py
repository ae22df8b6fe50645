"""The outlook: its time against arch, its growth with the banks, and the hard nulls."""

import sys

import numpy as np
import pandas as pd

from contagion_monitor.engine.data.dataset import Dataset
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.outlook.forecast import outlook_on
from contagion_monitor.engine.models.outlook.settings import OutlookSettings

from .hard_nulls import CONDITIONS, Ingredients, loadings, moves, stale
from .harness import measure, report

USUAL = OutlookSettings()


def prices(banks: int, days: int, kind: Ingredients, seed: int) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    changes = stale(0.018 * moves(days, loadings(banks, random), kind, random), kind, random)
    dates = pd.date_range("2000-01-03", periods=2 * days, name="date")
    names = [f"Bank {number:03}" for number in range(banks)]
    return pd.DataFrame(
        100 * np.exp(changes.cumsum(axis=0)), dates[dates.day_of_week < 5][:days], names
    )


def null_forecasts(kind: Ingredients, samples: int) -> pd.DataFrame:
    """Forecasts of eight banks for months that do not overlap, beside what followed."""
    quotes = prices(8, 500 + samples * USUAL.horizon, kind, 0)
    dataset, parts = Dataset({"prices": quotes}), []
    for day in range(499, len(quotes) - USUAL.horizon, USUAL.horizon):
        ahead = 100 * (quotes.iloc[day + 1 : day + 1 + USUAL.horizon] / quotes.iloc[day] - 1)
        table = outlook_on(dataset, quotes.index[day]).table.set_index("entity")
        parts.append(table.assign(change=ahead.iloc[-1], hit=ahead.min() <= -USUAL.fall))
    return pd.concat(parts, ignore_index=True)


def by_arch(quotes: pd.DataFrame, fitted: bool) -> pd.Series:
    """Each bank's 5% quantile, from GJR and bootstrapped paths. It has no joint figures."""
    from arch import arch_model

    found = {}
    for name, own in quotes.items():
        returns = 100 * np.log(own).diff().dropna()
        model = arch_model(returns, mean="Zero", o=1, rescale=False)
        fixed = [0.015 * returns.var(), 0.03, 0.09, 0.91]
        fit = model.fit(disp="off", show_warning=False) if fitted else model.fix(fixed)
        paths = fit.forecast(horizon=USUAL.horizon, method="bootstrap", simulations=USUAL.paths)
        found[name] = 100 * np.expm1(np.quantile(paths.simulations.values[-1].sum(1), 0.05) / 100)
    return pd.Series(found)


def speed() -> None:
    quotes = prices(150, 20 * 252, Ingredients(True, True, True), 0)
    dataset = Dataset({"prices": quotes})
    estimate("outlook", Dataset({"prices": quotes.iloc[:300, :3]}))
    by_arch(quotes.iloc[:, :1], True)
    ours = measure(lambda: estimate("outlook", dataset).tables["outlook"].set_index("entity"))
    for fitted, words in ((True, "fitting each bank"), (False, "with our weights")):
        peer = measure(lambda fitted=fitted: by_arch(quotes, fitted))
        ratio = (ours.value["q05"] / peer.value).median()
        assert 0.8 < ratio < 1.25
        agreement = f"our 5% quantiles are {ratio:.2f} times its, at the median"
        goal = "2 s, 5×" if fitted else ""
        report("Outlook, 150 banks × 20 years", ours, goal, f"arch, {words}", peer, agreement)
    outlook_on(dataset)
    report(
        "The same on another day", measure(lambda: outlook_on(dataset, quotes.index[-6]).date), ""
    )
    large = Dataset({"prices": prices(500, 20 * 252, Ingredients(True, True, True), 0)})
    report("Outlook, 500 banks × 20 years", measure(lambda: estimate("outlook", large).n_obs), "")


def nulls() -> None:
    for name, kind in CONDITIONS.items():
        found = null_forecasts(kind, 150)
        held = found["change"].between(found["q05"], found["q95"]).mean()
        direction = found["q50"].corr(found["change"], "spearman")
        words = (
            f"ranges held {held:.0%}; mean chance {found['chance'].mean():.1f}%, happened "
            f"{found['hit'].mean():.1%}; the median's correlation with the change {direction:.2f}"
        )
        report(f"Outlook in the null, {name}, 150 months", words, "86 to 94%")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "nulls"):
        {"speed": speed, "nulls": nulls}[part]()
