"""A graph from a file of any supported format."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from pcond.files.content import load
from pcond.files.graphs.edge_list.read import read_edge_table
from pcond.files.graphs.markup import read_markup
from pcond.files.graphs.matrices import read_matrix
from pcond.files.graphs.merge import Listing, check_weights, merge
from pcond.files.names import in_node_order, note_odd_nodes, standard_names
from pcond.files.source import FilePath, Source, check_choice, count, quote
from pcond.files.tables.table import Table
from pcond_ref.model import Graph
from pcond_ref.model.adjacency import SYMMETRIZE_RULES


def read_graph(path: FilePath, **options: Any) -> Graph:
    """Read an edge list, an adjacency matrix, GraphML or GML. The nodes' names are strings.

    The options are those of the command line, listed in docs/commands.md. Whatever is skipped is
    reported as a `FileWarning`, and whatever is ambiguous is a ValueError that names the line.

    >>> read_graph("examples/edges.csv")
    Graph(34 nodes, 78 edges)
    """
    return read_weighted(path, False, **options)[0]


def read_weighted(
    path: FilePath,
    exact: bool,
    *,
    symmetrize: str | None = None,
    repeats: str | None = None,
    missing_weight: float | None = None,
    drop_negative: bool = False,
    **options: Any,
) -> tuple[Graph, Any]:
    """Return a graph and its weights. With ``exact`` they are Fractions, and 0.1 is 1/10."""
    check_choice("symmetrize", symmetrize, SYMMETRIZE_RULES)
    check_choice("repeats", repeats, SYMMETRIZE_RULES)
    if missing_weight is not None and not 0 <= missing_weight < math.inf:
        raise ValueError(f"the missing weight must be finite and at least 0, not {missing_weight}")
    source = Source(path, "edges", **options)
    listing = _list_edges(source, missing_weight)
    if not listing.nodes:
        raise source.error("the graph has no nodes")
    _respell(source, listing)
    check_weights(source, listing, drop_negative)
    if exact:
        listing.weights = np.array([Fraction(repr(w)) for w in listing.weights.tolist()], object)
    tails, heads, weights = merge(source, listing, symmetrize, repeats)
    nodes = listing.nodes
    del listing
    return Graph.from_edges(tails, heads, weights, nodes=nodes), weights


def with_nodes(path: FilePath, graph: Graph, names: Iterable[str]) -> Graph:
    """Add those of these nodes that the graph from this file lacks, without edges."""
    known = set(graph.nodes)
    absent = [name for name in names if name not in known]
    if not absent:
        return graph
    Source(path, "edges").note(
        f"added {count(len(absent), 'node')} without edges: {quote(*absent)}"
    )
    nodes, rank = in_node_order([*map(str, graph.nodes), *absent])
    ends = [side if rank is None else rank[side] for side in (graph.tails, graph.heads)]
    return Graph.from_edges(ends[0], ends[1], graph.weights, nodes=nodes)


def _list_edges(source: Source, missing_weight: float | None) -> Listing:
    content = load(source)
    if content.format in ("mtx", "npz", "npy"):
        return read_matrix(source, content)
    if content.format in ("graphml", "gml"):
        return read_markup(source, content, missing_weight)
    return read_edge_table(Table(source, content), missing_weight)


def _respell(source: Source, listing: Listing) -> None:
    names = standard_names(source, listing.nodes, [listing.tails, listing.heads])
    if names is not listing.nodes:
        listing.nodes, _ = in_node_order(list(dict.fromkeys(names)))
        position = {name: i for i, name in enumerate(listing.nodes)}
        moved = np.array([position[name] for name in names])
        listing.tails, listing.heads = moved[listing.tails], moved[listing.heads]
    note_odd_nodes(source, listing.nodes)
