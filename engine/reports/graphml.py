"""A network for other programs, such as Gephi."""

import io
from typing import Any

from ..charts import Chord, Graph, Matrix
from ..errors import InputError
from .cells import legal_in_xml
from .content import Pinned


def graphml(item: Pinned, marking: str = "") -> bytes:
    import networkx as nx

    buffer = io.BytesIO()
    nx.write_graphml(as_networkx(item, marking), buffer, named_key_ids=True)
    return buffer.getvalue()


def as_networkx(item: Pinned, marking: str = "") -> Any:
    """The links that the chart shows, each with its `weight`, from sender to receiver."""
    import networkx as nx

    chart, entities = item.chart, item.context.entities
    if isinstance(chart, Graph | Chord):
        links, nodes = chart.data, chart.nodes
        directed = isinstance(chart, Chord) or chart.directed
    elif isinstance(chart, Matrix):  # a graph becomes one when it is averaged over groups
        links = chart.data.rename(columns={"column": "source", "row": "target"})
        nodes, directed = chart.rows, bool(chart.row_title)
    else:
        raise InputError("Only a network has a GraphML form. Download this chart as CSV.")
    if "panel" in links:
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph() if directed else nx.Graph()
    about = {
        "marking": marking,
        "title": chart.title,
        "unit": item.subtitle,
        "note": f"{item.warning} {chart.note}".strip(),
        "source": item.context.source,
    }
    graph.graph.update(_texts(about))
    for name in nodes:
        traits = entities.loc[name].to_dict() if name in entities.index else {}
        graph.add_node(legal_in_xml(name), **_texts({"label": name} | traits))
    for link in links.dropna(subset="value").to_dict("records") if len(links) else []:
        ends = (legal_in_xml(str(link[end])) for end in ("source", "target"))
        graph.add_edge(*ends, weight=float(link["value"]), **_texts({"panel": link.get("panel")}))
    return graph


def _texts(values: dict) -> dict[str, str]:
    return {name: legal_in_xml(str(value)) for name, value in values.items() if value}
