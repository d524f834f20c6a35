"""Of the many minimisers at p = 1 and ∞, each route returns the one that its rule names."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse.linalg import expm_multiply

from fast.transport.metric import Metric
from pcond_ref.model import Graph, Problem, one_vs_all_pairs
from theory_checks.generators import random_instance

both_ends = pytest.mark.parametrize("p", [1, math.inf])


def assert_same_shape(potential, expected):
    """Compare up to an offset and a positive scale."""
    potential, expected = ((x - np.mean(x)) / np.ptp(x) for x in (potential, expected))
    np.testing.assert_allclose(potential, expected, atol=1e-8)


def assert_order_does_not_matter(solve, graph, mu, nu, p):
    order = np.random.default_rng(0).permutation(graph.n_nodes)
    shuffled = solve(graph.subgraph(order), mu[order], nu[order], p)
    assert_same_shape(shuffled.potential, solve(graph, mu, nu, p).potential[order])


@both_ends
@pytest.mark.parametrize("weights", ["unit", "integer", "extreme"])
def test_the_order_of_the_nodes_does_not_matter(solve, p, weights):
    for index in range(75):
        case = random_instance(3, index, weights=weights)
        if Problem(case.graph, case.mu, case.nu, p).balanced:
            assert_order_does_not_matter(solve, case.graph, case.mu, case.nu, p)


@both_ends
@pytest.mark.parametrize("time", [0, 0.5])
def test_nor_with_many_tied_or_diffused_labels(solve, p, time):
    graph = Graph(nx.grid_2d_graph(30, 30))
    labelled = np.random.default_rng(0).permutation(graph.n_nodes)
    measures = np.zeros((graph.n_nodes, 2))
    measures[labelled[:15], 0] = measures[labelled[15:60], 1] = 1
    mu, nu = np.maximum(expm_multiply(-time * graph.laplacian, measures), 0).T
    assert_order_does_not_matter(solve, graph, mu, nu, p)


def test_tied_cuts_each_get_a_step(solve):
    path = Graph.from_edges(range(5), range(1, 6), [1, 2, 1, 1, 5], nodes=6)
    assert_same_shape(solve(path, {0: 1}, {5: 1}, 1).potential, [3, 2, 2, 1, 0, 0])


def test_a_node_that_fits_either_side_of_the_cut_lies_between(solve):
    # Node 1 is on a route of two tied edges, and nodes 2 and 3 on one of three.
    graph = Graph.from_edges([0, 1, 0, 2, 3], [1, 4, 2, 3, 4], nodes=5)
    assert_same_shape(solve(graph, {0: 1}, {4: 1}, 1).potential, [3, 0, 1, -1, -3])


def test_independent_parts_share_their_middle(solve):
    # Each end's pair settles its own mass, so the long edge between them could take any slope.
    path = Graph.from_edges([0, 1, 2], [1, 2, 3], [1, 0.01, 0.5], nodes=4)
    potential = solve(path, {0: 1, 3: 1}, {1: 1, 2: 1}, math.inf).potential
    assert_same_shape(potential, [0.5, -0.5, -1, 1])


def extreme_potential(problem, sign):
    """The greatest optimal potential ≤ 0 on the support (sign 1) or the least ≥ 0, by HiGHS."""
    graph = problem.graph
    slopes = graph.incidence.T.toarray() * graph.weights[:, None]
    rows, limits = np.vstack([slopes, -slopes]), np.ones(2 * graph.n_edges)
    cost = -linprog(-problem.r, rows, limits, bounds=(None, None)).fun
    rows, limits = np.vstack([rows, -sign * problem.r]), np.append(limits, 1e-12 - cost)
    bounds = [(None, 0 if mass else None) for mass in problem.r]
    return sign * linprog(-np.ones(graph.n_nodes), rows, limits, bounds=bounds).x


@pytest.mark.parametrize("family", ["tree", "grid", "erdos_renyi", "barbell"])
def test_before_smoothing_the_potential_is_the_mean_of_the_extremes(solve, family, monkeypatch):
    monkeypatch.setattr(Metric, "smooth", lambda self, doubled, weights, fixed: doubled)
    for index in range(8):
        case = random_instance(5, index, family=family, weights="unit", measures="sparse")
        problem = Problem(case.graph, case.mu, case.nu, math.inf)
        expected = extreme_potential(problem, 1) + extreme_potential(problem, -1)
        assert_same_shape(solve(case.graph, case.mu, case.nu, math.inf).potential, expected)


def test_labels_at_infinity_are_as_accurate_as_the_papers(solve, data_dir):
    edges = np.loadtxt(data_dir / "cora/edges.csv", int, delimiter=",", skiprows=1)
    table = np.loadtxt(data_dir / "cora/labels.csv", str, delimiter=",", skiprows=1)
    classes = np.unique(table[np.argsort(table[:, 0].astype(int)), 1], return_inverse=True)[1]
    graph = Graph.from_edges(*edges.T, nodes=len(classes))
    largest = graph.components == np.bincount(graph.components).argmax()
    graph, classes = graph.subgraph(largest), classes[largest]
    rng, scores = np.random.default_rng(0), []
    for _ in range(20):
        measures = np.zeros((len(classes), 7))
        for c in range(7):
            measures[rng.choice(np.flatnonzero(classes == c), 5, replace=False), c] = 1
        columns = [solve(graph, *pair, math.inf) for pair in one_vs_all_pairs(graph, measures)]
        guesses = np.argmax([column.potential for column in columns], axis=0)
        scores.append((guesses == classes)[~measures.any(axis=1)].mean())
    assert np.mean(scores) >= 0.589
