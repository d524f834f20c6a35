import math

import mpmath
import networkx as nx
import numpy as np
import pytest

import pcond_ref
from pcond_ref import Graph, TooLargeError, diffuse


def by_eigenvectors(graph, measures, time):
    with mpmath.workdps(80):
        laplacian = mpmath.zeros(graph.n_nodes)
        edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights, strict=True)
        for i, j, weight in edges:
            for a, b in ((i, j), (j, i)):
                laplacian[a, a] += weight
                laplacian[a, b] -= weight
        rates, modes = mpmath.eigsy(laplacian)
        decay = mpmath.diag([mpmath.exp(-rate * time) for rate in rates])
        spread = modes * decay * modes.T * mpmath.matrix(measures.tolist())
        return np.array(spread.tolist(), dtype=float)


@pytest.mark.parametrize("orders", [0, 6, 12, 20])
@pytest.mark.parametrize("seed", range(3))
def test_it_is_accurate_whatever_the_spread_of_the_weights(orders, seed):
    rng = np.random.default_rng([seed, orders])
    tails, heads = np.transpose(nx.gnm_random_graph(8, 10, seed=seed).edges)
    graph = Graph.from_edges(tails, heads, 10 ** rng.uniform(-orders, orders, 10), nodes=8)
    measures = rng.normal(size=(8, 2))
    for time in 1 / np.quantile(graph.weights, [0, 0.3, 1], method="nearest"):
        error = diffuse(graph, measures, time) - by_eigenvectors(graph, measures, time)
        assert np.abs(error).max() < 1e-14


def test_a_light_edge_counts_beside_the_heaviest_float():
    graph = Graph.from_edges([0, 1], [1, 2], [1e308, 1e-300], nodes=3)
    # Nodes 0 and 1 act as one of twice the capacity, so the rate is 3w/2.
    assert diffuse(graph, [0, 0, 3], 1e300)[2] == pytest.approx(1 + 2 * math.exp(-1.5), rel=1e-14)


def test_the_ends_of_time_and_named_nodes():
    graph = nx.Graph([("a", "b"), ("c", "d")])
    graph.add_node("e")
    masses = {"a": 4, "e": -1}
    assert diffuse(graph, masses, 0).tolist() == [4, 0, 0, 0, -1]
    assert diffuse(graph, masses, math.inf).tolist() == [2, 2, 0, 0, -1]
    assert diffuse(graph, masses, 1e9).tolist() == [2, 2, 0, 0, -1]


def test_the_measures_are_left_as_they_were():
    masses = np.array([1.0, 0.0])
    assert diffuse([[0, 1], [1, 0]], masses, 1)[1] > 0
    assert masses.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("masses", "time", "message"),
    [
        ([1, 0], -1, "at least 0"),
        ([1, 0], math.nan, "at least 0"),
        ([1], 1, "2 rows"),
        ([1, math.inf], 1, "finite"),
    ],
)
def test_bad_input_is_refused(masses, time, message):
    with pytest.raises(ValueError, match=message):
        diffuse([[0, 1], [1, 0]], masses, time)


def test_a_large_component_is_refused_unless_allowed(monkeypatch):
    monkeypatch.setattr(pcond_ref.heat, "MAX_NODES", 2)
    with pytest.raises(TooLargeError, match="allow_large"):
        diffuse(nx.path_graph(3), {0: 3}, 99)
    assert diffuse(nx.path_graph(3), {0: 3}, 99, allow_large=True) == pytest.approx([1, 1, 1])
