import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from pcond import graph_from_neighbors, knn_graph
from pcond.neighbors import NeighborIndex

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


@pytest.mark.parametrize("outlier", [999_999_999, -1e30, 1e200, -1.7e308])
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


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("padding", [0, 3000])
def test_the_cosine_ignores_lengths(storage, padding):
    # The squared chord between two directions is twice their cosine distance.
    apart = cdist(X, X, "cosine")
    reach = np.sort(apart, axis=1)[:, [5]]
    one_way = np.exp(-4 * apart / reach) * (apart <= reach) * (1 - np.eye(60))
    rows = storage(np.pad(X, ((0, 0), (0, padding))) * np.logspace(-200, 200, 60)[:, None])
    graph = knn_graph(rows, 5, metric="cosine")
    np.testing.assert_allclose(graph.adjacency.toarray(), (one_way + one_way.T) / 2)
    weights = NeighborIndex(rows, 5, "exact", 0, "cosine").affinities(4 * rows)
    np.testing.assert_array_equal(weights.toarray(), np.eye(60))


@pytest.mark.parametrize("padding", [0, 3000])
def test_a_crowd_of_copies_is_joined_to_the_rest(padding):
    points = np.pad(np.r_[np.full((500, 20), 9.0), X], ((0, 0), (0, padding)))
    assert knn_graph(sparse.csr_array(points), 5).n_components == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: knn_graph(X, 0), "at least 1"),
        (lambda: knn_graph(X, search="quick"), "search must be"),
        (lambda: knn_graph(X, metric="taxi"), "metric must be"),
        (lambda: knn_graph(np.r_[X, 0 * X], metric="cosine"), "row 60 of X is all zeros"),
        (lambda: NeighborIndex(X, 5, "exact", 0).affinities(X + 1.7e308), "times as far out"),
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
