"""What NetworkX, igraph and SciPy write is the same graph, or is refused by its format's name."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from pcond.files import FileWarning, read_graph

igraph = pytest.importorskip("igraph")


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def by_igraph(name, *more):
    def write(graph, path):
        copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
        copy.vs["name"] = list(map(str, graph))
        getattr(copy, name)(str(path), *more)

    return write


def weights(graph):
    return "weight" if nx.is_weighted(graph) else None


def as_matrix(write, dense=False):
    def save(graph, path):
        matrix = nx.to_scipy_sparse_array(graph)
        with path.open("wb") as stream:
            write(stream, matrix.toarray() if dense else matrix)

    return save


def dimacs(graph, path):
    capacities = [weight for *_, weight in graph.edges(data="weight", default=1)]
    by_igraph("write_dimacs", 0, 1, capacities)(graph, path)


def adjacency(graph, path):
    igraph.Graph.from_networkx(graph).write_adjacency(str(path), attribute=weights(graph))


#: Each writer, and the name by which its format is refused, if it is.
WRITERS = {
    "nx.write_adjlist": (nx.write_adjlist, "adjacency list"),
    "nx.write_multiline_adjlist": (nx.write_multiline_adjlist, "adjacency list"),
    "nx.write_edgelist": (nx.write_edgelist, None),
    "nx.write_weighted_edgelist": (nx.write_weighted_edgelist, None),
    "nx.write_gexf": (nx.write_gexf, None),
    "nx.write_gml": (nx.write_gml, None),
    "nx.write_graphml": (nx.write_graphml, None),
    "nx.write_graphml_lxml": (nx.write_graphml_lxml, None),
    "nx.write_graphml_xml": (nx.write_graphml_xml, None),
    "nx.write_pajek": (nx.write_pajek, None),
    "nx.write_graph6": (nx.write_graph6, "graph6"),
    "nx.write_sparse6": (nx.write_sparse6, "sparse6"),
    "nx.write_latex": (nx.write_latex, "LaTeX"),
    "nx.write_network_text": (lambda graph, path: nx.write_network_text(graph, str(path)), "text"),
    "nx.node_link_data": (as_json(lambda graph: nx.node_link_data(graph, edges="edges")), "JSON"),
    "nx.cytoscape_data": (as_json(nx.cytoscape_data), "JSON"),
    "nx.to_pandas_adjacency": (lambda g, path: nx.to_pandas_adjacency(g).to_csv(path), None),
    "nx.to_pandas_edgelist": (lambda g, path: nx.to_pandas_edgelist(g).to_csv(path), None),
    "igraph.write_adjacency": (adjacency, "adjacency matrix"),
    "igraph.write_dimacs": (dimacs, None),
    "igraph.write_dot": (by_igraph("write_dot"), "DOT"),
    "igraph.write_edgelist": (by_igraph("write_edgelist"), None),
    "igraph.write_gml": (by_igraph("write_gml"), None),
    "igraph.write_graphml": (by_igraph("write_graphml"), None),
    "igraph.write_graphmlz": (by_igraph("write_graphmlz"), None),
    "igraph.write_leda": (by_igraph("write_leda"), "LEDA"),
    "igraph.write_lgl": (by_igraph("write_lgl"), "LGL"),
    "igraph.write_ncol": (by_igraph("write_ncol"), None),
    "igraph.write_pajek": (by_igraph("write_pajek"), None),
    "igraph.write_pickle": (by_igraph("write_pickle"), "pickle"),
    "igraph.write_picklez": (by_igraph("write_picklez"), "pickle"),
    "igraph.write_svg": (by_igraph("write_svg", "circle"), "SVG"),
    "scipy.mmwrite": (as_matrix(scipy.io.mmwrite), None),
    "scipy.mmwrite, dense": (as_matrix(scipy.io.mmwrite, dense=True), None),
    "scipy.save_npz": (as_matrix(sparse.save_npz), None),
    "scipy.savemat": (as_matrix(lambda to, matrix: scipy.io.savemat(to, {"A": matrix})), "MATLAB"),
    "scipy.hb_write": (
        lambda graph, path: scipy.io.hb_write(path, nx.to_scipy_sparse_array(graph, format="csc")),
        "Harwell",
    ),
}
#: The formats without names, and the number that each gives to the first node.
NUMBERED = {"igraph.write_dimacs": 1, "igraph.write_edgelist": 0, "scipy": 0}


def random_graph(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 12))
    graph = nx.gnm_random_graph(n, int(rng.integers(2, 2 * n)), seed=seed)
    draws = [None, lambda: int(rng.integers(1, 9)), lambda: float(f"{rng.lognormal(0, 9):.4g}")]
    if draw := draws[seed % 3]:
        nx.set_edge_attributes(graph, {edge: draw() for edge in graph.edges}, "weight")
    names = rng.permutation(n).tolist() if seed % 2 else [f"{chr(97 + i)}x" for i in range(n)]
    return nx.relabel_nodes(graph, dict(enumerate(names)))


def expected_edges(graph, writer):
    first = NUMBERED.get(writer, NUMBERED.get(writer.split(".")[0]))
    names = {node: str(node if first is None else first + i) for i, node in enumerate(graph)}
    edges = graph.edges(data="weight", default=1)
    keeps_weights = writer != "igraph.write_edgelist"
    return {tuple(sorted((names[a], names[b]))): w if keeps_weights else 1 for a, b, w in edges}


@pytest.mark.parametrize("writer", WRITERS)
def test_random_graphs_come_back_or_are_refused_by_name(writer, tmp_path, edges_of):
    write, refusal = WRITERS[writer]
    # No suffix helps the reader.
    path = tmp_path / "graph"
    for seed in range(18):
        graph = random_graph(seed)
        with warnings.catch_warnings(action="ignore"):
            write(graph, path)
        if refusal:
            with pytest.raises(ValueError, match=f"graph(, line 1)?: this .*{refusal}"):
                read_graph(path)
            continue
        # igraph writes each undirected edge as one arc.
        options = {"symmetrize": "max"} if write is dimacs else {}
        with warnings.catch_warnings(action="ignore", category=FileWarning):
            assert edges_of(path, **options) == expected_edges(graph, writer), seed


def test_no_writer_is_left_out():
    libraries = {"nx": nx, "igraph": igraph.Graph}
    found = {f"{k}.{name}" for k, v in libraries.items() for name in dir(v) if "write_" in name}
    assert found <= set(WRITERS)
