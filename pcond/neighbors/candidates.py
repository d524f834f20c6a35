"""From rough squared distances to the true nearest points.

A matrix product gives ‖q‖² + ‖x‖² − 2q·x quickly, but that cancels. It serves only to rule points
out, by a bound on its error. The candidates that remain are measured by subtraction in float64.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from pcond.neighbors.points import lengths
from pcond_ref.model import Floats, Ints

# How many entries are subtracted at once: few enough to stay in the cache, or, for sparse rows,
# enough to pay for SciPy's overhead.
_DENSE_BATCH = 2**15
_SPARSE_BATCH = 2**19


class Nearest(NamedTuple):
    """A row for each query, nearest point first. A place left empty has an infinite distance."""

    indices: Ints
    distances: Floats

    @classmethod
    def empty(cls, n_queries: int, count: int) -> "Nearest":
        return cls(np.zeros((n_queries, count), np.int64), np.full((n_queries, count), np.inf))

    def put(self, rows: Any, found: "Nearest") -> None:
        self.indices[rows] = found.indices
        self.distances[rows] = found.distances


class Rounding:
    """How far a rough square E, from a product with ``terms`` terms, can lie from the true D².

    In any order of summation the error is at most ``terms`` unit roundoffs of the terms' total size
    (Higham, "Accuracy and Stability of Numerical Algorithms", section 3.1). As ‖x‖ ≤ ‖q‖ + D, that
    size is at most (‖q‖ + ‖x‖)² ≤ 6‖q‖² + 3D². The dense search adds a term for its limit, which
    starts below (2‖q‖ + D)² for the last neighbour, and so may double the size. We allow six times
    the bound, which also covers rounding the inputs, their lengths and the final measurement.
    """

    def __init__(self, query_squares: Floats, terms: int, dtype: DTypeLike) -> None:
        limits = np.finfo(dtype)
        g = 3 * (terms + 8) * float(limits.eps)
        underflow = 16 * (terms + 8) * float(limits.tiny)
        self.absolute = 6 * g * query_squares + underflow
        self.relative = 3 * g

    def most_true(self, rough: Floats) -> Floats:
        """Return the largest D² that could have given each query's rough square."""
        return (rough + self.absolute) / (1 - self.relative)

    def most_rough(self, true: Floats) -> Floats:
        """Return the largest rough square that each query's D² could give."""
        return true * (1 + self.relative) + self.absolute


def measure(points: Any, queries: Any, askers: Ints, indices: Ints) -> Floats:
    """Return the distance from each ``queries[asker]`` to its ``points[index]``."""
    if sparse.issparse(points):
        batch = _SPARSE_BATCH // (1 + points.nnz // points.shape[0])
    else:
        batch = _DENSE_BATCH // points.shape[1]
    distances = np.empty(len(askers))
    for part in slices(len(askers), batch):
        distances[part] = lengths(points[indices[part]] - queries[askers[part]])
    return distances


def choose(points: Any, queries: Any, askers: Ints, indices: Ints, count: int) -> Nearest:
    """Keep each query's nearest candidates, and of equally near ones those that come first."""
    distances = measure(points, queries, askers, indices)
    order = np.lexsort((indices, distances, askers))
    places = ranks(askers[order])
    best = order[places < count]
    cells = askers[best], places[places < count]
    nearest = Nearest.empty(queries.shape[0], count)
    nearest.put(cells, Nearest(indices[best], distances[best]))
    return nearest


def ranks(groups: Ints) -> Ints:
    """Number the members of each group from 0, given their sorted group numbers."""
    sizes = np.bincount(groups)
    return np.arange(len(groups)) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def slices(total: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(first, first + size) for first in range(0, total, size)]
