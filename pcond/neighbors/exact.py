"""Exact search, by the method that suits the points. No answer depends on the number of cores."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import issparse
from scipy.spatial import KDTree

from pcond import blas
from pcond.neighbors import dense
from pcond.neighbors.candidates import Nearest, slices
from pcond.neighbors.points import unit_scale
from pcond.neighbors.sparse import SparseSearch
from pcond_ref.model import Floats

T = TypeVar("T")
R = TypeVar("R")

# A k-d tree's work doubles with each dimension that the points really fill. It beats matrix
# products on _TREE_POINTS · 2^dimension points, and is not tried beyond _TREE_FEATURES features.
_TREE_FEATURES = 15
_TREE_POINTS = 300
# The dimension is read from how the radius grows from 8 to 32 neighbours, at this many points.
_TREE_PROBES = 100
# The tree squares differences. With the largest entry scaled to the first of these, and no other
# below the second, none overflows or underflows.
_TREE_LARGEST = 2.0**400
_TREE_SMALLEST = 2.0**-400
# The distances in one block of a sparse search, which are all held at once.
_SPARSE_BLOCK = 2**21


class ExactSearch:
    """Points, ready to be searched."""

    def __init__(self, points: Any) -> None:
        self.points = points
        self._sparse = SparseSearch(points) if issparse(points) else None
        self._tree = None
        if self._sparse is None and points.shape[1] <= _TREE_FEATURES:
            self._scale = unit_scale(abs(points).max() / _TREE_LARGEST)
            scaled = points * self._scale
            if (abs(scaled[points != 0]) > _TREE_SMALLEST).all():
                self._tree = _tree_if_quicker(scaled)

    @property
    def compares_densely(self) -> bool:
        """Whether it may have to compare every query with every point, feature by feature."""
        return self._sparse is None and self._tree is None

    def nearest(self, queries: Any, count: int) -> Nearest:
        """Return each query's nearest points, of which there must be at least ``count``."""
        n_queries = queries.shape[0]
        blocks: Sequence[Any]
        if self._sparse is None:
            blocks = list(dense.blocks(queries))
        else:
            blocks = slices(n_queries, _SPARSE_BLOCK // self.points.shape[0])
        nearest = Nearest.empty(n_queries, count)
        answers = in_threads(lambda rows: self._search(queries[rows], count), blocks)
        for rows, found in zip(blocks, answers, strict=True):
            nearest.put(rows, found)
        return nearest

    def _search(self, queries: Floats, count: int) -> Nearest:
        if self._sparse is not None:
            return self._sparse.search(queries, count)
        if self._tree is None:
            return dense.search(self.points, queries, count)
        distances, indices = self._tree.query(queries * self._scale, range(1, count + 1))
        return Nearest(indices, distances / self._scale)


def _tree_if_quicker(points: Floats) -> KDTree | None:
    if len(points) <= _TREE_POINTS or not np.ptp(points, axis=0).any():
        return None
    tree = KDTree(points)
    inner, outer = tree.query(points[:: max(len(points) // _TREE_PROBES, 1)], [8, 32])[0].T
    # In d dimensions, four times the neighbours lie within 4^(1/d) times the radius. Copies and
    # ties hide that growth, but the dimension is never more than the number of features.
    affordable = math.log2(len(points) / _TREE_POINTS)
    grows = np.mean(inner < outer * 4 ** (-1 / max(affordable, 1))) > 0.5
    return tree if grows or points.shape[1] <= affordable else None


def in_threads(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Map on as many threads as BLAS may use, in place of BLAS's own, so a user's limit holds."""
    if len(items) == 1:
        yield function(items[0])
        return
    threads = blas.allowed_threads()
    with blas.one_thread(), ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, items)
