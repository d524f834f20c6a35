import math
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import optimize

from fast.iterative.prox import jacobian, prox
from fast.linalg.laplacian import Laplacian
from fast.linalg.ordering import Ordering
from fast.network.arcs import Network
from pcond_ref import Graph


@pytest.mark.parametrize("p", [1.001, 1.2, 1.5, 2, 3, 7.5, 300])
def test_the_prox_is_the_root_of_its_optimality_condition(p):
    rng = np.random.default_rng(0)
    v, weights = rng.normal(size=40), 10 ** rng.uniform(-6, 6, 40)
    for u, target, weight in zip(prox(v, weights, p, 0.7), v, weights, strict=True):

        def condition(x, size=abs(target), weight=weight):  # noqa: B008
            return x - size + 0.7 * weight * p * x ** (p - 1)

        root = optimize.brentq(condition, 0, abs(target), xtol=1e-30, maxiter=500)
        assert u == pytest.approx(math.copysign(root, target), rel=1e-10, abs=1e-25)


def test_the_prox_at_the_ends_of_the_range():
    np.testing.assert_allclose(prox([0.5, -2], [1, 1], 1, 1), [0, -1])
    np.testing.assert_allclose(prox([3, -2, 0.1], [1, 2, 1], math.inf, 1), [2.4, -1.2, 0.1])
    np.testing.assert_array_equal(prox([0.2, -0.3], [1, 1], math.inf, 1), [0, 0])


@pytest.mark.parametrize("step", [0.5, 50])
@pytest.mark.parametrize("p", [1, 1.3, 2, 3, 6, math.inf])
def test_the_jacobian_matches_finite_differences(p, step):
    v, weights = np.array([3, -2, 0.1, 1.7]), np.array([1, 2, 1, 1.6])
    diagonal, vector = jacobian(v, weights, p, step)
    columns = [
        (prox(v + h, weights, p, step) - prox(v - h, weights, p, step)) / 2e-6
        for h in 1e-6 * np.eye(4)
    ]
    np.testing.assert_allclose(np.diag(diagonal) + np.outer(vector, vector), columns, atol=1e-7)


@pytest.mark.parametrize(
    "source",
    [
        nx.grid_2d_graph(20, 20),
        nx.barabasi_albert_graph(400, 3, seed=0),
        # Degrees past the small sort, and more fill than the factor's first allocation.
        nx.gnp_random_graph(300, 0.5, seed=0),
        nx.random_regular_graph(20, 700, seed=0),
        nx.disjoint_union_all([nx.cycle_graph(100), nx.empty_graph(70), nx.star_graph(200)]),
    ],
)
def test_few_iterations_reach_the_dense_solution(source):
    ordering, rng = Ordering(Network(Graph(source))), np.random.default_rng(0)
    conductances = 10 ** rng.uniform(-2, 2, ordering.n_edges)
    weighted = Graph.from_edges(
        ordering.tails, ordering.heads, conductances, nodes=ordering.n_nodes
    )
    truth = rng.normal(size=ordering.n_nodes)
    found = Laplacian(ordering, conductances).solve(weighted.laplacian @ truth, 1e-12, max_iter=35)
    np.testing.assert_allclose(ordering.differences(found), ordering.differences(truth), atol=1e-7)


def test_a_constrained_downdated_solve_matches_its_kkt_system():
    ordering, rng = Ordering(Network(Graph(nx.grid_2d_graph(9, 9)))), np.random.default_rng(0)
    matrix = Graph.from_edges(ordering.tails, ordering.heads, nodes=81).laplacian.toarray()
    b, r, g = (x - x.mean() for x in rng.normal(size=(3, 81)))
    g *= 0.1
    system = np.block([[matrix - np.outer(g, g) + 1, r[:, None]], [r[None], np.zeros((1, 1))]])
    found = Laplacian(ordering, ordering.weights).solve(b, 1e-12, orthogonal_to=r, downdate=g)
    expected = np.linalg.solve(system, np.r_[b, 0])[:-1]
    np.testing.assert_allclose(found - found.mean(), expected, atol=1e-8)


def test_kernels_also_run_without_numba():
    script = """
import sys, warnings, networkx as nx, fast
warnings.simplefilter("error")
for method in ("auto", "ssnal", "admm"):
    for p in (1, 1.5, 2, 5, float("inf")):
        value = fast.conductance(nx.cycle_graph(70), {0: 1}, {35: 1}, p, method=method).value
        assert abs(value / (2 * 35) ** (1 / p) * 35 - 1) < 1e-6
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"PCOND_JIT": "0"}, check=True)
