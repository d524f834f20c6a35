"""The paper's Gaussian nearest-neighbour graph, from features or from a table of neighbours."""

import math
import os
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from pcond_ref.model import Floats, Graph, Ints
from pcond_ref.model.arrays import as_floats, check_count, first_invalid

SEARCHES = ("auto", "exact", "approximate")
METRICS = ("euclidean", "cosine")

# Below these, exact search is the quicker: the approximate index takes long to compile, and a
# k-d tree does well in few dimensions.
_EXACT_POINTS = 200_000
_TREE_FEATURES = 15
_QUERIES_A_THREAD = 1024
# Past this, in units of the training points' extent, rounding makes all distances to them equal.
_FARTHEST = 1e17


def knn_graph(
    X: Any,
    n_neighbors: int = 10,
    *,
    metric: str = "euclidean",
    search: str = "auto",
    random_state: Any = 0,
    nodes: Iterable[Hashable] | None = None,
) -> Graph:
    """Join each row of ``X`` to its nearest other rows, with Gaussian weights.

    Point i gives each neighbour j the weight exp(−4‖xᵢ − xⱼ‖²/dᵢ²), where dᵢ is the distance to
    its last neighbour, and an edge has the mean of its two directions.

    Args:
        X: A dense or sparse matrix with one row for each point.
        n_neighbors: Neighbours of each point, itself not counted; at most all the others.
        metric: ``"euclidean"``, or ``"cosine"``, which first scales each row to length 1.
        search: ``"exact"``, ``"approximate"`` (NN-descent), or ``"auto"``, which is approximate
            for dense data with over 200,000 points and over 15 features.
        random_state: Seeds the approximate search.
        nodes: Names for the points.

    >>> knn_graph([[0], [1], [3], [7]], n_neighbors=1)
    Graph(4 nodes, 3 edges)
    """
    return NeighborIndex(X, n_neighbors, search, random_state, metric).graph(nodes)


def graph_from_neighbors(indices: Any, distances: Any, n_neighbors: int = 10) -> Graph:
    """Build the graph of `knn_graph` from each point's neighbours and their distances.

    Both tables have one row for each point. A row may list the point itself, in any place.

    >>> graph_from_neighbors([[0, 1], [1, 0], [2, 1]], [[0, 1], [0, 1], [0, 2]], n_neighbors=1)
    Graph(3 nodes, 2 edges)
    """
    check_count(n_neighbors, "n_neighbors")
    indices, distances = np.asarray(indices), as_floats(distances, "distances")
    if indices.ndim != 2 or indices.shape != distances.shape or not indices.size:
        raise ValueError(
            "indices and distances must be tables of one shape, with a row for each point, "
            f"but have shapes {indices.shape} and {distances.shape}"
        )
    if indices.dtype.kind not in "iu":
        raise TypeError(f"indices must be integers, not {indices.dtype}")
    n = len(indices)
    if not 0 <= indices.min() <= indices.max() < n:
        raise ValueError(f"indices must lie between 0 and {n - 1}, the last row")
    if (invalid := first_invalid(distances.ravel())) is not None:
        raise ValueError(f"a distance in row {invalid[0] // indices.shape[1]} is {invalid[1]}")
    listed = int((indices != np.arange(n)[:, None]).sum(axis=1).min())
    if listed < n_neighbors:
        raise ValueError(
            f"the table lists only {listed} other points for some point; "
            f"lower n_neighbors from {n_neighbors}"
        )
    others = _nearest_others(indices.astype(np.int64), distances, np.arange(n), n_neighbors)
    return Graph(_gaussian(*others, n), symmetrize="mean")


class NeighborIndex:
    """Training points, ready to give their own graph and the weights from new points to them."""

    def __init__(
        self, X: Any, n_neighbors: int, search: str, random_state: Any, metric: str = "euclidean"
    ) -> None:
        from sklearn.neighbors import NearestNeighbors
        from sklearn.utils import check_array

        check_count(n_neighbors, "n_neighbors")
        if search not in SEARCHES:
            raise ValueError(f"search must be one of {SEARCHES}, not {search!r}")
        if metric not in METRICS:
            raise ValueError(f"metric must be one of {METRICS}, not {metric!r}")
        X = check_array(X, accept_sparse="csr", dtype=np.float64, input_name="X")
        self.metric = metric
        if metric == "cosine":
            X = _directions(X)
        n, features = X.shape
        self.n_neighbors = n_neighbors
        self.sparse = sparse.issparse(X)
        # Searches expand ‖x − y‖², which overflows on huge features and cancels on shifted ones.
        # The centre is a median, since one outlier would drag any other far from all the points.
        self.offset = None if self.sparse else np.quantile(X, 0.5, axis=0, method="lower")
        extent = abs(X if self.sparse else X - self.offset).max()
        self.scale = math.ldexp(1.0, min(-math.frexp(extent)[1], 1000))
        self.points = self._standardise(X)
        large = n > _EXACT_POINTS and features > _TREE_FEATURES and not self.sparse
        # NN-descent needs spare neighbours to reach a high recall.
        width = 2 * n_neighbors + 10
        self.approximate = n > width and (search == "approximate" or (search == "auto" and large))
        if self.approximate:
            from pynndescent import NNDescent

            # Its answer depends on the number of threads, so fix that too.
            self.index = NNDescent(
                self.points, n_neighbors=width, random_state=random_state, n_jobs=1
            )
        else:
            self.index = NearestNeighbors().fit(self.points)

    def graph(self, nodes: Iterable[Hashable] | None = None) -> Graph:
        """Return the symmetric graph of the training points."""
        n = self.points.shape[0]
        if n == 1:
            return Graph([[0]], nodes)
        indices, distances = self._others(np.arange(n))
        weights = _gaussian(indices, distances, n)
        if (crowded := distances[:, -1] == 0).any():
            weights = weights + self._bridges(crowded)
        return Graph(weights, nodes, symmetrize="mean")

    def affinities(self, X: Any) -> sparse.csr_array:
        """Return the weights from new points to the training points.

        A point that was in the training set is tied to its copies there and to nothing else.
        """
        if self.metric == "cosine":
            X = _directions(X)
        with np.errstate(over="ignore"):
            points, n = self._standardise(X), self.points.shape[0]
        if abs(points).max() > _FARTHEST:
            raise ValueError(
                f"a new point lies over {_FARTHEST:g} times as far out as the training points, "
                "so none of them is nearest; check X for a code that marks missing values"
            )
        indices = self._query(points, min(self.n_neighbors, n))
        distances = self._distances(points, indices)
        weights = _gaussian(indices, distances, n)
        weights.data *= ((distances == 0) | distances.all(axis=1, keepdims=True)).ravel()
        return weights

    def _standardise(self, X: Any) -> Any:
        if self.sparse:
            return sparse.csr_matrix(X) * self.scale
        return ((X.toarray() if sparse.issparse(X) else X) - self.offset) * self.scale

    def _query(self, points: Any, count: int) -> Ints:
        if self.approximate:
            return self.index.query(points, k=count)[0].astype(np.int64)
        # With few queries a core, scikit-learn splits the training points among its threads, and
        # equal distances would then be settled by the number of cores.
        few = points.shape[0] <= _QUERIES_A_THREAD * (os.cpu_count() or 1)
        with threadpool_limits(1 if few else None, user_api="openmp"):
            return self.index.kneighbors(points, count, return_distance=False)

    def _others(self, rows: Ints) -> tuple[Ints, Floats]:
        count = min(self.n_neighbors, self.points.shape[0] - 1)
        points = self.points[rows]
        if self.approximate:
            indices = self.index.neighbor_graph[0][rows, : count + 1].astype(np.int64)
            # NN-descent marks a neighbour that it could not find with −1.
            if (short := (indices < 0).any(axis=1)).any():
                exact = NeighborIndex(self.points, count, "exact", None)
                indices[short] = exact._query(exact.points[rows[short]], count + 1)
        else:
            indices = self._query(points, count + 1)
        return _nearest_others(indices, self._distances(points, indices), rows, count)

    def _distances(self, points: Any, indices: Ints) -> Floats:
        """Measure again by subtraction, so that copies lie at distance exactly 0."""
        distances = np.empty(indices.shape)
        for j, column in enumerate(indices.T):
            step = points - self.points[column]
            squares = step.multiply(step) if self.sparse else np.square(step, out=step)
            distances[:, j] = np.sqrt(np.asarray(squares.sum(axis=1)).ravel())
        return distances

    def _bridges(self, crowded: Any) -> sparse.csr_array:
        """Join each crowd of identical points, as one point, to the nearest distinct points.

        Its members list only each other, so no label from outside might reach them.
        """
        n = self.points.shape[0]
        if self.sparse:
            rows = self.points.tolil()
            keys = (tuple(zip(*row, strict=True)) for row in zip(rows.rows, rows.data, strict=True))
            distinct = np.array(list({key: i for i, key in enumerate(keys)}.values()))
        else:
            distinct = np.unique(self.points, axis=0, return_index=True)[1]
        crowds = np.flatnonzero(crowded[distinct])
        if len(distinct) == 1 or not len(crowds):
            return sparse.csr_array((n, n))
        index = NeighborIndex(self.points[distinct], self.n_neighbors, "exact", None)
        block = _gaussian(*index._others(crowds), len(distinct)).tocoo()
        ends = distinct[crowds[block.row]], distinct[block.col]
        return sparse.csr_array((block.data, ends), shape=(n, n))


def _directions(X: Any) -> Any:
    """Scale each row to length 1."""
    from sklearn.preprocessing import normalize

    if sparse.issparse(X):
        X = sparse.csr_matrix(X, dtype=np.float64, copy=True)
        largest = abs(X).max(axis=1).toarray().ravel()
    else:
        largest = abs(X).max(axis=1)
    if not largest.all():
        raise ValueError(
            f"row {largest.argmin()} of X is all zeros, so it has no cosine with any other row; "
            "drop it, or use the Euclidean metric"
        )
    # Dividing by the largest entry first keeps the squares within range.
    if sparse.issparse(X):
        X.data /= np.repeat(largest, np.diff(X.indptr))
        return normalize(X)
    return normalize(X / largest[:, None])


def _nearest_others(indices: Ints, distances: Floats, own: Ints, count: int) -> tuple[Ints, Floats]:
    """Keep the nearest entries of each row but the point itself, which a copy may precede."""
    distances = np.where(indices == own[:, None], np.inf, distances)
    order = np.argsort(distances, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(indices, order, 1), np.take_along_axis(distances, order, 1)


def _gaussian(indices: Ints, distances: Floats, n: int) -> sparse.csr_array:
    """Return the one-way weights, all in [e⁻⁴, 1]; where every neighbour is a copy, all 1."""
    reach = distances.max(axis=1, keepdims=True)
    weights = np.exp(-4 * (distances / np.where(reach > 0, reach, 1)) ** 2)
    starts = np.arange(0, indices.size + 1, indices.shape[1])
    return sparse.csr_array((weights.ravel(), indices.ravel(), starts), shape=(len(indices), n))
