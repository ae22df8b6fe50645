"""The matrix and the graph of any table of links, sorted, filtered and aggregated."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ..charts import Graph, Matrix
from ..contract.declaration import LinkMeaning
from ..contract.result import Result
from ..contract.view import Control, View
from .networks import family_column
from .wording import sentences

WHOLE_SAMPLE = "Whole sample"
NO_FOCUS = "All"
_ALL, _SIGNIFICANT, _STRONGEST = "All links", "Significant", "Strongest"
_SHARES = {"Largest 25%": 0.25, "Largest 10%": 0.10}
_LEVELS = {"Institution": "", "Country": "country", "Group": "group"}
_LINKS_A_NODE = 3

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

    def build(order: str, show: str, level: str = "", **own: str) -> Matrix:
        links, which = source(**own)
        links, averaged = _aggregate(links, result, level, meaning.directed)
        names = ordered_nodes(links, result, order)
        shown, hidden = _filter(links, show, meaning, len(names))
        cells = both_ways(shown, meaning.directed)
        data = cells.rename(columns={"target": "row", "source": "column", "estimate": "value"})
        marked = data["significant"].notna().any()
        axes = ("Receives", "Sends") if meaning.directed else ("", "")
        return Matrix(
            title=_title(meaning.title, which),
            unit=meaning.unit,
            data=data[["row", "column", "value", *(["significant"] if marked else [])]],
            rows=names,
            columns=names,
            row_title=axes[0],
            column_title=axes[1],
            note=sentences(averaged, f"Marked: {meaning.significance}." if marked else "", hidden),
        )

    orders = [family_column(result.entities).capitalize(), "Cluster", "Strength", "Name"]
    shared = [Control("order", "Sort by", orders), _show_control(result, _ALL)]
    return View(key, "matrix", build, [*controls, *shared, *_level_control(result)])


def graph_view(
    result: Result,
    meaning: LinkMeaning,
    key: str = "graph",
    source: LinkSource | None = None,
    controls: Sequence[Control] = (),
    significant_only: bool = False,
) -> View:
    """The graph of the same links. Positions come from the result's main links, and stay put."""
    source, controls = _source(result, source, controls)
    main, _ = period_links(result)

    def build(show: str, focus: str, level: str = "", **own: str) -> Graph:
        links, which = source(**own)
        links, averaged = _aggregate(links, result, level, meaning.directed)
        skeleton, _ = _aggregate(main, result, level, meaning.directed)
        nodes = sorted({*_nodes(links), *_nodes(skeleton)})
        focus = focus if focus in nodes else ""
        edges = _edges(links)
        if focus:
            edges = edges[(edges["source"] == focus) | (edges["target"] == focus)]
        shown, hidden = _filter(edges, show, meaning, len(nodes))
        tested = shown["significant"].dropna()
        doubt = (
            " (no link is significant)" if len(tested) and not tested.any() and not focus else ""
        )
        return Graph(
            title=_title(meaning.title, which) + doubt,
            unit=meaning.unit,
            data=edge_list(shown),
            nodes=nodes,
            directed=meaning.directed,
            skeleton=edge_list(_edges(skeleton)),
            focus=focus,
            note=sentences(averaged, hidden),
        )

    focus = Control("focus", "Neighbours of", [NO_FOCUS, *_nodes(result.links)])
    show = _show_control(result, _SIGNIFICANT if significant_only else _STRONGEST)
    shared = [show, *_level_control(result), focus]
    return View(key, "network", build, [*controls, *shared])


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


def ordered_nodes(links: pd.DataFrame, result: Result, order: str = "Country") -> list[str]:
    names = _nodes(links)
    if order in ("Country", "Group"):
        families = result.entities[family_column(result.entities)]
        return sorted(names, key=lambda name: (families.get(name, ""), name))
    if order == "Name" or len(names) < 3:
        return names
    grid = _edges(links).pivot(index="target", columns="source", values="estimate")
    size = grid.reindex(index=names, columns=names).abs().fillna(0).to_numpy()
    size = size + size.T
    if order == "Strength":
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


def _title(subject: str, which: str) -> str:
    return f"{subject}: {which}" if which else subject


def _show_control(result: Result, default: str) -> Control:
    tested = [_SIGNIFICANT] if result.links["significant"].notna().any() else []
    return Control("show", "Show", [_ALL, *tested, _STRONGEST, *_SHARES], default)


def _level_control(result: Result) -> list[Control]:
    entities = result.entities
    if not set(_nodes(result.links)) <= set(entities.index):
        return []
    levels = [name for name, key in _LEVELS.items() if not key or entities[key].nunique() > 1]
    return [Control("level", "Level", levels)] if len(levels) > 1 else []


def _aggregate(
    links: pd.DataFrame, result: Result, level: str, directed: bool
) -> tuple[pd.DataFrame, str]:
    key = _LEVELS.get(level)
    if not key:
        return links, ""
    labels = result.entities[key].replace("", f"No {key}")
    pairs = both_ways(links[links["source"] != links["target"]], directed)
    pairs = pairs.assign(source=pairs["source"].map(labels), target=pairs["target"].map(labels))
    means = pairs.groupby(["source", "target"], as_index=False)["estimate"].mean()
    if not directed:
        means = means[means["source"] <= means["target"]]
    untested = pd.Series(pd.NA, index=means.index, dtype="boolean")
    return means.assign(significant=untested), "Averages over pairs of institutions, not tested."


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
            caveat = f"No link is {meaning.significance}. Show '{_STRONGEST}' to see the estimates."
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
