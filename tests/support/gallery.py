"""One chart of every kind over made-up banks, some with names that try to be markup."""

import numpy as np
import pandas as pd

from contagion_monitor.engine import charts
from contagion_monitor.engine.analyses.context import ChartContext
from contagion_monitor.engine.common.networks import homes, with_changes

AWKWARD = ["=1+1", "</script><b>A&B</b>", "$x$", "%{y}", "2020", "HSBA.L"]
_TOWNS = ["Aldermoor", "Brackwater", "Corvane", "Dunhollow", "Eskerby", "Fallowick", "Grimsund"]
_KINDS = ["Bank", "Savings", "Trust", "Crédit Mutuel", "Landesbank", "Capital"]
_COUNTRIES = ["DE", "FR", "IT", "ES", "NL"]


def bank_names(count, awkward=False):
    names = [
        f"{_TOWNS[i % 7]} {_KINDS[i % 6]}{f' {i // 42 + 1}' * (i >= 42)}" for i in range(count)
    ]
    return [*AWKWARD, *names][:count] if awkward else names


def context_of(names, **changes):
    entities = pd.DataFrame(
        {
            "country": [_COUNTRIES[i * 5 // len(names)] for i in range(len(names))],
            "type": "bank",
            "group": [("Core", "Periphery")[i % 2] for i in range(len(names))],
        },
        index=pd.Index(names, name="entity"),
    )
    events = pd.DataFrame(
        {
            "name": ["Funding squeeze", f"Rescue of {names[1]}", "Sovereign crisis", "Downgrade"],
            "start": pd.to_datetime(["2016-03-01", "2016-06-15", "2018-01-10", "2019-10-20"]),
            "end": pd.to_datetime(["2016-09-01", None, "2018-11-30", None]),
        }
    )
    settings = {"entities": names[:3], "frequency": "weekly", "seed": 0}
    run = {"model": "spatial-lag", "data": "0123abcd" * 4, "settings": settings, "version": "0.1.0"}
    fields = {
        "entities": entities,
        "events": events,
        "sample": "weekly, 2015-01-02 to 2019-12-27",
        "source": "Source: Project Nightjar; Contagion Monitor (spatial lag).",
        "simulated": True,
        "provenance": (run,),
        "known_as": {name: [] for name in names}
        | {names[-1]: ["ZZQ GY", "529900ABCDEF12345678"], "Wrenfield Bancorp": []},
        "datasets": ("Project Nightjar",),
    }
    return ChartContext(**fields | changes)


def gallery(names):
    random = np.random.default_rng(0)
    n = len(names)
    dates = pd.date_range("2015-01-02", "2019-12-27", freq="W-FRI")
    home = np.arange(n) * 5 // n
    effects = random.normal(0.01, 0.02, (n, n)) + 0.1 * random.random((n, n)) * (
        home == home[:, None]
    )
    i, j = np.nonzero(~np.eye(n, dtype=bool))
    labels = np.array(names, object)
    links = pd.DataFrame({"source": labels[j], "target": labels[i], "value": effects[i, j]})
    strong = pd.concat([links.nlargest(3 * n - 3, "value"), links.nsmallest(3, "value")])
    cells = links.rename(columns={"source": "column", "target": "row"})
    path = 0.5 + np.cumsum(random.normal(0, 0.02, len(dates)))
    path[100:110] = np.nan
    band = {"q05": path - 0.1, "q25": path - 0.04, "q75": path + 0.04, "q95": path + 0.1}
    spreads = pd.DataFrame(100 + random.normal(0, 5, (len(dates), n)).cumsum(0), dates, names)
    spreads = spreads.iloc[:, :: max(n // 6, 1)].rename_axis("x").reset_index()
    size = np.sort(random.gamma(2, 10, n))[::-1]
    parts = pd.DataFrame({"label": names, "Direct": size / 3 - 3, "Indirect": size * 2 / 3 + 3})
    bounds = parts.assign(lower=size * 0.8, upper=size * 1.3)
    x, y = np.meshgrid(np.linspace(0, 1, 15), np.linspace(0.1, 2, 12))
    starts = random.choice(dates[:-30], 4 * n)
    length = pd.to_timedelta(random.choice([0, 0, 90], 4 * n), "D")
    note = f"{names[0]} is left out before 2016. Bands hold 90% of the draws."
    return {
        "band": charts.Lines(
            title="Strength of contagion",
            unit="spatial parameter ρ",
            data=pd.DataFrame({"x": dates, "value": path} | band),
            reference=0,
            note=note,
        ),
        "lines": charts.Lines(
            title=f"Spreads of {names[1]} and its peers",
            unit="bp",
            data=spreads.melt("x", var_name="series").assign(
                panel=lambda d: np.where(d.index < len(d) / 2, "Large", "Small")
            ),
        ),
        "stacked": charts.Bars(
            title=f"Response to a shock to {names[0]}",
            unit="bp",
            data=bounds.melt(["label", "lower", "upper"], var_name="series"),
            stacked=True,
        ),
        "ranking": charts.Bars(
            title="Who spreads stress and who receives it",
            unit="bp per bp",
            data=parts.melt("label", var_name="panel"),
        ),
        "matrix": charts.Matrix(
            title="Spillover between banks",
            unit="bp per bp",
            data=cells.assign(significant=cells["value"].abs() > 0.05),
            rows=names,
            columns=names,
            note="Marked: significant.",
        ),
        "graph": charts.Graph(
            title="Spillover between banks",
            unit="bp per bp",
            data=strong,
            nodes=names,
            skeleton=links,
        ),
        "moves": charts.Graph(
            title="The network this week",
            unit="partial correlation",
            data=with_changes(strong[3:], strong[:-6], directed=True),
            nodes=names,
            directed=False,
            homes=homes(context_of(names).entities),
            sizes=dict(zip(names[:-1], size[::-1], strict=False)),
            colours=dict(zip(names[:-1], size - 15, strict=False)),
            colour_unit="bp",
            subjects=names[:1],
            since="2019-11-29",
        ),
        "usual": charts.Lines(
            title="Contagion against its usual range",
            unit="spatial parameter ρ",
            data=pd.DataFrame({"x": dates, "value": path, "usual_low": 0.4, "usual_high": 0.6}),
            period=("2019-12-20", "2019-12-27"),
            latest=True,
        ),
        "waterfall": charts.Waterfall(
            title="Capital before and after",
            unit="CET1 ratio, %",
            data=pd.DataFrame(
                {"label": names, "Before": 13 + home / 2, "Bonds": -size / 9, "Claims": -size / 20}
            )
            .assign(Requirement=10.5)
            .melt("label", var_name="series"),
        ),
        "chord": charts.Chord(title="Largest flows", unit="bp", data=strong, nodes=names),
        "dots": charts.Dots(
            title="Sensitivity",
            unit="90% intervals",
            data=pd.DataFrame(
                {"label": names, "value": size, "lower": size - 9, "upper": size + 7}
            ),
        ),
        "rounds": charts.Bars(
            title="Round by round",
            unit="bp",
            data=pd.DataFrame(
                {"label": [f"Round {k}" for k in range(9)], "value": 0.6 ** np.arange(9)}
            ),
            vertical=True,
            x_title="Round",
        ),
        "boxes": charts.Boxes(
            title="Share explained",
            unit="%",
            data=parts.rename(columns={"label": "entity"}).melt("entity", var_name="label"),
        ),
        "histogram": charts.Histogram(
            title="Placebo networks",
            unit="99 refits",
            data=pd.DataFrame({"value": random.normal(0.2, 0.05, 99)}),
            x_title="ρ",
            marks={"True network": 0.55},
        ),
        "scatter": charts.Scatter(
            title="Spreading against receiving",
            unit="bp",
            data=pd.DataFrame({"x": effects.sum(0), "y": effects.sum(1), "label": names}),
            x_title="Spreads",
            y_title="Receives",
            diagonal=True,
        ),
        "surface": charts.Surface(
            title="Likelihood",
            unit="log-likelihood",
            data=pd.DataFrame(
                {
                    "x": x.ravel(),
                    "y": y.ravel(),
                    "value": -((x - 0.6) ** 2 * 9 + (y - 1) ** 2).ravel(),
                }
            ),
            x_title="Persistence",
            y_title="Volatility",
            marks={"Estimate": (0.6, 1.0)},
        ),
        "strip": charts.Strip(
            title="Days in distress",
            unit="",
            data=pd.DataFrame({"label": names * 4, "start": starts, "end": starts + length}),
            labels=names,
        ),
        "table": charts.Table(
            title="All parameters",
            unit="",
            data=pd.DataFrame(
                {
                    "Parameter": "beta",
                    "Institution": names,
                    "Estimate": size,
                    "p-value": random.random(n) ** 4,
                    "Kept": size > 15,
                }
            ),
        ),
        "empty": charts.Bars(
            title="Tail links", unit="", data=pd.DataFrame(), note="No link passes the test."
        ),
    }
