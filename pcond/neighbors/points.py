"""Points as the rows of a dense or sparse matrix: their storage, their lengths and their copies."""

import math
from collections import Counter
from typing import Any

import numpy as np
from scipy import sparse

from pcond_ref.model import Floats, Ints

# Between these, a length comes from squares that have neither overflowed nor underflowed.
SAFE_LENGTHS = 1e-140, 1e140
# Up to this many features, a dense search is the quicker however many entries are zero.
_NARROW = 64
# Wider points are stored dense above one share of nonzero entries, and sparse below the other.
# In between they stay as given, since converting would cost more memory than it saves time.
_DENSE_ABOVE = 0.2
_SPARSE_BELOW = 0.01


def suits_sparse(X: Any) -> bool:
    """Whether these points are better searched as a sparse matrix."""
    n, features = X.shape
    if features <= _NARROW:
        return False
    if sparse.issparse(X):
        return X.nnz < _DENSE_ABOVE * n * features
    return np.count_nonzero(X) < _SPARSE_BELOW * n * features


def stored(X: Any, as_sparse: bool) -> Any:
    """Return a copy in float64, in which equal rows have equal bytes."""
    if not as_sparse:
        dense = X.toarray() if sparse.issparse(X) else X
        # Adding zero turns −0 into 0.
        return np.add(dense, 0.0, dtype=np.float64, order="C")
    points = sparse.csr_array(X, dtype=np.float64, copy=True)
    points.sum_duplicates()
    points.eliminate_zeros()
    return points


def directions(points: Any) -> Any:
    """Scale each row to length 1."""
    largest = _largest(points)
    if not largest.all():
        raise ValueError(
            f"row {largest.argmin()} of X is all zeros, so it has no cosine with any other row; "
            "drop it, or use the Euclidean metric"
        )
    # Dividing by the largest entry first makes exact multiples of a row into copies of it.
    points = _divided(points, largest)
    return _divided(points, lengths(points))


def lengths(rows: Any) -> Floats:
    """Return each row's Euclidean length, to rounding at any magnitude."""
    found = np.sqrt(_sums_of_squares(rows))
    unsafe = np.flatnonzero((found < SAFE_LENGTHS[0]) | (found > SAFE_LENGTHS[1]))
    if len(unsafe):
        rows = rows[unsafe]
        # A power of two changes no digit, so equal lengths stay equal.
        units = np.ldexp(0.5, np.frexp(_largest(rows))[1])
        found[unsafe] = units * np.sqrt(_sums_of_squares(_divided(rows, units)))
    return found


def unit_scale(size: float) -> float:
    """Return the power of two that brings a size just below 1, as far as a float can."""
    return math.ldexp(1.0, min(-math.frexp(size)[1], 1000))


def earlier_copies(points: Any) -> Ints:
    """Count, for each row, the rows before it that equal it."""
    mix = np.random.default_rng(0).random(points.shape[1])
    # Unlike BLAS, both products round a row alike wherever it stands.
    prints = points @ mix if sparse.issparse(points) else np.einsum("ij,j->i", points, mix)
    _, groups, sizes = np.unique(prints, return_inverse=True, return_counts=True)
    copies = np.zeros(points.shape[0], np.int64)
    seen: Counter[bytes] = Counter()
    for row in np.flatnonzero(sizes[groups] > 1).tolist():
        key = _row_bytes(points, row)
        copies[row] = seen[key]
        seen[key] += 1
    return copies


def _row_bytes(points: Any, row: int) -> bytes:
    if not sparse.issparse(points):
        return points[row].tobytes()
    entries = slice(points.indptr[row], points.indptr[row + 1])
    return points.indices[entries].tobytes() + points.data[entries].tobytes()


def _sums_of_squares(rows: Any) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        if sparse.issparse(rows):
            return rows.power(2).sum(axis=1)
        return np.einsum("ij,ij->i", rows, rows)


def _largest(rows: Any) -> Floats:
    largest = abs(rows).max(axis=1)
    return largest.toarray().ravel() if sparse.issparse(rows) else largest


def _divided(rows: Any, divisors: Floats) -> Any:
    if not sparse.issparse(rows):
        return rows / divisors[:, None]
    data = rows.data / np.repeat(divisors, np.diff(rows.indptr))
    return sparse.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)
