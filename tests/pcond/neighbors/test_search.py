"""The neighbours found, against distances from `math.dist`, which neither overflows nor cancels."""

import math

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import threadpool_limits

from pcond import knn_graph
from pcond.neighbors import NeighborIndex, approximate, dense, exact
from pcond.neighbors.candidates import Rounding

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
N = 300


def with_cells(points, value, every):
    points = points.copy()
    rows = np.arange(0, len(points), every)
    points[rows, rows % points.shape[1]] = value
    return points


HARD = {
    "plain": lambda x: x,
    "offset": lambda x: x + 1e12,
    "far clusters": lambda x: x + 1e9 * (np.arange(N) % 7)[:, None],
    "cells of 1e30": lambda x: with_cells(x, 1e30, 50),
    "cells of 1e200": lambda x: with_cells(x, 1e200, 3),
    "the largest floats": lambda x: with_cells(with_cells(x, 1.7e308, 7), -1.7e308, 11),
    "tiny beside huge": lambda x: with_cells(x * 1e-200, 1e200, 50),
    "every magnitude": lambda x: x * np.logspace(-250, 250, N)[:, None],
    "copies": lambda x: x[np.arange(N) % 9 * (np.arange(N) % 2)],
    "near copies": lambda x: x[np.arange(N) % 9] + 1e-11 * x,
    "ties": np.round,
    "near ties": lambda x: np.round(x) / 3 + 1e-10 * x,
    "line": lambda x: np.outer(np.arange(N), x[0]),
}


@pytest.fixture
def small_parts(monkeypatch):
    """Let a few points fill many blocks and tiles, overflow the pool, and plant a tree."""
    monkeypatch.setattr(dense, "BLOCK", 100)
    monkeypatch.setattr(dense, "_TILE", 40)
    monkeypatch.setattr(dense, "_MOST_CANDIDATES", 0)
    monkeypatch.setattr(exact, "_TREE_POINTS", 30)
    monkeypatch.setattr(exact, "_SPARSE_BLOCK", 100 * N)


def search(points, how="exact", count=6):
    index = NeighborIndex(points, count - 1, how, 0)
    return index.nearest(index.points, count)


def assert_nearest(points, indices):
    # Shrinking keeps the distance between the largest floats finite.
    rows = (points / 1024).tolist()
    truth = np.array([[math.dist(a, b) for b in rows] for a in rows])
    assert all(len(set(row)) == len(row) for row in indices.tolist())
    found = np.take_along_axis(truth, indices, 1)
    np.testing.assert_allclose(found, np.sort(truth)[:, : indices.shape[1]], rtol=1e-13)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize(("features", "zeros"), [(2, 0), (12, 0), (12, 100)])
def test_exact_search_is_exact(small_parts, name, features, zeros):
    points = HARD[name](np.random.default_rng(0).normal(size=(N, features)))
    given = sparse.csr_array(np.pad(points, ((0, 0), (0, zeros))))
    assert_nearest(points, search(given).indices)


def test_it_is_the_error_bound_that_makes_it_so(small_parts, monkeypatch):
    monkeypatch.setattr(
        dense, "Rounding", lambda squares, terms, _: Rounding(squares, terms, float)
    )
    points = HARD["near ties"](np.random.default_rng(0).normal(size=(N, 12)))
    with pytest.raises(AssertionError):
        assert_nearest(points, search(points).indices)


def test_wide_points_and_rows_that_share_no_feature():
    points = np.random.default_rng(0).normal(size=(30, 2100))
    assert_nearest(points, search(points).indices)
    points = np.eye(120) + np.diag(np.arange(119) % 2, 1)
    assert_nearest(points, search(points).indices)


def test_equal_distances_are_settled_alike_by_any_number_of_threads():
    # Whole-number pixels put many points at the same distance, and keep this product exact.
    pixels = load_digits().data
    squares = (pixels**2).sum(axis=1)
    expected = np.argsort(squares - 2 * pixels @ pixels.T, kind="stable")[:, :6]
    for threads in (1, 2):
        with threadpool_limits(threads):
            np.testing.assert_array_equal(search(pixels).indices, expected)


def curved_sheet(n):
    rng = np.random.default_rng(0)
    return np.sin(rng.normal(size=(n, 4)) @ rng.normal(size=(4, 20)) / 2)


def recall(points, indices, rows):
    peer = NearestNeighbors().fit(points[rows])
    truth = rows[peer.kneighbors(points[rows[::10]], indices.shape[1], return_distance=False)]
    return (truth[:, 1:, None] == indices[rows[::10], None, :]).any(axis=2).mean()


@pytest.mark.parametrize("outlier", [0, 1e30, 1e200])
def test_approximate_search_keeps_its_recall_beside_outliers(outlier):
    points = with_cells(curved_sheet(12_000), outlier, 3001)
    ordinary = np.flatnonzero(abs(points).max(axis=1) <= 1)
    # A recall below 1 shows that the search did not simply turn exact.
    assert 0.99 <= recall(points, search(points, "approximate").indices, ordinary) < 1


def test_approximate_search_turns_exact_without_structure():
    points = np.random.default_rng(0).normal(size=(10_000, 20))
    assert recall(points, search(points, "approximate").indices, np.arange(10_000)) == 1


def test_approximate_search_is_seeded_and_fills_every_row(monkeypatch):
    monkeypatch.setattr(approximate, "_FEWEST", 0)
    monkeypatch.setattr(approximate, "_SMALLEST_CELL", 50)
    monkeypatch.setattr(approximate, "_RECALL", 0.2)
    points, graphs = curved_sheet(2000), []
    for seed, threads in ((3, 1), (3, 2), (4, 1)):
        with threadpool_limits(threads):
            graphs.append(knn_graph(points, 40, search="approximate", random_state=seed).adjacency)
    assert (graphs[0] != graphs[1]).nnz == 0 < (graphs[0] != graphs[2]).nnz
    assert np.diff(graphs[0].indptr).min() >= 40
