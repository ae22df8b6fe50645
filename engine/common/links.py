"""The matrix and the graph of any table of links, sorted, filtered and aggregated."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..charts import Graph, Matrix
from ..contract.declaration import LinkMeaning
from ..contract.result import Result
from ..contract.view import Control, View
from ..memo import memoized
from .networks import LEGIBLE, family_column, seating, with_changes
from .wording import sentences, span_in_words

WHOLE_SAMPLE = "Whole sample"
NO_FOCUS = "All"
_NO_COMPARISON = "Nothing"
_ALL, _SIGNIFICANT, _STRONGEST = "all-links", "significant", "strongest"
_SHOWN = {_ALL: "All links", _SIGNIFICANT: "Significant", _STRONGEST: "Strongest"}
_SHARES = {"largest-25": 0.25, "largest-10": 0.10}
_INSTITUTION = "institution"
_FEWEST_GROUPS = 4  # for a picture of them to say something
_NEIGHBOURS = 20
_LINKS_A_NODE = 3
_UNTESTED_CHANGE = "A link that enters or leaves those shown may do so by chance."

# Takes the choices of a view's own controls. Gives links, and words that say which they are.
LinkSource = Callable[..., tuple[pd.DataFrame, str]]


def period_control(result: Result) -> list[Control]:
    """A choice among the periods of `links`, if there are several: a slider if they are dates."""
    periods = list(result.links["period"].unique())
    if len(periods) < 2:
        return []
    dated = sorted(
        p for p in periods if pd.notna(pd.to_datetime(p, format="%Y-%m-%d", errors="coerce"))
    )
    named = [p for p in periods if p and p not in dated]
    options = [*named, *dated, *([WHOLE_SAMPLE] if "" in periods else [])]
    return [Control("period", "Period", options, options[-1], slider=len(dated) > 1)]


def period_links(result: Result, period: str = WHOLE_SAMPLE) -> tuple[pd.DataFrame, str]:
    """One period's links. Where there are none for the whole sample, the latest stand in."""
    links = result.links
    if period == WHOLE_SAMPLE:
        period = "" if links.empty or (links["period"] == "").any() else links["period"].max()
    return links[links["period"] == period], period


def matrix_view(
    result: Result,
    meaning: LinkMeaning,
    key: str = "matrix",
    source: LinkSource | None = None,
    controls: Sequence[Control] = (),
) -> View:
    """The matrix of the result's links by period, or of those that `source` gives."""
    source, controls = _source(result, source, controls)
    scope = _Scope(result, meaning.directed)

    def build(order: str, show: str, level: str = "", focus: str = "", **own: str) -> Matrix:
        links, which = source(**own)
        links, focus, averaged = scope.of(links, level, focus)
        links, around = _neighbourhood(links, focus, show)
        names = ordered_nodes(links, result, order)
        shown, hidden = _filter(links, show, meaning, len(names))
        if scope.large and len(links) and _edges(links).empty:
            shown, hidden = shown[:0], "Every link between two institutions is estimated at zero."
        cells = both_ways(shown, meaning.directed)
        data = cells.rename(columns={"target": "row", "source": "column", "estimate": "value"})
        marked = data["significant"].notna().any()
        axes = ("Receives", "Sends") if meaning.directed else ("", "")
        marks = f"Marked: {meaning.significance}." if marked else ""
        return Matrix(
            title=_title(meaning.title, which, focus, shown),
            unit=meaning.unit,
            sample=_sample(result, own),
            data=data[["row", "column", "value", *(["significant"] if marked else [])]],
            rows=names,
            columns=names,
            row_title=axes[0],
            column_title=axes[1],
            note=sentences(around, averaged, marks, hidden),
        )

    orders = (family_column(result.entities), "cluster", "strength", "name")
    order = Control("order", "Sort by", {name: name.capitalize() for name in orders})
    shared = [order, _show_control(result, _ALL), *scope.levels, *[scope.focus] * scope.large]
    return View(key, "matrix", build, [*controls, *shared])


def graph_view(
    result: Result,
    meaning: LinkMeaning,
    key: str = "graph",
    source: LinkSource | None = None,
    controls: Sequence[Control] = (),
    significant_only: bool = False,
) -> View:
    """The graph of the same links. Places come from the dataset, so no date or run moves them."""
    source, controls = _source(result, source, controls)
    scope = _Scope(result, meaning.directed)
    when = next((control for control in controls if control.name in ("period", "date")), None)

    def drawn(links: pd.DataFrame, show: str, focus: str) -> tuple[pd.DataFrame, str]:
        edges, around = _edges(links), ""
        if focus:
            edges = edges[(edges["source"] == focus) | (edges["target"] == focus)]
        if scope.large and show != _ALL:
            edges, around = _neighbourhood(edges, focus, show)
        shown, hidden = _filter(edges, show, meaning, len(_nodes(links)))
        return shown, sentences(around, hidden)

    def build(show: str, focus: str, level: str = "", since: str = "", **own: str) -> Graph:
        given, which = source(**own)
        links, focus, averaged = scope.of(given, level, focus)
        shown, hidden = drawn(links, show, focus)
        data, since = edge_list(shown), "" if since == _NO_COMPARISON else since
        if when and since:
            before, _, _ = scope.of(source(**own | {when.name: since})[0], level, focus)
            data = with_changes(data, edge_list(drawn(before, show, focus)[0]), meaning.directed)
        nodes = _nodes(links) if averaged else sorted({*scope.nodes, *_nodes(links)})
        seats = {"homes": {}} if averaged else seating(result)
        return Graph(
            title=_title(meaning.title, which, focus, shown),
            unit=meaning.unit,
            sample=_sample(result, own),
            data=data,
            nodes=nodes,
            directed=meaning.directed,
            homes=dict.fromkeys(nodes, "") | seats["homes"],
            sizes=seats.get("sizes", {}),
            focus=focus,
            since=since,
            note=sentences(averaged, hidden, _UNTESTED_CHANGE * bool(since)),
        )

    show = _show_control(result, _SIGNIFICANT if significant_only else _STRONGEST)
    since = [Control("since", "Changes since", [_NO_COMPARISON, *when.options])] if when else []
    return View(key, "network", build, [*controls, *since, show, *scope.levels, scope.focus])


class _Scope:
    """Whom a picture shows. Too many to read open on their countries, or on one's neighbours."""

    def __init__(self, result: Result, directed: bool) -> None:
        self.result, self.directed, entities = result, directed, result.entities
        self.nodes = _nodes(result.links)
        self.large = len(self.nodes) > LEGIBLE
        known = set(self.nodes) <= set(entities.index)
        counts = {key: entities[key].nunique() * known for key in ("country", "group")}
        grouped = (key for key, count in counts.items() if _FEWEST_GROUPS <= count <= LEGIBLE)
        self.opening = next(grouped, _INSTITUTION) if self.large else _INSTITUTION
        levels = [_INSTITUTION, *(key for key, count in counts.items() if count > 1)]
        labels = {level: level.capitalize() for level in levels}
        self.levels = [Control("level", "Level", labels, self.opening)] if levels[1:] else []
        hub = _hub(result) if self.large and self.opening == _INSTITUTION else None
        self.focus = Control("focus", "Neighbours of", [NO_FOCUS, *self.nodes], hub)

    def of(self, links: pd.DataFrame, level: str, focus: str) -> tuple[pd.DataFrame, str, str]:
        """The links, the focus if it applies, and a note on any averaging."""
        focus = focus if focus in self.nodes else ""
        if level in ("", _INSTITUTION) or (focus and level == self.opening):
            return links, focus, ""
        means = _aggregate(links, self.result, level, self.directed)
        return means, "", "Averages over pairs of institutions, not tested."


@memoized
def _hub(result: Result) -> str | None:
    strengths = _strengths(_tested(_edges(period_links(result)[0])))
    return str(strengths.idxmax()) if len(strengths) else None


def _strengths(edges: pd.DataFrame) -> pd.Series:
    sizes = pd.concat([edges["estimate"].abs()] * 2)
    return sizes.groupby(np.r_[edges["source"], edges["target"]]).sum()


def _tested(links: pd.DataFrame) -> pd.DataFrame:
    """The significant links, or all if there is none."""
    significant = links["significant"].fillna(False).to_numpy(bool)
    return links[significant] if significant.any() else links


def _neighbourhood(links: pd.DataFrame, focus: str, show: str) -> tuple[pd.DataFrame, str]:
    """The links among one institution and those most strongly linked to it."""
    if not focus:
        return links, ""
    own = _edges(links[(links["source"] == focus) | (links["target"] == focus)])
    own = _tested(own) if show in (_SIGNIFICANT, _STRONGEST) else own
    others = _strengths(own).drop(focus, errors="ignore")
    near = [focus, *others.nlargest(_NEIGHBOURS).index]
    among = links[links["source"].isin(near) & links["target"].isin(near)]
    few = f"Shown: the {_NEIGHBOURS} most strongly linked of its {len(others)} neighbours."
    return among, few * (len(others) > _NEIGHBOURS)


def _sample(result: Result, choices: Mapping[str, str]) -> str:
    """The dates that one period's links rest on; "" for the result's whole sample."""
    if "date" in choices:  # a date's links rest on the parameters of the whole sample
        return ""
    period = period_links(result, choices.get("period", WHOLE_SAMPLE))[1]
    if not (span := _spans(result).get(period)):
        return ""
    return ", ".join(filter(None, (result.settings.get("frequency"), span_in_words(*span))))


@memoized
def _spans(result: Result) -> dict[str, Sequence[str] | None]:
    """The first and last date of each named period and of each rolling window."""
    spans = {"": result.facts.get("span")}
    for event in result.tables["events"].dropna(subset="end").to_dict("records"):
        start, end = (f"{event[edge]:%Y-%m-%d}" for edge in ("start", "end"))
        spans[event["name"]] = max(start, result.start), min(end, result.end)
    if (windows := result.tables.get("rolling_windows")) is not None:
        starts, ends = (
            pd.to_datetime(windows[e]).dt.strftime("%Y-%m-%d") for e in ("start", "end")
        )
        spans |= {end: (start, end) for start, end in zip(starts, ends, strict=True)}
    return spans


def edge_list(links: pd.DataFrame) -> pd.DataFrame:
    """Links in the columns that Graph and Chord take."""
    return links[["source", "target", "estimate"]].rename(columns={"estimate": "value"})


def both_ways(links: pd.DataFrame, directed: bool) -> pd.DataFrame:
    """An undirected link is stored once; this lists it from each end."""
    if directed:
        return links
    between = links[links["source"] != links["target"]]
    mirrored = between.rename(columns={"source": "target", "target": "source"})
    return pd.concat([links, mirrored], ignore_index=True)


def ordered_nodes(links: pd.DataFrame, result: Result, order: str = "country") -> list[str]:
    names = _nodes(links)
    if order in ("country", "group"):
        families = result.entities[family_column(result.entities)]
        return sorted(names, key=lambda name: (families.get(name, ""), name))
    if order == "name" or len(names) < 3:
        return names
    grid = _edges(links).pivot(index="target", columns="source", values="estimate")
    size = grid.reindex(index=names, columns=names).abs().fillna(0).to_numpy()
    size = size + size.T
    if order == "strength":
        return [names[i] for i in np.argsort(-size.sum(0), kind="stable")]
    from scipy.cluster.hierarchy import leaves_list, linkage

    distances = size.max() - size[np.triu_indices(len(names), 1)]
    return [names[i] for i in leaves_list(linkage(distances, "average", optimal_ordering=True))]


def _source(
    result: Result, source: LinkSource | None, controls: Sequence[Control]
) -> tuple[LinkSource, Sequence[Control]]:
    if source:
        return source, controls
    return (lambda **choice: period_links(result, **choice)), period_control(result)


def _nodes(links: pd.DataFrame) -> list[str]:
    return sorted({*links["source"].unique(), *links["target"].unique()})


def _edges(links: pd.DataFrame) -> pd.DataFrame:
    return links[(links["source"] != links["target"]) & (links["estimate"].abs() > 0)]


def _title(subject: str, which: str, focus: str, shown: pd.DataFrame) -> str:
    """It says if none is significant, since chance links make as vivid a picture as real ones."""
    title = subject + f" around {focus}" * bool(focus) + f": {which}" * bool(which)
    tested = _edges(shown)["significant"].dropna()
    doubt = f" (no link{' here' * bool(focus)} is significant)"
    return title + doubt * (len(tested) > 0 and not tested.any())


def _show_control(result: Result, default: str) -> Control:
    tested = result.links["significant"].notna().any()
    options = {key: label for key, label in _SHOWN.items() if tested or key != _SIGNIFICANT}
    shares = {key: f"Largest {share:.0%}" for key, share in _SHARES.items()}
    return Control("show", "Show", options | shares, default)


def _aggregate(links: pd.DataFrame, result: Result, key: str, directed: bool) -> pd.DataFrame:
    labels = result.entities[key].replace("", f"No {key}")
    pairs = both_ways(links[links["source"] != links["target"]], directed)
    pairs = pairs.assign(source=pairs["source"].map(labels), target=pairs["target"].map(labels))
    means = pairs.groupby(["source", "target"], as_index=False)["estimate"].mean()
    if not directed:
        means = means[means["source"] <= means["target"]]
    untested = pd.Series(pd.NA, index=means.index, dtype="boolean")
    return means.assign(significant=untested)


def _filter(
    links: pd.DataFrame, show: str, meaning: LinkMeaning, n_nodes: int
) -> tuple[pd.DataFrame, str]:
    """The links to show, and a sentence that counts the others."""
    shown, reasons, caveat = links, [], ""
    if show in (_SIGNIFICANT, _STRONGEST) and links["significant"].notna().any():
        shown = links[links["significant"].fillna(False).to_numpy(bool)]
        if shown.empty and show == _STRONGEST:
            shown, caveat = links, f"None of these links is {meaning.significance}."
        elif shown.empty:
            caveat = f"No link is {meaning.significance}. Show 'Strongest' to see the estimates."
        if len(shown) < len(links):
            reasons.append(f"{len(links) - len(shown):,} not {meaning.significance}")
    keep = len(shown)
    if show == _STRONGEST:
        keep = _LINKS_A_NODE * n_nodes
    elif show in _SHARES:
        keep = int(np.ceil(_SHARES[show] * len(links)))
    if keep < len(shown):
        reasons.append(f"{len(shown) - keep:,} weaker")
        shown = shown.iloc[np.argsort(-shown["estimate"].abs().to_numpy(), kind="stable")[:keep]]
    hidden = f"Hidden links: {'; '.join(reasons)}." if reasons else ""
    return shown, sentences(caveat, hidden) if len(links) else "There is no link to show."
