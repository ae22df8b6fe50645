"""The result in plain words, and its figures for the overview, the league and a bank's page."""

from collections.abc import Sequence

from ....common.tables import system_figures
from ....common.wording import number, sentences
from ....contract.declaration import Headline, Measure, Summary
from ....contract.result import Result
from ....data.alignment import PERIOD_NOUN
from ....errors import listing
from ..panel import OTHER_BANKS

AMOUNTS = "in the data's unit of amounts"
HINDSIGHT = (
    "Prices and reports are those known at each date, but the parameters behind beta come "
    "from the whole sample."
)
_KEYS = {
    "srisk": "srisk",
    "absorption_ratio": "absorption-ratio",
    "distress_premium": "distress-insurance-premium",
    "mean_mes": "average-mes",
}
_CRISES = {"closed": "falls by 40% in six months", "simulated": "falls by over 10% in a month"}


def crisis(result: Result) -> str:
    market = result.settings["market"]
    who = "the other banks' average" if market == OTHER_BANKS else "the market"
    return f"if {who} {_CRISES[result.settings['lrmes']]}"


def figures(result: Result) -> dict[str, tuple[str, str]]:
    """The title and the unit of each figure by bank that this run has."""
    noun = PERIOD_NOUN[result.settings["frequency"]]
    state = (
        "refitted each quarter on the data up to then"
        if result.settings["state"] == ["none"]
        else "given the state variables, with slopes from the whole sample"
    )
    described = {
        "srisk": ("SRISK", f"capital shortfall {crisis(result)}, {AMOUNTS}; below zero, a surplus"),
        "mes": ("MES", f"mean loss on the market's worst 5% of {noun}s in the past year, %"),
        "delta_covar": (
            "ΔCoVaR",
            f"rise in the market's value at risk when the bank has a bad {noun}, %; {state}",
        ),
        "lrmes": ("LRMES", f"loss of share value {crisis(result)}, %"),
        "beta": ("Beta", f"the share's expected move with the market's, next {noun}"),
    }
    present = set(result.series["name"].unique())
    return {name: words for name, words in described.items() if name in present}


def summarise(result: Result) -> Summary:
    if not result.converged:
        return Summary(
            found="There is no finding: no bank's GARCH and DCC fits converged.",
            certainty="Without them there is no beta, and so no LRMES or SRISK.",
            caution="Use a longer sample, and check the share prices for stale quotes.",
        )
    latest = result.tables["measures"].set_index("entity")
    srisk, mes, covar = (latest[name].dropna() for name in ("srisk", "mes", "delta_covar"))
    short = srisk[srisk > 0].sort_values(ascending=False)
    found = f"There is no SRISK on {result.end}: it needs capitalisation and liabilities."
    if len(short):
        said, total = result.conventions, short.sum()
        lack = (
            f"{said.money(total)} together"
            if said.currency
            else f"{number(total)} together, {AMOUNTS}"
        )
        found = (
            f"On {result.end}, {len(short)} of {len(srisk)} banks would be short of capital "
            f"{crisis(result)}, by {lack}. "
            f"{short.head(3).sum() / short.sum():.0%} of that falls on {listing(short.index[:3])}."
        )
    elif len(srisk):
        found = f"On {result.end}, no bank would be short of capital {crisis(result)}."
    return Summary(
        found=sentences(
            found,
            f"{mes.idxmax()} loses most when the market is at its worst (MES {number(mes.max())}%)."
            if len(mes)
            else "",
            f"{covar.idxmax()} adds most to the market's risk (ΔCoVaR {number(covar.max())}%)."
            if len(covar)
            else "",
        ),
        certainty="These are point estimates. MES is a mean of a year's few worst returns, and a "
        "beta can change by a third in weeks, so neighbours in a ranking cannot be told apart.",
        caution="SRISK values equity at the share price and is no regulatory ratio. Relative to a "
        "bank's size it is mostly leverage, and MES is mostly beta. No measure here traces "
        "a loss from one bank to another.",
    )


def headlines(result: Result) -> Sequence[Headline]:
    return system_histories(result)[:3]


def system_histories(result: Result) -> list[Headline]:
    system, causal = system_figures(result), "Each value rests on the data up to its date."
    described = {
        "srisk": (
            "SRISK",
            "data's unit",
            f"A high value says that banks would lack much capital {crisis(result)}. {HINDSIGHT}",
            "srisk_institutions",
        ),
        "absorption_ratio": (
            "Absorption ratio",
            "share of variance",
            f"A high value says that a few common forces move all the banks' shares. {causal}",
            "institutions",
        ),
        "distress_premium": (
            "Distress insurance premium",
            "bp",
            "The price of insuring all the banks' debt for a year against a loss of 15% or more. "
            f"{causal}",
            "premium_institutions",
        ),
        "mean_mes": (
            "Average MES",
            "%",
            "A high value says that banks lost much on the market's worst days of a year. "
            f"{causal}",
            "institutions",
        ),
    }
    return [
        Headline(
            title,
            unit,
            system[name].dropna(),
            meaning,
            institutions=system[count],
            about="contagion" if name == "absorption_ratio" else "distress",
            key=_KEYS[name],
        )
        for name, (title, unit, meaning, count) in described.items()
        if name in system and result.converged
    ]


def measures(result: Result) -> Sequence[Measure]:
    latest = result.tables["measures"].set_index("entity")
    relative = latest["srisk"] / latest["market_cap"]
    found = [
        Measure("mes", "MES", "receives", latest["mes"].dropna()),
        Measure("delta_covar", "ΔCoVaR", "spreads", latest["delta_covar"].dropna()),
        Measure("lrmes", "LRMES", "receives", latest["lrmes"].dropna()),
        Measure("dcc_beta", "Beta from GARCH and DCC", "receives", latest["beta"].dropna()),
        Measure("srisk", "SRISK", "spreads", latest["srisk"].dropna()),
        Measure("srisk_to_cap", "SRISK over capitalisation", "receives", relative.dropna()),
    ]
    return [measure for measure in found if len(measure.scores) and result.converged]


def bank_series(result: Result) -> Sequence[tuple[str, str, tuple[str, ...]]]:
    shown = {
        "srisk": "Capital shortfall (SRISK)",
        "mes": "Loss on the market's worst days (MES)",
        "delta_covar": "Effect on the market's risk (ΔCoVaR)",
        "beta": "Beta",
    }
    return [
        (shown[name], unit, (name,)) for name, (_, unit) in figures(result).items() if name in shown
    ]
