"""GraphML, GEXF and GML. NetworkX's readers keep no lines, and misread some valid files."""

import html
import re
from collections.abc import Iterable
from typing import Any, TypeVar
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pcond.files.content import parsing
from pcond.files.graphs.declared import Attributes, Declared
from pcond.files.graphs.merge import Listing
from pcond.files.names import as_whole
from pcond.files.source import Source, quote

T = TypeVar("T")
#: The items of a GML list: a key, its text or inner list, and its line.
Items = list[tuple[str, Any, int]]

_ENDS = ("source", "target")
_GML_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')


def read_graphml(source: Source, text: str) -> Listing:
    root, lines = _parse_xml(source, text, "GraphML")
    keys = root.findall("key")
    titles = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
    for key in keys:
        for kind in defaults:
            if key.get("for", "all") in (kind, "all") and (default := key.findtext("default")):
                defaults[kind][titles[key.get("id")]] = default.strip()

    def attributes(item: Element) -> Attributes:
        data = ((each.get("key", ""), each.text or "") for each in item.findall("data"))
        given = _attributes((titles.get(key, key), value) for key, value in data)
        # A weight on the tag itself is not in the specification, but is not to be lost.
        return defaults[item.tag] | _attributes([("weight", item.get("weight", ""))]) | given

    declared = Declared(source)
    # Graphs that are nested in nodes join the outer one.
    for graph in _only_graph(source, root.findall("graph")).iter("graph"):
        usual = "true" if graph.get("edgedefault") == "directed" else "false"
        for item in graph:
            if item.tag == "node":
                declared.add_node(item.get("id"), attributes(item), lines[item])
            elif item.tag == "edge":
                directed = item.get("directed", usual).lower() in ("true", "1")
                ends = [item.get(end, "") for end in _ENDS]
                declared.add_edge(ends, attributes(item), lines[item], directed)
            elif item.tag == "hyperedge":
                raise source.error("a hyperedge has no conductance; list edges", lines[item])
    declared.nodes |= {end: {} for end in declared.ends if end not in declared.nodes}
    # igraph makes up the ids n0, n1… as it writes.
    return declared.listing("name" if "<!-- Created by igraph" in text else "id")


def read_gexf(source: Source, text: str) -> Listing:
    root, lines = _parse_xml(source, text, "GEXF")
    graph = _only_graph(source, root.findall("graph"))
    declared = Declared(source)
    is_weighted = graph.find("edges/edge[@weight]") is not None
    columns = {kind: graph.findall(f"attributes[@class='{kind}']/*") for kind in ("node", "edge")}

    def attributes(item: Element) -> Attributes:
        titles = {column.get("id"): column.get("title", "") for column in columns[item.tag]}
        defaults = [(c.get("title", ""), c.findtext("default", "")) for c in columns[item.tag]]
        own = [(key, item.get(key, "")) for key in ("label", "weight")]
        values = item.findall("*/attvalue")
        data = ((each.get("for") or each.get("id", ""), each.get("value", "")) for each in values)
        given = _attributes((titles.get(key, key), value) for key, value in data)
        return _attributes(defaults) | _attributes(own) | given

    for node in graph.iter("node"):
        declared.add_node(node.get("id"), attributes(node), lines[node])
    for edge in graph.iter("edge"):
        directed = edge.get("type", graph.get("defaultedgetype")) == "directed"
        # Gephi leaves out a weight of 1.
        given = ({"weight": "1"} if is_weighted else {}) | attributes(edge)
        declared.add_edge([edge.get(end, "") for end in _ENDS], given, lines[edge], directed)
    return declared.listing()


def read_gml(source: Source, text: str) -> Listing:
    graph = _only_graph(source, [v for key, v, _ in _parse_gml(source, text) if key == "graph"])
    directed = any(key == "directed" and value in ("1", "true") for key, value, _ in graph)
    declared = Declared(source)
    for kind, items, line in graph:
        if kind not in ("node", "edge"):
            continue
        given = _attributes(item[:2] for item in items if isinstance(item[1], str))
        if kind == "node":
            declared.add_node(as_whole(given.pop("id", "")), given, line)
        else:
            ends = [as_whole(given.pop(end, "")) for end in _ENDS]
            declared.add_edge(ends, given, line, directed)
    return declared.listing("label", "name")


def decode_entities(text: str) -> str:
    """Read ``&#233;`` and ``&amp;``. Unlike HTML, these formats always write the semicolon."""
    return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), text)


def _only_graph(source: Source, graphs: list[T]) -> T:
    if len(graphs) != 1:
        raise source.error(f"the file must hold one graph, but holds {len(graphs)}")
    return graphs[0]


def _attributes(pairs: Iterable[tuple[str, str]]) -> Attributes:
    """Join the values of a repeated key, so that none of them passes for the only one."""
    found: Attributes = {}
    for key, value in pairs:
        if value := value.strip():
            found[key] = f"{found[key]}, {value}" if key in found else value
    return found


def _parse_xml(source: Source, text: str, language: str) -> tuple[Element, dict[Element, int]]:
    """Return the root, and the line of each element. Tags lose their namespace."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    lines = {}

    def start(tag: str, attributes: Attributes) -> None:
        lines[builder.start(tag.rpartition(":")[2], attributes)] = parser.CurrentLineNumber

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    with parsing(source, language):
        parser.Parse(text.lstrip(), True)
        return builder.close(), lines


def _parse_gml(source: Source, text: str) -> Items:
    open_lists: list[Items] = [[]]
    key = None
    line = 1
    for token in _GML_TOKEN.findall(text):
        line += token.count("\n")
        if token[0] in "\n#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and token.isidentifier():
            key = token
        elif key is None or token in ']"' or (key in ("graph", "node", "edge") and token != "["):
            raise source.error(f"cannot be read as GML: {quote(token)} is out of place", line)
        else:
            value = [] if token == "[" else decode_entities(token.strip('"'))
            open_lists[-1].append((key, value, line))
            if isinstance(value, list):
                open_lists.append(value)
            key = None
    if key or len(open_lists) > 1:
        raise source.error("cannot be read as GML: the file is cut short", line)
    return open_lists[0]
