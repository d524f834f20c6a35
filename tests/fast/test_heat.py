import math

import mpmath
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from fast import diffuse
from pcond_ref.model import Graph

GRAPHS = {
    "path": nx.path_graph(300),
    "grid": nx.grid_2d_graph(15, 15),
    "hubs": nx.barabasi_albert_graph(300, 2, seed=0),
    "barbell": nx.barbell_graph(40, 60),
    "pieces": nx.gnm_random_graph(300, 240, seed=0),
}
PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def columns(n):
    """A point mass, a dense measure, a signed vector and a negative point mass."""
    rng = np.random.default_rng(0)
    point = np.arange(n) == 1
    return np.column_stack([point, rng.random(n), rng.normal(size=n), -3.0 * point[::-1]])


def assert_diffused(graph, found, expected, start, tol=1e-10):
    """Check the stated error, the mass and the sign on each component."""
    for component in range(graph.n_components):
        part = graph.components == component
        after, exact, before = (a[part].reshape(part.sum(), -1) for a in (found, expected, start))
        assert (np.linalg.norm(after - exact, axis=0) <= tol * np.linalg.norm(before, axis=0)).all()
        lost = np.array([math.fsum(column) for column in (after - before).T])
        assert (np.abs(lost) <= 1e-14 * np.abs(before).sum(axis=0)).all()
        assert (after[:, (before >= 0).all(axis=0)] >= 0).all()
        assert (after[:, (before <= 0).all(axis=0)] <= 0).all()


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("tol", [1e-3, 1e-10])
def test_matches_the_eigendecomposition(name, tol):
    graph = Graph(GRAPHS[name])
    start = columns(graph.n_nodes)
    laplacian = graph.laplacian.toarray()
    rates, modes = np.zeros(graph.n_nodes), np.zeros_like(laplacian)
    # One component at a time, so that the expected value has exact zeros too.
    for component in range(graph.n_components):
        part = np.flatnonzero(graph.components == component)
        rates[part], modes[np.ix_(part, part)] = np.linalg.eigh(laplacian[np.ix_(part, part)])
        rates[part[0]] = 0
    for time in (1e-30, 1e-9, 0.01, 1, 30, 1e3, 1e4, 1e6, 1e300):
        expected = modes @ (np.exp(-time * rates)[:, None] * (modes.T @ start))
        assert_diffused(graph, diffuse(graph, start, time, tol=tol), expected, start, tol)


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1, 1e8, 1e300])
@pytest.mark.parametrize("time", [2, 3e3, 1e5, 1e6])
def test_long_cycle_against_its_fourier_series(scale, time):
    n = 3000
    graph = Graph.from_edges(np.arange(n), (np.arange(n) + 1) % n, np.full(n, scale), nodes=n)
    start = columns(n)
    decay = np.exp(-4 * time * np.sin(np.pi * np.fft.fftfreq(n)) ** 2)
    expected = np.fft.ifft(decay[:, None] * np.fft.fft(start, axis=0), axis=0).real
    assert_diffused(graph, diffuse(graph, start, time / scale, tol=1e-12), expected, start, 1e-12)


@pytest.mark.parametrize("time", [1e-5, 0.01, 1, 1e3])
def test_star_with_a_huge_hub(time):
    n = 50_000
    graph = Graph.from_edges(np.zeros(n - 1, int), np.arange(1, n), nodes=n)
    start = columns(n)
    # Differences among the leaves decay at rate 1, and the hub against the leaves at rate n.
    leaves = start[1:].mean(axis=0)
    contrast = (start[0] - leaves) * math.exp(-n * time) / n
    expected = start.mean(axis=0) + (start - leaves) * math.exp(-time) - contrast
    expected[0] = start.mean(axis=0) + (n - 1) * contrast
    assert_diffused(graph, diffuse(graph, start, time), expected, start)


@pytest.mark.parametrize("decades", [4, 8, 16])
def test_widely_spread_weights_against_high_precision(decades):
    rng = np.random.default_rng(decades)
    tails, heads = np.array(nx.grid_2d_graph(4, 6).edges).dot([6, 1]).T
    graph = Graph.from_edges(tails, heads, 10 ** rng.uniform(-decades, decades, 38), nodes=24)
    start = columns(24)
    with mpmath.workdps(70):
        incidence = mpmath.matrix(graph.incidence.toarray())
        rates, modes = mpmath.eigsy(incidence * mpmath.diag(graph.weights) * incidence.T)
        for time in (1e-6, 1, 1e3, 1e6, 1e12):
            decay = mpmath.diag([mpmath.exp(-time * rate) for rate in rates])
            expected = np.array(
                (modes * (decay * (modes.T * mpmath.matrix(start)))).tolist(), float
            )
            assert_diffused(graph, diffuse(graph, start, time), expected, start)


@pytest.mark.parametrize("time", [1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize("weight", [1e14, 1e100])
def test_rigid_clusters_diffuse_like_single_nodes(time, weight):
    size, count = 50, 8
    cluster = weight * nx.to_scipy_sparse_array(nx.random_regular_graph(4, size, seed=0))
    chain = nx.to_scipy_sparse_array(nx.path_graph(count))
    corner = sparse.csr_array(([1.0], ([0], [0])), (size, size))
    graph = Graph(sparse.kron(np.eye(count), cluster) + sparse.kron(chain, corner))
    start = columns(size * count)
    rates, modes = np.linalg.eigh(Graph(chain).laplacian.toarray() / size)
    rates[0] = 0
    kernel = modes * np.exp(-time * rates) @ modes.T
    expected = np.repeat(kernel @ start.reshape(count, size, -1).mean(axis=1), size, axis=0)
    assert_diffused(graph, diffuse(graph, start, time), expected, start)


@pytest.mark.parametrize("time", [0.5, 1e5, math.inf])
def test_components_keep_their_own_mass_and_accuracy(time):
    piece = nx.to_scipy_sparse_array(nx.path_graph(200))
    graph = Graph(sparse.block_diag([piece, piece, piece, [[0]]]))
    point = np.eye(200)[0]
    found = diffuse(graph, np.r_[1e300 * point, 1e-300 * point, 0 * point, 7], time)
    exact = np.full(200, 1 / 200)
    if time < math.inf:
        exact = expm(-time * Graph(piece).laplacian.toarray())[0]
    assert np.linalg.norm(found[:200] / 1e300 - exact) < 1e-10
    assert np.linalg.norm(found[200:400] * 1e300 - exact) < 1e-10
    assert not found[400:600].any()
    assert found[600] == pytest.approx(7, rel=1e-14)


def test_cora_against_scipy(data_dir):
    edges = np.loadtxt(data_dir / "cora" / "edges.csv", int, delimiter=",", skiprows=1)
    graph = Graph.from_edges(*edges.T, nodes=2708)
    start = columns(2708)
    expected = expm_multiply(-5 * graph.laplacian, start)
    assert_diffused(graph, diffuse(graph, start, 5), expected, start)


def test_forms_of_input():
    expected = 2 * expm(-Graph(PATH).laplacian.toarray())[0]
    named = diffuse(nx.path_graph("abc"), {"a": 2}, 1)
    np.testing.assert_allclose(named, expected, atol=1e-10)
    matrix = diffuse(PATH, sparse.csc_array([[2, 0], [0, 0], [0, 0]]), 1)
    np.testing.assert_allclose(matrix, np.c_[expected, np.zeros(3)], atol=1e-10)
    assert diffuse(PATH, np.empty((3, 0)), 1).shape == (3, 0)
    assert diffuse(np.zeros((2, 2)), [1, 2], 5).tolist() == [1, 2]


@pytest.mark.parametrize("time", [0, 1, 1e6])
def test_the_input_is_left_alone_and_the_answer_repeats(time):
    start = columns(300)
    found = diffuse(GRAPHS["path"], start, time)
    assert not np.shares_memory(found, start)
    assert (start == columns(300)).all()
    assert (found == diffuse(GRAPHS["path"], start, time)).all()


@pytest.mark.parametrize(
    ("measures", "time", "tol", "error", "message"),
    [
        ([1, 0], 1, 1e-9, ValueError, "3 rows"),
        ([1, np.nan, 0], 1, 1e-9, ValueError, "nan at node 1"),
        ({7: 1}, 1, 1e-9, ValueError, "unknown node 7"),
        ({0: [1, 2]}, 1, 1e-9, ValueError, "one number"),
        (["a", "b", "c"], 1, 1e-9, TypeError, "real numbers"),
        ([1, 0, 0], -1, 1e-9, ValueError, "time must be at least 0"),
        ([1, 0, 0], np.nan, 1e-9, ValueError, "time must be at least 0"),
        ([1, 0, 0], "1", 1e-9, TypeError, "time must be a real"),
        ([1, 0, 0], 1, 1e-16, ValueError, "tol must be at least"),
    ],
)
def test_bad_input_is_named(measures, time, tol, error, message):
    with pytest.raises(error, match=message):
        diffuse(PATH, measures, time, tol=tol)
