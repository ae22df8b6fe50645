"""The outlook's record on the real data, at every month's end from two years into each dataset.

`python -m benchmarks.study_outlook [DATASET...]` prints skill, ranges, the order of the banks in
bad weeks, and what the networks add out of sample.
"""

import sys
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from contagion_monitor import engine
from contagion_monitor.engine.analyses.track_record import calibration
from contagion_monitor.engine.analyses.track_record.replay import replay
from contagion_monitor.engine.analyses.track_record.settings import quoted_span
from contagion_monitor.engine.common.turbulence import row_medians
from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.models.outlook.kernel.variance import betas
from contagion_monitor.engine.models.outlook.panel import PRICES, all_quotes, panels_of

from .harness import REAL_DATA

# The years before 2012 of `us-2024` hold only the banks that survived them.
DATASETS = {"europe": "", "us-financials.xlsx": "", "us-2024": "2012", "europe-2024": ""}
NEIGHBOURS, FIRST_FIT = 5, 36


def replayed(dataset, since=""):
    first, last = quoted_span(dataset)
    months = pd.date_range(since or first + pd.DateOffset(years=2), last, freq="ME")
    return replay(dataset, list(months), 45, Work())


def shares(dataset):
    return next(one for one in panels_of(dataset, all_quotes(dataset))[1] if one.variable == PRICES)


def order_in_bad_weeks(panel):
    """Mean rank correlation of the betas, which order `loss_in_stress`, with the week's loss."""
    ends = np.flatnonzero(~panel.dates.to_period("W-FRI").duplicated(keep="last"))
    moves, found = panel.moves, []
    for start, end in pairwise(ends[104:]):
        loss = pd.Series(panel.levels[end] - panel.levels[start])
        if loss.median() >= -np.log(0.95):
            found.append(loss.corr(pd.Series(betas(moves[:start], panel.sector)), "spearman"))
    return np.mean(found), len(found)


def networks_on(dataset, panel, month):
    """Banks x banks, by name of the network, from what was known at the month's end."""
    moves = panel.moves[: panel.dates.searchsorted(month, "right") - 1][-750:]
    median = np.nan_to_num(row_medians(moves))
    moves = np.nan_to_num(moves)
    rest = moves - np.outer(median, median @ moves / (median @ median))
    country = dataset.entities["country"][panel.names].to_numpy()
    found = {"co-movement": _nearest(rest.T)}
    if len(set(country)) > 1:
        found["country"] = country[:, None] == country
    if dataset.has("holdings"):
        held = dataset.table("holdings")
        held = held[held["date"] <= month - pd.Timedelta(days=45)]
        if len(held):
            last = held[held["date"] == held["date"].max()]
            wide = last.pivot_table(last.columns[-1], "entity", "security", observed=True)
            found["holdings"] = _nearest(wide.reindex(panel.names).fillna(0).to_numpy())
    return {name: links * ~np.eye(len(links), dtype=bool) for name, links in found.items()}


def _nearest(rows):
    unit = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
    alike = unit @ unit.T
    return (alike >= np.sort(alike, axis=1)[:, [-NEIGHBOURS - 1]]) & (alike > 0)


def network_gains(dataset, panel, forecasts):
    """The skill gained by a logit on the neighbours' odds beyond the sector's, refitted monthly."""
    rows = forecasts[forecasts["variable"] == PRICES]
    rows = rows.assign(own=logit(rows["chance"].clip(0.05, 99) / 100), one=1.0)
    parts = []
    for month, own in rows.groupby("month"):
        place, odds = panel.names.get_indexer(own["entity"]), own["own"].to_numpy()
        for name, links in networks_on(dataset, panel, month).items():
            links = links[np.ix_(place, place)]
            theirs = links @ (odds - odds.mean()) / np.maximum(links.sum(axis=1), 1)
            parts.append(own.assign(network=name, theirs=theirs))
    for name, own in pd.concat(parts).groupby("network"):
        months, errors = own["month"].unique(), []
        for month in months[FIRST_FIT:]:
            past, now = own[own["month"] < month], own[own["month"] == month]
            chances = [_logit(past, now, ["one", "own", *more]) for more in ([], ["theirs"])]
            without, with_it = (((chance - now["hit"]) ** 2).sum() for chance in chances)
            errors.append((without - with_it, len(now), now["hit"].sum()))
        gain, count, hits = (calibration.month_weights(len(errors)) @ np.array(errors)).T
        skill = calibration.ratio(gain, hits * (1 - hits / count))
        yield name, calibration.with_interval(skill, len(errors))


def _logit(past, now, columns):
    """With a weak prior on the outlook as it is, since early years may hold no hit."""
    x, y, prior = past[columns].to_numpy(), past["hit"].to_numpy(float), np.eye(len(columns))[1]
    slopes = prior.copy()
    for _ in range(6):
        chance = expit(x @ slopes)
        curvature = (x.T * chance * (1 - chance)) @ x + 4 * np.eye(len(columns))
        slopes += np.linalg.solve(curvature, x.T @ (y - chance) - 4 * (slopes - prior))
    return expit(now[columns].to_numpy() @ slopes)


def study(dataset, forecasts):
    for table in (calibration.skill_table, calibration.calibration_table, calibration.range_table):
        print(table(forecasts).round(2).to_string(index=False))
    panel = shares(dataset)
    print("Order in bad weeks: {:.2f} over {}".format(*order_in_bad_weeks(panel)))
    for name, gain in network_gains(dataset, panel, forecasts):
        print("Skill gained from {}: {:.3f} ({:.3f} to {:.3f})".format(name, *gain))


if __name__ == "__main__":
    for name in sys.argv[1:] or DATASETS:
        print(f"\n{name}", flush=True)
        dataset = engine.read(REAL_DATA / name)
        study(dataset, replayed(dataset, DATASETS.get(name, ""))["forecasts"])
