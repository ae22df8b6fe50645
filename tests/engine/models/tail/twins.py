"""Slow, obvious versions of what the tail model computes."""

from math import erfc, exp, log, sqrt

import numpy as np
import pandas as pd
from scipy.optimize import fsolve


def normal(x):
    return erfc(-x / sqrt(2)) / 2


def merton_by_fsolve(equity, volatility, debt, rate):
    """Both equations in their two unknowns: distance, assets and asset volatility."""
    e, discount = equity / debt, exp(-rate)

    def gaps(point):
        assets, sigma = max(point[0] * (e + discount), 1e-12), abs(point[1] * start) + 1e-300
        d1 = (log(assets) + rate) / sigma + sigma / 2
        price = assets * normal(d1) - discount * normal(d1 - sigma)
        return price / e - 1, assets * normal(d1) * sigma / (e * volatility) - 1

    start = volatility * e / (e + discount)
    point, details, _, _ = fsolve(gaps, (1.0, 1.0), xtol=1e-12, full_output=True)
    if max(abs(details["fvec"])) > 1e-8:
        return np.nan, np.nan, np.nan
    assets, sigma = point[0] * (e + discount), abs(point[1] * start)
    return (log(assets) + rate) / sigma - sigma / 2, assets * debt, sigma


def panel_of(result, name):
    rows = result.series[result.series["name"] == name]
    return rows.pivot(index="date", columns="entity", values="value")


def design_by_hand(result, dataset, country):
    """A country's logit for the simulated data, a row at a time, from the public tables."""
    in_tail, distance = panel_of(result, "in_tail"), panel_of(result, "distance_to_default")
    earlier, previous = in_tail.shift(result.settings["lag"]), distance.shift()
    index = dataset.wide("factors", "equity_index").iloc[:, 0].resample("W-FRI").last()
    market = 100 * np.log(index).diff()
    countries = result.entities["country"]
    frames = []
    for bank in countries.index[countries == country]:
        columns = {"y": in_tail[bank], "const": 1.0, "equity_index": market[in_tail.index]}
        if result.settings["lag"]:
            columns["own_tail"] = earlier[bank]
        for sender in sorted(set(countries)):
            others = [b for b in countries.index if countries[b] == sender and b != bank]
            columns[f"from {sender}"] = earlier[others].sum(axis=1)
        frames.append(pd.DataFrame(columns).dropna().assign(bank=bank, previous=previous[bank]))
    return pd.concat(frames)
