"""Exact solves prove themselves: their potential and flow attain the same energy."""

import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from pcond_ref import Graph, TooLargeError, UncertifiedWarning, exact_conductance

INF = math.inf
pytestmark = pytest.mark.parametrize("p", [1, 2, INF])


def assert_proves_itself(graph, mu, nu, p):
    solution = exact_conductance(graph, mu, nu, p)
    assert {type(x) for x in (solution.energy, *solution.potential, *solution.flow)} == {Fraction}
    mu, nu, w = (np.array([Fraction(x) for x in v.tolist()]) for v in (mu, nu, graph.weights))
    r, phi, J = mu / mu.sum() - nu / nu.sum(), np.array(solution.potential), np.array(solution.flow)
    assert (phi @ r, phi.sum()) == (1, 0)
    for tail, head, amount in zip(graph.tails, graph.heads, J, strict=True):
        r[tail] -= amount
        r[head] += amount
    assert not r.any()
    u = abs(phi[graph.tails] - phi[graph.heads])
    primal = {1: sum, 2: lambda x: x @ u, INF: max}[p](w * u)
    dual = {1: max, 2: lambda x: x @ abs(J), INF: sum}[p](abs(J) / w)
    assert primal == solution.energy == 1 / dual


@pytest.mark.parametrize("decades", [0, 1, 20])
def test_the_potential_and_the_flow_meet(draw, decades, p):
    for seed in range(3):
        assert_proves_itself(*draw(seed, 3 + 4 * seed, decades), p)


def test_a_hundred_nodes(p):
    rng, grid = np.random.default_rng(0), Graph(nx.grid_2d_graph(10, 10))
    graph = Graph.from_edges(grid.tails, grid.heads, rng.random(grid.n_edges), nodes=100)
    assert_proves_itself(graph, *rng.random((2, 100)), p)


def test_complete_graphs_with_their_many_ties(p):
    energy = exact_conductance(nx.complete_graph(9), {0: 1}, {5: 1}, p).energy
    assert energy == {1: 8, 2: Fraction(9, 2), INF: 1}[p]


@pytest.mark.parametrize("weight", [Fraction(1, 3), Decimal("0.1"), 2**60 + 1, 10**30 + 1, 0.1])
def test_weights_are_not_rounded(weight, p):
    network = nx.MultiGraph([("a", "b", {"weight": weight})] * 2)
    assert exact_conductance(network, {"a": 1}, {"b": 1}, p).energy == 2 * Fraction(weight)
    matrix = [[0.5, weight], [weight, 0]]
    assert exact_conductance(matrix, [1, 0], [0, 1], p).energy == Fraction(weight)


def test_integer_and_single_precision_arrays_are_not_rounded(p):
    for weight, exact in [
        (np.int64(2**60 + 1), 2**60 + 1),
        (np.float32(0.1), Fraction(13421773, 2**27)),
    ]:
        matrix = weight * (1 - np.eye(2, dtype=weight.dtype))
        for graph in (matrix, sparse.csr_array(matrix)):
            assert exact_conductance(graph, np.array([True, False]), [0, 1], p).energy == exact


def test_masses_are_not_rounded(p):
    tiny = Fraction(1, 10**40)
    energy = exact_conductance([[0, 1], [1, 0]], [1 + tiny, 1 - tiny], {0: 1, 1: 1}, p).energy
    assert energy == (2 / tiny) ** (2 if p == 2 else 1)


def test_decimal_masses_are_as_exact_as_fractions(p):
    more = Decimal("1.00000000000000000001")
    # r is ±1/(4e20 + 2) on the two ends of one edge.
    energy = exact_conductance([[0, 1], [1, 0]], [more, 1], [1, 1], p).energy
    assert energy == (4 * 10**20 + 2) ** (2 if p == 2 else 1)
    edges = Graph.from_edges([0, 2], [1, 3], nodes=4)
    assert exact_conductance(edges, [more, 0, 1, 0], [0, 1, 0, 1], p).energy == 0


def test_a_float_may_miss_symmetry_on_either_side_of_the_diagonal(p):
    near = 1 + 2.0**-50
    for matrix in ([[0, 1], [near, 0]], [[0, near], [1, 0]]):
        assert 1 <= exact_conductance(matrix, [1, 0], [0, 1], p).energy <= near


def test_a_balance_missed_by_rounding_gives_zero_and_floats_a_warning(p):
    graph = Graph.from_edges([0, 1, 3], [1, 2, 4], nodes=6)
    mu, nu = [0.1, 0.2, 0, 0.7, 0, 0], [0, 0, 0.3, 0, 0.7, 0]
    with pytest.warns(UncertifiedWarning, match="integers, Fractions or Decimals"):
        assert exact_conductance(graph, mu, nu, p).energy == 0

    mu, nu = (np.array([Fraction(mass) for mass in measure]) for measure in (mu, nu))
    unbalanced = exact_conductance(graph, mu, nu, p)
    potential = np.array(unbalanced.potential)
    assert (unbalanced.energy, unbalanced.flow) == (0, None)
    assert potential @ (mu / mu.sum() - nu / nu.sum()) == 1
    assert (potential[graph.tails] == potential[graph.heads]).all()


def test_bad_input_is_named(p):
    edge, third, tiny = [[0, 1], [1, 0]], Fraction(1, 3), Fraction(1, 10**400)
    for message, arguments in {
        "equal once normalised": (edge, [1, 2], [third, 2 * third], p),
        "not symmetric": ([[0, third], [third + tiny, 0]], [1, 0], [0, 1], p),
        "too small": ([[0, tiny], [tiny, 0]], [1, 0], [0, 1], p),
        "negative": (edge, [1, -third], [0, 1], p),
        "enclose_conductance": (edge, [1, 0], [0, 1], 3),
    }.items():
        with pytest.raises(ValueError, match=message):
            exact_conductance(*arguments)


def test_the_limit_can_be_lifted(p):
    graph = Graph.from_edges([0], [1], nodes=600)
    with pytest.raises(TooLargeError, match=r"fast\.conductance.*allow_large=True"):
        exact_conductance(graph, {0: 1}, {1: 1}, p)
    assert exact_conductance(graph, {0: 1}, {1: 1}, p, allow_large=True).energy == 1
