"""Is contagion stronger at home, after a date, among large banks, or along exposures?"""

from datetime import date

import numpy as np
import pandas as pd

from ....data.sample import Sample
from ....errors import InputError, listing
from ....networks.dated import DatedNetwork, from_reports
from ..equations import Equation
from ..grouping import Grouping
from ..kernel.logit import Flags, Floats
from ..panel import Panel
from ..pooled import Effects, Key, pooled_effects

DOMESTIC, CROSS_BORDER = "domestic", "cross_border"
SIDES = {
    "border": (DOMESTIC, CROSS_BORDER),
    "break": ("after", "before"),
    "sender_size": ("large", "small"),
    "receiver_size": ("large", "small"),
    "network": ("linked", "unlinked"),
}
Row = dict[str, object]


class NotComparable(Exception):
    """The data does not allow a comparison. The message says why, for its empty chart."""


def scopes(homes: Grouping) -> dict[str, Flags]:
    """Receivers x senders: the pairs of different banks at home, and those across a border."""
    same = homes.codes[:, None] == homes.codes
    pairs = {DOMESTIC: same & ~np.eye(len(same), dtype=bool), CROSS_BORDER: ~same}
    return pairs if len(homes.names) > 1 else {DOMESTIC: pairs[DOMESTIC]}


def overall_effects(panel: Panel, homes: Grouping) -> Effects:
    counts = {(scope, ""): panel.senders @ pairs.T for scope, pairs in scopes(homes).items()}
    return pooled_effects(panel, homes, counts)


def compare_borders(overall: Effects, equations: list[Equation], units: Grouping) -> list[Row]:
    """For all banks, then for each receiving unit from its own links."""
    keys = [(DOMESTIC, ""), (CROSS_BORDER, "")]
    if keys[1] not in overall.keys:
        raise NotComparable("The data names no countries or groups. Add an entities table.")
    rows = [_row("border", "", overall.compare(*keys))]
    for code, equation in enumerate(equations if units.by != "entity" else []):
        known = ~np.isnan(equation.effects)
        home = np.arange(len(known)) == code
        abroad = units.sizes * (known & ~home)
        if known[code] and abroad.any():
            weights = np.array([home, abroad / abroad.sum()])[:, known]
            covariance = weights @ equation.effects_covariance[np.ix_(known, known)] @ weights.T
            own = Effects(keys, weights @ equation.effects[known], covariance)
            rows.append(_row("border", "", own.compare(*keys)) | {"entity": units.names[code]})
    return rows


def choose_break(dates: pd.DatetimeIndex, wanted: date | None) -> date:
    if wanted is None:
        return dates[len(dates) // 2].date()
    if not dates[0].date() < wanted <= dates[-1].date():
        raise InputError(
            f"break_date={wanted} is outside the sample, {dates[0]:%Y-%m-%d} to "
            f"{dates[-1]:%Y-%m-%d}. Choose a date within it, or leave it empty."
        )
    return wanted


def compare_periods(panel: Panel, homes: Grouping, after: Flags) -> list[Row]:
    return _compare_receivers("break", panel, homes, after)


def large_banks(sample: Sample, panel: Panel) -> Flags:
    """Those whose average liabilities are above the median."""
    currencies = set(sample.dataset.entities.loc[panel.banks, "currency"]) - {""}
    if len(currencies) > 1 and not sample.dataset.has("fx"):
        raise NotComparable(
            f"Sizes in {listing(sorted(currencies))} cannot be compared. Add an fx table."
        )
    liabilities = sample.history("liabilities").loc[panel.dates, panel.banks]
    size = liabilities.where(~np.isnan(panel.in_tail)).mean()
    if size.isna().any():
        raise NotComparable(f"There are no liabilities for {listing(size.index[size.isna()])}.")
    if not (size > size.median()).any():
        raise NotComparable("No institution has liabilities above the median.")
    return np.asarray(size > size.median())


def compare_sizes(panel: Panel, homes: Grouping, large: Flags) -> list[Row]:
    counts = {
        (scope, side): (panel.senders * sending) @ pairs.T
        for scope, pairs in scopes(homes).items()
        for side, sending in zip(SIDES["sender_size"], (large, ~large), strict=True)
    }
    senders = _rows("sender_size", pooled_effects(panel, homes, counts), homes)
    return [*senders, *_compare_receivers("receiver_size", panel, homes, large)]


def compare_network(panel: Panel, homes: Grouping, sample: Sample) -> list[Row]:
    """A pair is linked if its weight is positive and above the median of the pairs in its scope."""
    network, named = _network(sample, panel.banks)
    in_force = network.index[network.dates.get_indexer(panel.dates)]
    counts: dict[Key, Floats] = {}
    for scope, pairs in scopes(homes).items():
        linked, unlinked = np.zeros((2, *panel.senders.shape))
        known = pairs & np.outer(named, named)
        for report in np.unique(in_force[in_force >= 0]) if known.any() else []:
            strong = _above_median(network.matrices[report], known)
            senders = panel.senders[in_force == report]
            linked[in_force == report] = senders @ strong.T
            unlinked[in_force == report] = senders @ (known & ~strong).T
        # Dates before the first report, and banks that no report names, belong to neither side.
        unknown = panel.senders @ pairs.T - linked - unlinked
        counts |= {(scope, "linked"): linked, (scope, "unlinked"): unlinked, (scope, ""): unknown}
    return _rows("network", pooled_effects(panel, homes, counts), homes)


def _above_median(weights: Floats, known: Flags) -> Flags:
    middle = max(np.median(weights[known]), 0)
    # In a dense network of zeros and ones, the median is the top value itself.
    above = known & (weights > middle)
    return np.asarray(above if above.any() or not middle else known & (weights == middle))


def _network(sample: Sample, banks: list[str]) -> tuple[DatedNetwork, Flags]:
    """Between banks, or between their countries as aggregate statistics are; and who is in it."""
    if not sample.dataset.has("network"):
        raise NotComparable("The data has no interbank exposures. Add a network table.")
    table = sample.dataset.table("network").astype({"source": str, "target": str})
    listed = sorted({*table["source"].unique(), *table["target"].unique()})
    nodes = pd.Index(banks)
    if not nodes.isin(listed).any():
        nodes = pd.Index(sample.dataset.entities.loc[banks, "country"])
    named = nodes.isin(listed)
    if not named.any():
        reason = (
            f"The network table names {listing(listed, 5)}, and none of the sample's institutions "
            "or countries. Use the same names in both."
        )
        sample.notes.add(reason)
        raise NotComparable(reason)
    if not named.all():
        absent = listing(pd.Index(banks)[~named])
        sample.notes.add(f"The comparison with the network leaves out those it lacks: {absent}.")
    reports = dict(list(table.groupby("date", dropna=False)))
    matrices = [
        report.pivot(index="target", columns="source", values="weight").reindex(
            index=nodes, columns=nodes
        )
        for report in reports.values()
    ]
    return from_reports(sample, pd.DatetimeIndex(list(reports)), np.nan_to_num(matrices)), named


def _compare_receivers(comparison: str, panel: Panel, homes: Grouping, first: Flags) -> list[Row]:
    counts = {
        (scope, side): (panel.senders @ pairs.T) * receiving
        for scope, pairs in scopes(homes).items()
        for side, receiving in zip(SIDES[comparison], (first, ~first), strict=True)
    }
    return _rows(comparison, pooled_effects(panel, homes, counts, first), homes)


def _rows(comparison: str, effects: Effects, homes: Grouping) -> list[Row]:
    first, second = SIDES[comparison]
    return [
        _row(comparison, scope, effects.compare((scope, first), (scope, second)))
        for scope in scopes(homes)
    ]


def _row(comparison: str, scope: str, numbers: dict[str, float]) -> Row:
    first, second = SIDES[comparison]
    labels = {"comparison": comparison, "scope": scope, "entity": ""}
    return {**labels, "first": first, "second": second, **numbers}


def routes_table(links: pd.DataFrame) -> pd.DataFrame:
    """The significant positive links between units, and whether the way back is one too."""
    found = links["significant"].fillna(False) & (links["estimate"] > 0)
    routes = links[found & (links["source"] != links["target"])]
    pairs = list(zip(routes["source"], routes["target"], strict=True))
    every = set(pairs)
    two_way = np.array([(target, source) in every for source, target in pairs], bool)
    routes = routes[["source", "target", "estimate", "std_error", "p_value"]]
    return routes.assign(two_way=two_way).sort_values("estimate", ascending=False, kind="stable")
