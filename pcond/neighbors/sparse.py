"""Exact search among sparse points, which stay where they are, since moving would fill them in."""

import numpy as np
from scipy.sparse import csr_array

from pcond.neighbors.candidates import Nearest, Rounding, choose
from pcond.neighbors.points import lengths, unit_scale

# A square above this may have overflowed on the way, so it rules nothing out.
_LARGEST_SQUARE = 1e300
# Rows that share no feature tie in their thousands. Where a query has this many candidates for each
# place, and their squares are all known to this relative error, the first will do as well as any.
_CROWDED = 8
_TIED = 1e-11


class SparseSearch:
    """Points, transposed for products and scaled so that a typical one has about length 1."""

    def __init__(self, points: csr_array) -> None:
        self._points = points
        sizes = lengths(points)
        self._scale = unit_scale(np.median(sizes[sizes > 0]) if sizes.any() else 1.0)
        with np.errstate(over="ignore"):
            self._squares = (sizes * self._scale) ** 2
            self._columns = (points.T * (-2 * self._scale)).tocsr()

    def search(self, queries: csr_array, count: int) -> Nearest:
        """Return the nearest points to a block of queries."""
        terms = max(np.diff(rows.indptr).max() for rows in (self._points, queries))
        with np.errstate(over="ignore", invalid="ignore"):
            squares = (lengths(queries) * self._scale) ** 2
            rough = ((queries * self._scale) @ self._columns).toarray()
            rough += self._squares
            rough += squares[:, None]
            last = np.partition(rough, count - 1, axis=1)[:, count - 1]
            rounding = Rounding(squares, terms, np.float64)
            limits = rounding.most_rough(rounding.most_true(last))
            limits[np.maximum(squares, limits) > _LARGEST_SQUARE] = np.inf
            # Written so that a NaN, from an overflow, passes.
            passed = ~(rough > limits[:, None])
            tied = limits - last < _TIED * last
        for row in np.flatnonzero(tied & (passed.sum(axis=1) > _CROWDED * count)):
            level = np.flatnonzero(passed[row] & (rough[row] >= last[row]))
            passed[row, level[count:]] = False
        askers, indices = np.divmod(np.flatnonzero(passed), passed.shape[1])
        return choose(self._points, queries, askers, indices, count)
