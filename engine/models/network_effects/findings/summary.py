"""The result in plain words, and its figure for the overview."""

from collections.abc import Sequence

from scipy.special import chdtrc

from ....common.wording import number, ordinal, sentences
from ....contract.declaration import Headline, Summary
from ....contract.result import Result
from ....networks.choose import NETWORK_TITLES
from ....networks.placebo import verdict_sentence
from ....networks.verdict import LEVEL, common_shock_note, doubt_clause, network_holds, p_value_text
from .paths import path

_CAUTION = (
    "Contagion here is co-movement along the network that the regressors do not explain. It is no "
    "proof of cause: a common shock that they miss raises the multiplier too."
)


def summarise(result: Result) -> Summary:
    if not result.converged:
        return Summary(
            found="There is no finding: the search did not end at a maximum inside the range of "
            "ρ and λ.",
            certainty="The standard errors and bands do not apply.",
            caution="Use a longer sample, more institutions, fewer regressors or one effect alone.",
        )
    if result.settings["effects"] == "none":
        return _baseline(result)
    dynamic = result.settings["dynamic"]
    split = " The split between ρ and λ is fragile: read the multiplier." * result.facts["fragile"]
    return Summary(
        found=sentences(
            _dynamic(result) if dynamic else _constant(result),
            common_shock_note(result) or _components(result),
        ),
        certainty=f"{_certainty(result)} {verdict_sentence(result)}",
        caution=_CAUTION + split,
    )


def _first_component(result: Result) -> list[float]:
    """Its share in the baseline's residuals, and in the clean ones of the last model."""
    table = result.tables["residual_components"]
    return list(table.loc[table["component"] == 1, "share"].iloc[[0, -1]])


def _baseline(result: Result) -> Summary:
    explained = result.tables["comparison"]["r_squared_dirty"].iloc[0]
    return Summary(
        found=f"Without network effects the regressors explain {explained:.0%} of the average "
        f"institution's {result.facts['subject']}. One common component makes up "
        f"{_first_component(result)[0]:.0%} of what is left.",
        certainty=f"Standard errors are clustered by date ({result.n_obs:,} observations).",
        caution="This baseline assumes that there is no contagion. Set effects=both to test that.",
    )


def _intensities(result: Result) -> str:
    symbols = {"rho": "ρ", "lambda": "λ"}
    rows = result.parameters[result.parameters["entity"] == ""].drop_duplicates("name")
    values = rows.set_index("name")["estimate"]
    named = [f"{symbol} = {values[name]:.2f}" for name, symbol in symbols.items() if name in values]
    return ", ".join(named).replace("-", "−")


def _constant(result: Result) -> str:
    last, network = path(result, "multiplier").iloc[-1], NETWORK_TITLES[result.settings["network"]]
    size = f"a shock to all institutions ends {last['value']:.2f} times as large"
    if last["q05"] > 1:
        how = f"Through the {network}" if network_holds(result) else f"If the {network} carries it"
        return f"{how}, {size} ({_intensities(result)})."
    verdict = "Neighbours move against each other" if last["q95"] < 1 else "No contagion is clear"
    return f"{verdict} in the {network}: {size} ({_intensities(result)})."


def _variation_p_value(result: Result) -> float:
    """Dynamic against constant. Two degrees of freedom an intensity err towards constant."""
    table = result.tables["comparison"].iloc[-2:]
    gain, degrees = (table[column].diff().iloc[-1] for column in ("loglik", "n_parameters"))
    return float(chdtrc(degrees, max(0.0, 2 * gain)))


def _dynamic(result: Result) -> str:
    network = NETWORK_TITLES[result.settings["network"]]
    known, smoothed = path(result, "multiplier_filtered"), path(result, "multiplier")["value"]
    now, usual = known.iloc[-1], known["value"].median()
    what = f"{'contagion through' if network_holds(result) else 'co-movement along'} the {network}"
    if _variation_p_value(result) > LEVEL:
        return (
            f"{what.capitalize()} does not clearly change over time: a shock to all "
            f"institutions ends about {usual:.2f} times as large throughout "
            f"({_intensities(result)})."
        )
    verdict = "not clearly different from usual"
    if not now["q05"] <= usual <= now["q95"]:
        verdict = f"{'stronger' if now['q05'] > usual else 'weaker'} than usual"
    rank = min(max(round(100 * (known["value"] < now["value"]).mean()), 1), 99)
    return (
        f"On {result.end} {what} is {verdict}: a shock to all "
        f"institutions ends {now['value']:.2f} times as large, against a median of {usual:.2f} "
        f"({ordinal(rank)} percentile). With hindsight the multiplier peaked at "
        f"{number(smoothed.max())} on {smoothed.idxmax():%Y-%m-%d}. On average "
        f"{_intensities(result)}."
    )


def _components(result: Result) -> str:
    before, after = _first_component(result)
    return (
        f"The largest common component of the residuals is {before:.0%} without network effects "
        f"and {after:.0%} with them."
    )


def _certainty(result: Result) -> str:
    last = path(result, "multiplier").iloc[-1]
    band = f"{last['q05']:.2f} to {last['q95']:.2f}"
    if not result.settings["dynamic"]:
        return (
            f"The 90% interval of the multiplier is {band} (clustered by date, {result.n_obs:,} "
            "observations)."
        )
    p_value = _variation_p_value(result)
    gain = result.tables["comparison"]["loglik"].diff().iloc[-1]
    return (
        f"The 90% band of the latest multiplier is {band}. Letting the intensities vary adds "
        f"{max(gain, 0):,.1f} to the log-likelihood ({p_value_text(p_value)})."
    )


def headlines(result: Result) -> Sequence[Headline]:
    if not (result.converged and result.settings["dynamic"]):
        return []
    flat = _variation_p_value(result) > LEVEL
    known, network = path(result, "multiplier_filtered"), NETWORK_TITLES[result.settings["network"]]
    return [
        Headline(
            "Contagion multiplier",
            "times the first-round shock",
            known["value"],
            sentences(
                f"A high value says that the {network} strongly amplifies a shock to all "
                f"institutions, in the {result.facts['subject']}.",
                "Each day's value rests on the moves up to that day, and on the parameters of the "
                "whole sample.",
                "In this run it does not clearly change over time." * flat,
                common_shock_note(result),
            ),
            bands=known.drop(columns="value"),
            doubt=doubt_clause(result),
            key="contagion-multiplier",
        )
    ]
