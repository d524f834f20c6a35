import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from pcond_ref import Graph
from pcond_ref.model.graph import structure_of

DENSE = np.array([[0, 2, 0, 0], [2, 0, 1, 3], [0, 1, 0, 0], [0, 3, 0, 0]])


def edges(graph):
    return list(zip(graph.tails, graph.heads, graph.weights, strict=True))


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        np.ndarray.tolist,
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.uint8),
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.coo_array,
        sparse.lil_array,
        sparse.dok_array,
        nx.from_numpy_array,
        lambda a: nx.from_numpy_array(a, create_using=nx.DiGraph),
        lambda a: pickle.loads(pickle.dumps(Graph(a))),
        lambda a: Graph.from_edges([3, 1, 0, 1], [1, 2, 1, 0], [3, 1, 1.5, 0.5], nodes=4),
        lambda a: Graph.from_edges([0, 1, 1], [1, 2, 3], [2, 1, 3], nodes=4),
    ],
)
def test_every_form_gives_the_same_edges(convert):
    assert edges(Graph(convert(DENSE))) == [(0, 1, 2), (1, 2, 1), (1, 3, 3)]


def test_matrices_agree_with_networkx():
    source = nx.les_miserables_graph()
    graph = Graph(source)
    laplacian = nx.laplacian_matrix(source).toarray()
    assert graph.nodes == tuple(source)
    np.testing.assert_array_equal(graph.laplacian.toarray(), laplacian)
    incidence = graph.incidence.toarray()
    np.testing.assert_array_equal(incidence * graph.weights @ incidence.T, laplacian)
    potential = np.arange(graph.n_nodes, dtype=float)
    flow = graph.weights * graph.differences(potential)
    np.testing.assert_array_equal(graph.divergence(flow), laplacian @ potential)


def test_self_loops_and_zero_weights_are_ignored():
    matrix = sparse.csr_array(([5.0, 0.0, 0.0, 1.0, 1.0], ([0, 0, 1, 1, 2], [0, 1, 0, 2, 1])))
    graph = Graph(matrix)
    assert edges(graph) == [(1, 2, 1)]
    assert graph.components.tolist() == [0, 1, 1]
    assert matrix.nnz == 5


def test_a_graph_shares_no_memory_with_its_input():
    matrix, weights = sparse.csr_array(DENSE.astype(float)), np.array([2.0])
    graphs = Graph(matrix), Graph.from_edges([0], [1], weights, nodes=2)
    matrix.data[:], weights[:] = 9, 9
    assert [graph.weights[0] for graph in graphs] == [2, 2]


@pytest.mark.parametrize(("rule", "weight"), [("max", 3), ("min", 1), ("mean", 2), ("sum", 4)])
def test_symmetrize(rule, weight):
    assert edges(Graph([[0, 1], [3, 0]], symmetrize=rule)) == [(0, 1, weight)]


def test_asymmetry_at_the_level_of_rounding_is_accepted():
    assert Graph([[0, 0.1 + 0.2], [0.3, 0]]).weights == pytest.approx([0.3])


@pytest.mark.parametrize(
    ("adjacency", "error", "message"),
    [
        ([[0, -1], [-1, 0]], ValueError, r"0–1 is negative \(-1\)"),
        ([[0, np.nan], [np.nan, 0]], ValueError, "0–1 is NaN"),
        ([[0, np.inf], [np.inf, 0]], ValueError, "0–1 is infinite"),
        ([[0, 1], [2, 0]], ValueError, "not symmetric.*symmetrize"),
        ([[0, 0], [1e-300, 0]], ValueError, "not symmetric"),
        (nx.DiGraph([("a", "b")]), ValueError, "'a'→'b' has weight 1"),
        (nx.MultiGraph([(0, 1, {"weight": 3}), (0, 1, {"weight": -1})]), ValueError, "negative"),
        (nx.Graph([(0, 1, {"weight": "2"})]), TypeError, "'weight' must hold real numbers"),
        (np.ones((2, 3)), ValueError, "square"),
        (np.ones((0, 0)), ValueError, "no nodes"),
        ([[0, 1], [1]], ValueError, "rectangular"),
        ([[0, 1j], [1j, 0]], TypeError, "real numbers"),
        ("edges.csv", TypeError, "not str"),
    ],
)
def test_bad_graphs_name_the_cause(adjacency, error, message):
    with pytest.raises(error, match=message):
        Graph(adjacency)


def test_bad_names_and_edges():
    with pytest.raises(ValueError, match="'a' is used twice"):
        Graph(DENSE, "abca")
    with pytest.raises(ValueError, match="4 rows, but 2 node names"):
        Graph(DENSE, "ab")
    with pytest.raises(ValueError, match="outside the node positions"):
        Graph.from_edges([0], [2], nodes=2)


def test_subgraph_keeps_names_and_weights():
    part = Graph(DENSE, "abcd").subgraph([3, 1])
    assert (part.nodes, edges(part)) == (("d", "b"), [(0, 1, 3)])


def test_every_small_matrix_is_accepted_exactly_if_it_is_symmetric():
    """The quick check transposes only half of the entries, so try every way to fool it."""
    for entries in itertools.product([0, 1, 2], repeat=6):
        matrix = np.diag([entries[0] == 1, 0, 0]).astype(float)
        matrix[~np.eye(3, dtype=bool)] = entries
        if (matrix == matrix.T).all():
            assert (Graph(matrix).adjacency.toarray() == matrix - np.diag(matrix.diagonal())).all()
        else:
            with pytest.raises(ValueError, match="not symmetric"):
                Graph(matrix)


def test_the_structure_is_the_same_from_a_matrix_and_from_a_list_of_edges():
    source = nx.gnm_random_graph(60, 90, seed=0)
    read = Graph(source)
    listed = Graph.from_edges(read.tails, read.heads, nodes=60)
    for one, other in zip(structure_of(read).search, structure_of(listed).search, strict=True):
        np.testing.assert_array_equal(one, other)
    most = max(degree for _, degree in source.degree)
    assert structure_of(read).most_neighbors == structure_of(listed).most_neighbors == most
    assert structure_of(read).search.depth == max(nx.shortest_path_length(source, 0).values())


def test_differences_and_divergence_on_a_graph_of_several_blocks():
    source = nx.gnm_random_graph(30_000, 70_000, seed=0)
    graph = Graph(nx.to_scipy_sparse_array(source))
    edges = sorted(map(sorted, source.edges))
    # NetworkX puts −1 at an edge's tail.
    incidence = -nx.incidence_matrix(source, edgelist=edges, oriented=True)
    rng = np.random.default_rng(0)
    potentials = rng.integers(-99, 99, (graph.n_nodes, 2)).astype(float)
    flow = rng.integers(-99, 99, graph.n_edges).astype(float)
    np.testing.assert_array_equal(graph.differences(potentials), incidence.T @ potentials)
    np.testing.assert_array_equal(graph.divergence(flow), incidence @ flow)
