"""Exact search among dense points, by matrix products in single precision.

Queries go in blocks that lie close together. Each block moves the origin to one of its own members
and takes a scale of its own, so neither an offset nor a distant outlier costs it any digits. It
meets the points in order of their distance from that origin, and stops when the triangle
inequality rules out the rest.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pcond.neighbors.candidates import Nearest, Rounding, choose, slices
from pcond.neighbors.points import SAFE_LENGTHS, lengths, unit_scale
from pcond.neighbors.pool import Pool
from pcond_ref.model import Floats, Ints

# The most queries in a block. More would share the cost of moving the origin, but lie further out.
BLOCK = 1200
# The points in one product, whose result should stay in the cache.
_TILE = 512
# The rows that decide where a block is cut, and where its origin lies.
_SAMPLE = 64
# A query goes to another block if it is _STRAY times as far from the origin as the _COMPANY nearest
# queries are. Less company would give more blocks, each of which costs a pass over the points.
_COMPANY = 32
_STRAY = 32
# With more features than this, the error bound of single precision rules too little out.
_SINGLE_FEATURES = 2000
# With more undecided candidates than this, they are measured at once to free their memory.
_MOST_CANDIDATES = 2**20
# Covers the rounding of the lengths in the triangle inequality.
_MARGIN = 1 + 1e-6


def blocks(queries: Floats) -> Iterator[Ints]:
    """Part the queries by halving them along the feature in which they spread the most."""
    waiting = [np.arange(len(queries))]
    while waiting:
        rows = waiting.pop()
        if len(rows) <= BLOCK:
            yield rows
            continue
        sample = np.sort(_sample(queries, rows), axis=0)
        quarter = len(sample) // 4
        feature = np.argmax(sample[-quarter] - sample[quarter])
        half = len(rows) // 2
        waiting += np.split(rows[np.argpartition(queries[rows, feature], half)], [half])


def search(points: Floats, queries: Floats, count: int, radii: Floats | None = None) -> Nearest:
    """Return the nearest points to a block of queries. Those beyond ``radii`` may be left out."""
    nearest = Nearest.empty(len(queries), count)
    radii = np.full(len(queries), np.inf) if radii is None else radii
    rows = np.arange(len(queries))
    while len(rows):
        sample = _sample(queries, rows)
        median = np.sort(sample, axis=0)[len(sample) // 2]
        origin = sample[_distances_from(median, sample).argmin()]
        spans = _distances_from(origin, queries[rows])
        company = np.sort(spans)[min(_COMPANY, len(rows) // 2)]
        close = spans <= _STRAY * company
        block = rows[close]
        nearest.put(block, _scan(points, queries[block], count, radii[block], origin))
        rows = rows[~close]
    return nearest


def _sample(queries: Floats, rows: Ints) -> Floats:
    return queries[rows[:: max(len(rows) // _SAMPLE, 1)]]


def _distances_from(origin: Floats, points: Floats) -> Floats:
    distances = cdist(origin[None], points)[0]
    unsafe = (distances < SAFE_LENGTHS[0]) | (distances > SAFE_LENGTHS[1])
    distances[unsafe] = lengths(points[unsafe] - origin)
    return distances


def _scan(points: Floats, queries: Floats, count: int, radii: Floats, origin: Floats) -> Nearest:
    features = points.shape[1]
    dtype: Any = np.float32 if features <= _SINGLE_FEATURES else np.float64
    spans = _distances_from(origin, queries)
    depths = _distances_from(origin, points)
    # No query need look further than to the origin and on to the origin's own neighbours.
    last = min(count, len(points)) - 1
    radii = np.minimum(radii, (spans + np.partition(depths, last)[last]) * _MARGIN)
    reach = (spans + radii).max() * _MARGIN
    order = np.flatnonzero(depths <= reach)
    order = order[np.argsort(depths[order])]

    scale = unit_scale(reach)
    spans *= scale
    depths = depths[order] * scale
    # A row (x, ‖x‖², 1) times a column (−2q, 1, −limit) is a score's excess over its limit.
    columns = np.ones((features + 2, len(queries)), dtype)
    columns[:-2] = ((queries - origin) * (-2 * scale)).T
    pool = Pool(spans, radii * scale, count, Rounding(spans**2, features + 2, dtype))
    for tile in slices(len(order), max(_TILE, 2 * count)):
        if depths[tile.start] > pool.reach * _MARGIN:
            break
        moved = points.take(order[tile], axis=0)
        moved -= origin
        moved *= scale
        rows = np.ones((len(moved), features + 2), dtype)
        rows[:, :-2] = moved
        rows[:, -2] = depths[tile] ** 2
        columns[-1] = -pool.limits
        pool.offer(rows @ columns, -columns[-1], order[tile])
        if pool.size > max(_MOST_CANDIDATES, 4 * count * len(queries)):
            pool.keep(choose(points, queries, *pool.candidates(), count))
    return choose(points, queries, *pool.candidates(), count)
