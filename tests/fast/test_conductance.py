import math

import networkx as nx
import numpy as np
import pytest

import fast
from pcond_ref import Graph, certify, measures_from_labels, one_vs_all_matrix
from theory_checks.generators import random_instance

EXPONENTS = [1, 1.01, 1.1, 1.5, 2, 3, 5, 10, 50, math.inf]
TOLERANCES = {"auto": 1e-6, "ssnal": 1e-6, "admm": 1e-4}


def assert_solves(solution, graph, mu, nu, p, tol):
    """The answer is certified again from outside, and its potential and flow are as promised."""
    graph = Graph(graph)
    r = np.asarray(mu) / np.sum(mu) - np.asarray(nu) / np.sum(nu)
    assert solution.status == "optimal"
    assert solution.lower <= solution.value <= solution.upper
    assert certify(graph, mu, nu, p, solution.potential, solution.flow).gap <= tol
    assert solution.potential @ r == pytest.approx(1, rel=1e-6)
    assert abs(solution.potential.mean()) <= 1e-12 * np.abs(solution.potential).max()
    if solution.flow is not None:
        np.testing.assert_allclose(graph.incidence @ solution.flow, r, atol=1e-11)


@pytest.mark.parametrize("method", TOLERANCES)
@pytest.mark.parametrize("p", EXPONENTS)
def test_closed_forms(p, method):
    finite = p < math.inf
    cases = [
        (
            nx.cycle_graph(90),
            20,
            (20.0 ** (1 - p) + 70.0 ** (1 - p)) ** (1 / p) if finite else 0.05,
        ),
        (nx.complete_graph(70), 1, (1 + 68 * 2.0 ** (1 - p)) ** (1 / p) if finite else 1),
    ]
    for graph, sink, value in cases:
        mu, nu = np.eye(len(graph))[[0, sink]]
        solution = fast.conductance(graph, mu, nu, p, method=method, tol=TOLERANCES[method])
        assert_solves(solution, graph, mu, nu, p, TOLERANCES[method])
        assert all(step.lower <= value <= step.upper for step in (solution, *solution.history))


@pytest.mark.parametrize("weights", [None, "extreme"])
@pytest.mark.parametrize("method", ["auto", "ssnal"])
@pytest.mark.parametrize("p", [*EXPONENTS, 1 + 1e-9, 1e9])
def test_the_catalogue_is_certified(p, method, weights):
    for index in range(30):
        case = random_instance(1, index, weights=weights, max_nodes=100)
        solution = fast.conductance(case.graph, case.mu, case.nu, p, method=method)
        assert_solves(solution, case.graph, case.mu, case.nu, p, 1e-6)


@pytest.mark.parametrize("p", [1.1, 2, 3])
@pytest.mark.parametrize("bridge", [1e-300, 1e-30, 1e30, 1e300])
def test_a_bridge_of_any_weight_adds_in_series(p, bridge):
    graph = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(5))
    graph.add_edge(4, 5, weight=bridge)
    clique, q = (1 + 3 * 2.0 ** (1 - p)) ** (1 / p), p / (p - 1)
    across = bridge ** (1 / p) if bridge < 1 else clique / 2 ** (1 / q)
    assert fast.conductance(graph, {0: 1}, {9: 1}, p).value == pytest.approx(across, 1e-6, 0)
    assert fast.conductance(graph, {0: 1}, {1: 1}, p).value == pytest.approx(clique, 1e-6)


@pytest.mark.parametrize("method", TOLERANCES)
def test_disconnected_graphs(method):
    graph = Graph.from_edges([0, 2], [1, 3], [1, 4], nodes=5)
    zero = fast.conductance(graph, {0: 1}, {2: 1}, 3, method=method)
    assert (zero.value, zero.upper, zero.status, zero.flow) == (0, 0, "optimal", None)
    # Half the mass crosses each edge, so the resistance is (1/1 + 1/4)/4.
    both = fast.conductance(graph, {0: 1, 2: 1}, {1: 1, 3: 1}, 2, method=method)
    assert both.value == pytest.approx((16 / 5) ** 0.5, rel=1e-6)
    assert fast.conductance(np.zeros((2, 2)), {0: 1}, {1: 1}, method=method).value == 0


@pytest.mark.parametrize("p", [1.1, 2, 3])
def test_a_tight_tolerance_is_reached(p):
    graph = nx.grid_2d_graph(15, 15)
    assert fast.conductance(graph, {(0, 0): 1}, {(9, 5): 1}, p, tol=1e-12).gap <= 1e-12


@pytest.mark.parametrize("method", ["auto", "ssnal"])
def test_cora(data_dir, method):
    edges, labels = (
        np.loadtxt(data_dir / "cora" / name, delimiter=",", skiprows=1, dtype=int)
        for name in ("edges.csv", "train.csv")
    )
    solver = fast.Solver(Graph.from_edges(*edges.T, nodes=2708))
    r = one_vs_all_matrix(solver.graph, measures_from_labels(solver.graph, dict(labels))[1])[:, 0]
    # From an independent CVXPY model, to seven digits.
    known = {1: 5, 1.5: 3.300228, 2: 2.133499, 3: 1.049492, 5: 0.5365652, math.inf: 15 / 74}
    for p, value in known.items():
        solution = solver.conductance(r.clip(min=0), (-r).clip(min=0), p, method=method)
        assert solution.lower * (1 - 5e-7) <= value <= solution.upper * (1 + 5e-7)


@pytest.mark.parametrize("method", TOLERANCES)
@pytest.mark.parametrize("p", [1.5, 2, 3])
def test_nodes_behind_negligible_edges_take_their_neighbours_potential(method, p):
    # No flow enters the tail 3–4–5–6, so the minimiser is level along it.
    path = Graph.from_edges(range(6), range(1, 7), [1, 1, 1, 1e-200, 1, 1e-250], nodes=7)
    for source, sink in ((0, 3), (3, 0)):
        potential = fast.conductance(path, source, sink, p, method=method).potential
        assert potential[4:] == pytest.approx(potential[3], abs=1e-9)
