"""Each program against exact arithmetic, and its variables against its printed constraints."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pcond_ref
from pcond_ref import Graph
from pcond_ref.model import conjugate

INF = math.inf
KINDS = ("plain", "tiny", "spread", "nearly equal", "disconnected", "idle bridge")


def instance(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    shape = Graph(nx.to_numpy_array(nx.barbell_graph(5, 1), nodelist=range(11)))
    tails, heads, n = shape.tails, shape.heads, shape.n_nodes
    weights, (mu, nu) = rng.uniform(0.5, 2, shape.n_edges), rng.random((2, n))
    bridge = (tails == 5) | (heads == 5)
    if kind == "tiny":
        weights *= 1e-9
    elif kind == "spread":
        weights = 10 ** rng.uniform(-6, 6, shape.n_edges)
    elif kind == "nearly equal":
        nu = mu * (1 + 1e-10 * nu)
    elif kind != "plain":
        # Each bell balances, so nothing crosses the bridge.
        mu, nu = np.array([[1, 2, 0, 0, 0, 0, 0, 3, 4, 0, 0], [0, 0, 2, 1, 0, 0, 0, 0, 0, 5, 2]])
        weights = np.where(bridge, 0 if kind == "disconnected" else 1e-6, 1e6 * weights)
    return Graph.from_edges(tails, heads, weights, nodes=n), mu, nu


def assert_certifies(solution, lower, upper=None):
    assert solution.status == "optimal"
    assert solution.lower <= solution.value <= solution.upper <= solution.lower * (1 + 1.01e-7)
    assert solution.lower <= (lower if upper is None else upper)
    assert lower <= solution.upper


@pytest.mark.parametrize("kind", KINDS)
def test_the_linear_programs_and_the_closed_form(kind):
    given = instance(kind)
    one, two, infinity = (pcond_ref.exact_conductance(*given, p).energy for p in (1, 2, INF))
    assert_certifies(pcond_ref.mincut(*given), one)
    assert_certifies(pcond_ref.maxflow(*given), one)
    assert_certifies(pcond_ref.effective_resistance(*given), 1 / two)
    assert_certifies(pcond_ref.wasserstein(*given), 1 / infinity)


@pytest.mark.parametrize("p", [1, 1.01, 2, math.pi, 10, INF])
@pytest.mark.parametrize("kind", KINDS)
def test_the_primal_and_its_duals(kind, p):
    given = instance(kind)
    truth = pcond_ref.enclose_conductance(*given, p, digits=18)
    assert_certifies(pcond_ref.conductance(*given, p), truth.lower, truth.upper)
    flow = pcond_ref.beckmann(*given, conjugate(p), dual_weights=True)
    assert_certifies(flow, 1 / truth.upper, 1 / truth.lower)
    energy = float(truth.upper) ** (1 if p == INF else p)
    assert_certifies(pcond_ref.lagrangian_dual(*given, p), energy)


@pytest.mark.parametrize("p", [1, 1.001, 2, 3, 500, INF])
def test_beckmann_with_the_papers_weights_on_a_path(p):
    weights, crossing = np.array([1e-6, 3, 1e6]), np.array([1, 0.25, 2.0**-30])
    path = Graph.from_edges([0, 1, 2], [1, 2, 3], weights, nodes=4)
    solution = pcond_ref.beckmann(path, {0: 1}, np.r_[0, 0.75, 0.25 - 2.0**-30, 2.0**-30], p)
    value = max(weights * crossing) if p == INF else (weights @ crossing**p) ** (1 / p)
    assert_certifies(solution, value)
    assert_allclose(solution.variables["flow"], crossing, rtol=1e-12)


@pytest.mark.parametrize("p", [1, INF, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_beckmann_with_the_papers_weights_on_cycles(kind, p):
    graph, mu, nu = instance(kind)
    reciprocal = [[1 / Fraction(w) if w else 0 for w in row] for row in graph.adjacency.toarray()]
    truth = pcond_ref.enclose_conductance(reciprocal, mu, nu, conjugate(p))
    assert_certifies(pcond_ref.beckmann(graph, mu, nu, p), 1 / truth.upper, 1 / truth.lower)


@pytest.mark.parametrize("solver", ["clarabel", "scs", "highs"])
def test_each_solver_solves_each_program(solver):
    given = instance("plain")
    runs = [
        (program, ()) for program in (pcond_ref.mincut, pcond_ref.maxflow, pcond_ref.wasserstein)
    ]
    for p in (1, INF) if solver == "highs" else (1, 1.5, 2, 3, INF):
        programs = pcond_ref.conductance, pcond_ref.beckmann, pcond_ref.lagrangian_dual
        runs += [(program, (p,)) for program in programs]
    for program, p in runs:
        solution = program(*given, *p, solver=solver)
        assert solution.method.startswith(solver)
        assert solution.value == pytest.approx(program(*given, *p).value, rel=2e-7)


def test_the_variables_are_feasible_and_attain_the_value():
    graph, mu, nu = given = instance("plain")
    mu, nu = mu / mu.sum(), nu / nu.sum()
    r, B, w = mu - nu, graph.incidence.toarray(), graph.weights
    oriented, capacities = np.c_[B, -B], np.r_[w, w]

    cut = pcond_ref.mincut(*given)
    psi, k = cut.variables["potential"], cut.variables["cut"]
    assert (k >= np.maximum(oriented.T @ psi, 0)).all()
    assert_allclose([r @ psi, capacities @ k], [1, cut.value])

    flow = pcond_ref.maxflow(*given)
    f, J = flow.variables["amount"], flow.variables["flow"]
    assert ((J >= 0) & (capacities >= J)).all()
    assert_allclose(oriented @ J, f * r)
    assert f == flow.value

    dual = pcond_ref.lagrangian_dual(*given, 3)
    y, z = dual.variables["multiplier"], dual.variables["edge_multipliers"]
    assert_allclose(B @ z, -y * r)
    assert_allclose(-2 * w @ np.abs(z / (3 * w)) ** 1.5 - y, dual.value)

    distances = nx.floyd_warshall_numpy(nx.Graph(graph.adjacency.power(-1)))
    for first, second in ((mu, nu), (nu, mu)):
        transport = pcond_ref.wasserstein(graph, first, second)
        plan = transport.variables["plan"].toarray()
        assert plan.min() >= 0
        assert_allclose([plan.sum(axis=1), plan.sum(axis=0)], [first, second])
        assert_allclose((plan * distances).sum(), transport.value)

    voltage = pcond_ref.effective_resistance(*given).variables["voltage"]
    assert_allclose(
        voltage, np.linalg.pinv(graph.laplacian.toarray(), hermitian=True, rtol=1e-10) @ r
    )


@pytest.mark.parametrize("p", [1, 1.5, 2, 10, INF])
def test_the_joint_program_is_the_norm_of_its_columns(p):
    graph, _, _ = instance("spread")
    measures = np.eye(graph.n_nodes)[:, [0, 3, 9]]
    values = [
        float(pcond_ref.enclose_conductance(graph, own, measures.sum(axis=1) - own, p).upper)
        for own in measures.T
    ]
    solution = pcond_ref.one_vs_all(graph, measures, p)
    assert_certifies(solution, np.linalg.norm(values, p))
    assert any(column.method.startswith("joint") for column in solution.columns)
    for column, value in zip(solution.columns, values, strict=True):
        assert_certifies(column, value)
    assert_allclose((solution.potential * pcond_ref.one_vs_all_matrix(graph, measures)).sum(0), 1)


def test_a_class_that_does_not_balance_has_the_value_zero():
    # Class 1 has half its mass on each edge, as has the mean of the other two.
    edges = Graph.from_edges([0, 2], [1, 3], nodes=4)
    solution = pcond_ref.one_vs_all(edges, [[1, 0, 0], [0, 1, 0], [0, 1, 0], [0, 0, 1]], 1)
    assert [column.value for column in solution.columns] == pytest.approx([0, 2, 0])


def test_with_no_flow_the_values_are_zero_or_infinite():
    given = Graph.from_edges([0, 2], [1, 3], nodes=4), {0: 1}, {2: 1}
    for value, solutions in {
        0: [
            pcond_ref.conductance(*given, 3),
            pcond_ref.mincut(*given),
            pcond_ref.maxflow(*given),
            pcond_ref.lagrangian_dual(*given, 3),
        ],
        INF: [
            pcond_ref.beckmann(*given, 3),
            pcond_ref.wasserstein(*given),
            pcond_ref.effective_resistance(*given),
        ],
    }.items():
        for solution in solutions:
            assert (solution.lower, solution.value, solution.upper) == (value,) * 3
            assert (solution.status, solution.flow) == ("optimal", None)


def test_resistance_on_a_graph_too_large_to_factor_first():
    n = 2_500
    solution = pcond_ref.effective_resistance(nx.cycle_graph(n), {0: 1}, {100: 1})
    assert_certifies(solution, Fraction(100 * (n - 100), n))
    assert solution.method == "conjugate gradients"
