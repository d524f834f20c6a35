"""GraphML and GML, parsed by NetworkX."""

import re
import warnings
from collections import Counter
from typing import Any

import numpy as np

from pcond.files.content import Content, line_at, parsing
from pcond.files.graphs.edge_list.header import WEIGHTS
from pcond.files.graphs.merge import Listing
from pcond.files.names import tidy
from pcond.files.numbers import readings
from pcond.files.source import Source, count, quote
from pcond.files.tables.table import matching

_FORM = "[NAME,]WEIGHT"


def read_markup(source: Source, content: Content, missing_weight: float | None) -> Listing:
    graph = _parse(source, content)
    wanted = [str(name) for name in source.columns or ()]
    if len(wanted) > 2:
        raise source.error(f"choose its attributes with {source.flag('columns', _FORM)}")
    nodes = _names(source, graph, content.format, wanted[0] if len(wanted) == 2 else None)
    position = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[a], position[b]) for a, b, _ in edges], np.int64).reshape(-1, 2)

    def line(entry: int) -> int | None:
        tail, head, _ = edges[entry]
        return _find_edge(content, tail, head, graph.is_directed())

    listing = Listing(nodes, ends[:, 0], ends[:, 1], np.ones(len(edges)), line)
    listing.directed, listing.parallel = graph.is_directed(), True
    defaults = graph.graph.get("edge_default", {}) if content.format == "graphml" else {}
    attributes = [defaults | data for _, _, data in edges]
    if key := _weight_attribute(source, attributes, wanted[-1] if wanted else None):
        _fill_weights(source, listing, [data.get(key) for data in attributes], missing_weight)
    return listing


def _parse(source: Source, content: Content) -> Any:
    import networkx as nx

    if content.format == "gml":
        # Without this flag NetworkX refuses a repeated edge.
        text = re.sub(r"\bmultigraph\s+[01]\b", "", content.text, count=1)
        text = re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", text, count=1)
        # GML wants a point in a real, and NetworkX reads 1e-05 as 1 followed by the key e.
        text = re.sub(r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d+[\s\]])', _with_point, text)
        with parsing(source, "GML"):
            return nx.parse_gml(text, label=None)
    text = re.sub(r"^(\s*)<\?xml.*?\?>", r"\1", content.text, count=1, flags=re.S)
    text = re.sub(
        r"<graphml(?![^>]*xmlns=)", f'<graphml xmlns="{nx.GraphMLReader.NS_GRAPHML}"', text
    )
    with parsing(source, "GraphML"), warnings.catch_warnings():
        # NetworkX warns of ports and untyped keys; neither changes the graph.
        warnings.simplefilter("ignore")
        graphs = list(nx.GraphMLReader(force_multigraph=True)(string=text))
    if len(graphs) != 1:
        raise source.error(f"the file must hold one graph, but holds {len(graphs)}")
    listed = len(re.findall(r"<(?:\w+:)?edge\s", re.sub(r"(?s)<!--.*?-->|<!\[.*?]]>", "", text)))
    if listed > graphs[0].number_of_edges():
        raise source.error(
            f"only {graphs[0].number_of_edges()} of its {listed} edges can be read; give each edge "
            "its own id, and move nested graphs to the top level"
        )
    return graphs[0]


def _with_point(match: re.Match[str]) -> str:
    return match[1] or f"{match[2]}.0"


def _names(source: Source, graph: Any, language: str, attribute: str | None) -> list[str]:
    labelled = language == "gml" and all("label" in data for _, data in graph.nodes(data=True))
    attribute = attribute or ("label" if labelled else "id")
    values = [
        node if attribute == "id" else data.get(attribute) for node, data in graph.nodes.items()
    ]
    names = [tidy(str(value)) for value in values]
    option = source.flag("columns", "id,WEIGHT")
    if None in values or not all(names):
        raise source.error(f"a node has no {attribute!r} to name it by; {option} uses the ids")
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise source.error(f"two nodes have the {attribute} {quote(twice)}; {option} uses the ids")
    return names


def _weight_attribute(
    source: Source, attributes: list[dict[str, Any]], wanted: str | None
) -> str | None:
    keys = sorted({key for data in attributes for key in data} - {"id"})
    option = source.flag("columns", _FORM)
    if wanted is not None:
        if wanted not in keys and wanted != "none":
            raise source.error(f"no edge has {wanted!r}; the attributes are {quote(*keys, 'none')}")
        return wanted if wanted in keys else None
    found = next(filter(None, (matching(keys, names) for names in WEIGHTS)), [])
    if len(found) > 1:
        raise source.error(f"the weight could be {quote(*(keys[j] for j in found))}; pass {option}")
    if ignored := [key for j, key in enumerate(keys) if j not in found]:
        source.note(f"ignored the edge attributes {quote(*ignored)}; {option} makes one the weight")
    return keys[found[0]] if found else None


def _fill_weights(
    source: Source, listing: Listing, values: list[Any], missing_weight: float | None
) -> None:
    absent = [entry for entry, value in enumerate(values) if value in (None, "")]
    if absent and missing_weight is None:
        source.note(
            f"gave weight 1 to {count(len(absent), 'edge')} with none; --missing-weight changes it",
            listing.line(absent[0]),
        )
    for entry, value in enumerate(values):
        if value in (None, ""):
            value = 1.0 if missing_weight is None else missing_weight
        elif not isinstance(value, float):
            value = readings(str(int(value) if value in (True, False) else value).strip()).get(".")
        if value is None or "," in str(values[entry]):
            raise source.error(
                f"the weight of {listing.describe(entry)} is {quote(str(values[entry]))}, "
                "which is not a number",
                listing.line(entry),
            )
        listing.weights[entry] = value


def _find_edge(content: Content, tail: Any, head: Any, directed: bool) -> int | None:
    """Find the line of an edge, which NetworkX does not keep."""
    pattern = r"\bedge\s*\[[^\]]*" if content.format == "gml" else r"<edge\s[^>]*"
    for edge in re.finditer(pattern, content.text):
        found = re.findall(r"""\b(source|target)[\s=]+(?:["'](.*?)["']|(\S+))""", edge[0])
        ends = tuple(quoted or bare for _, quoted, bare in sorted(found))
        if ends == (str(tail), str(head)) or (not directed and ends == (str(head), str(tail))):
            return line_at(content.text, edge.start())
    return None
