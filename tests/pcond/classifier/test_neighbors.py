import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits
from threadpoolctl import threadpool_limits

from pcond import graph_from_neighbors, knn_graph

X = np.random.default_rng(0).normal(size=(60, 20))
DISTANCES = cdist(X, X)
ORDER = DISTANCES.argsort(axis=1)
SORTED = np.sort(DISTANCES, axis=1)
REACH = SORTED[:, [5]]
ONE_WAY = np.exp(-4 * (DISTANCES / REACH) ** 2) * (DISTANCES <= REACH) * (DISTANCES > 0)
EXPECTED = (ONE_WAY + ONE_WAY.T) / 2


@pytest.mark.parametrize("points", [X, sparse.csr_array(X), X * 1e200, X * 1e-200, X + 1e8])
def test_the_papers_weights_at_any_scale(points):
    np.testing.assert_allclose(knn_graph(points, 5).adjacency.toarray(), EXPECTED, atol=1e-7)


@pytest.mark.parametrize("outlier", [999_999_999, -1e30])
def test_an_outlier_leaves_the_other_points_their_neighbours(outlier):
    points = np.r_[X, outlier * np.eye(1, 20)]
    np.testing.assert_allclose(knn_graph(points, 5).adjacency.toarray()[:-1, :-1], EXPECTED)


@pytest.mark.parametrize("columns", [slice(0, 9), slice(1, 6), slice(8, None, -1)])
def test_a_table_may_list_the_point_itself_anywhere(columns):
    graph = graph_from_neighbors(ORDER[:, columns], SORTED[:, columns], 5)
    np.testing.assert_allclose(graph.adjacency.toarray(), EXPECTED)


def test_few_or_identical_points():
    assert [knn_graph(X[:n]).n_edges for n in (1, 2, 4)] == [0, 1, 6]
    assert knn_graph(np.ones((40, 3)), 3).n_components == 1


def test_the_approximate_search_is_seeded_and_its_gaps_are_filled(monkeypatch):
    """The library is replaced because compiling it takes minutes."""
    calls, found = [], ORDER.copy()
    found[::7, 3:] = -1

    def index(points, **options):
        calls.append(options)
        return SimpleNamespace(neighbor_graph=(found, None))

    monkeypatch.setitem(sys.modules, "pynndescent", SimpleNamespace(NNDescent=index))
    graph = knn_graph(X, 5, search="approximate", random_state=3)
    np.testing.assert_allclose(graph.adjacency.toarray(), EXPECTED)
    assert [(call["random_state"], call["n_jobs"]) for call in calls] == [(3, 1)]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: knn_graph(X, 0), "at least 1"),
        (lambda: knn_graph(X, search="quick"), "search must be"),
        (lambda: knn_graph(X * np.nan), "NaN"),
        (lambda: graph_from_neighbors(ORDER[:, :5], SORTED[:, :5], 5), "only 4 other"),
        (lambda: graph_from_neighbors(ORDER + 1, SORTED), "between 0 and 59"),
        (lambda: graph_from_neighbors(ORDER, -SORTED), "row 0 is negative"),
        (lambda: graph_from_neighbors(ORDER, SORTED[1:]), "one shape"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_equal_distances_are_settled_alike_by_any_number_of_threads():
    # Whole-number pixels put many points at the same distance.
    pixels, graphs = load_digits().data, []
    for threads in (1, 2):
        with threadpool_limits(threads, user_api="openmp"):
            graphs.append(knn_graph(pixels))
    np.testing.assert_array_equal(graphs[0].heads, graphs[1].heads)
