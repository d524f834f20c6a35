"""Approximate search that measures its own recall.

The points are parted into cells by k-means, and each query searches only the cells with the nearest
centres. How many is learnt from a random sample of the queries, which is searched exactly. Where
the points have too little structure for that to save time, all the queries are.
"""

import math

import numpy as np
from scipy import sparse

from pcond.neighbors import dense
from pcond.neighbors.candidates import Nearest
from pcond.neighbors.exact import ExactSearch, in_threads
from pcond_ref.model import Floats, Ints

# The share of the sample's true neighbours that the searched cells must hold.
_RECALL = 0.995
# The queries in the sample, which puts the standard error of its recall near 0.001.
_SAMPLE = 1000
# Smaller cells would follow the data more closely, but cost more to visit than to search.
_SMALLEST_CELL = 500
# With fewer points or queries than this, parting the points costs more than it saves.
_FEWEST = 10_000
# Searching a larger share of the cells is no quicker than exact search.
_LARGEST_SHARE = 0.3
# Rough centres are enough: k-means takes this many rounds, on this many points for each centre.
_ROUNDS = 4
_POINTS_A_CENTRE = 50


def nearest(exact: ExactSearch, queries: Floats, count: int, rng: np.random.Generator) -> Nearest:
    """Return near points for each query: about `_RECALL` of them, or more, are its nearest."""
    points = exact.points
    if not exact.compares_densely or min(len(points), len(queries)) < _FEWEST:
        return exact.nearest(queries, count)
    centres = _centres(points, len(points) // max(_SMALLEST_CELL, math.isqrt(len(points))), rng)
    cells = centres.nearest(points, 1).indices[:, 0]
    n_probes = _probes_needed(
        exact, rng.choice(queries, _SAMPLE, replace=False), count, centres, cells
    )
    if n_probes > _LARGEST_SHARE * len(centres.points):
        return exact.nearest(queries, count)

    probes = centres.nearest(queries, n_probes).indices
    found = Nearest.empty(len(queries), count)
    # A query's own cell goes first, since it gives a radius that rules out most of the others.
    _visit(points, cells, queries, probes[:, :1], found)
    _visit(points, cells, queries, probes[:, 1:], found)
    if (short := np.isinf(found.distances[:, -1])).any():
        found.put(short, exact.nearest(queries[short], count))
    return found


def _centres(points: Floats, n_cells: int, rng: np.random.Generator) -> ExactSearch:
    """Run k-means on the exact search, which no outlier or offset can upset."""
    sample = rng.choice(points, n_cells * _POINTS_A_CENTRE, replace=False)
    centres = sample[:n_cells]
    for _ in range(_ROUNDS):
        cells = ExactSearch(centres).nearest(sample, 1).indices[:, 0]
        _, cells, sizes = np.unique(cells, return_inverse=True, return_counts=True)
        centres = sparse.csr_array((1 / sizes[cells], (cells, np.arange(len(sample))))) @ sample
    return ExactSearch(centres)


def _probes_needed(
    exact: ExactSearch, sample: Floats, count: int, centres: ExactSearch, cells: Ints
) -> int:
    """Return how many of their nearest cells hold `_RECALL` of the sample's true neighbours."""
    wanted = cells[exact.nearest(sample, count).indices]
    places = np.argsort(centres.nearest(sample, len(centres.points)).indices, axis=1)
    return 1 + int(np.quantile(np.take_along_axis(places, wanted, 1), _RECALL, method="higher"))


def _visit(points: Floats, cells: Ints, queries: Floats, probes: Ints, found: Nearest) -> None:
    """Improve what each query has found by the points of the cells in its row of ``probes``."""
    count = found.indices.shape[1]
    radii = found.distances[:, -1].copy()
    members = _groups(cells)
    visits = []
    for cell, visitors in _groups(probes.ravel()).items():
        if cell in members:
            rows = visitors // probes.shape[1]
            visits += [
                (members[cell], part) for part in np.array_split(rows, -(-len(rows) // dense.BLOCK))
            ]

    def search(visit: tuple[Ints, Ints]) -> tuple[Ints, Nearest]:
        inside, rows = visit
        indices, distances = dense.search(points[inside], queries[rows], count, radii[rows])
        useful = distances[:, 0] < radii[rows]
        return rows[useful], Nearest(inside[indices[useful]], distances[useful])

    for rows, more in in_threads(search, visits):
        indices = np.hstack((found.indices[rows], more.indices))
        distances = np.hstack((found.distances[rows], more.distances))
        best = np.arange(len(rows))[:, None], np.argsort(distances, kind="stable")[:, :count]
        found.put(rows, Nearest(indices[best], distances[best]))


def _groups(labels: Ints) -> dict[int, Ints]:
    """Return the positions at which each label stands."""
    order = np.argsort(labels, kind="stable")
    names, starts = np.unique(labels[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, starts)[1:], strict=True))
