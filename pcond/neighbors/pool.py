"""The candidates of a block of queries, kept few while a dense search goes through the points."""

import numpy as np

from pcond.neighbors.candidates import Nearest, Rounding, ranks
from pcond_ref.model import Floats, Ints


class Pool:
    """The points that may yet be among each query's nearest, and the bounds that they prove.

    A query's span is its distance from the origin. A score is a rough squared distance less the
    square of the query's span.

    Attributes:
        limits: For each query, the highest score that one of its neighbours can have.
        reach: No point further than this from the origin can be anyone's neighbour.
        size: The number of candidates held.
    """

    def __init__(self, spans: Floats, radii: Floats, count: int, rounding: Rounding) -> None:
        self._spans = spans
        self._count = count
        self._rounding = rounding
        self._squared_radii = radii**2
        none = np.empty(0, np.int64)
        self._parts = [(none, none, np.empty(0))]
        self.size = self._sifted_size = 0
        self._tighten(np.full(len(spans), np.inf))

    def offer(self, excesses: Floats, baselines: Floats, indices: Ints) -> None:
        """Take in the points of a tile whose scores are within the limits.

        ``excesses`` has a row for each point and a column for each query. It holds the scores less
        the ``baselines``, which are the `limits` in its own precision.
        """
        passed = excesses <= 0
        # Selecting within the tile is quicker than sifting so many.
        if self.size == 0 and np.count_nonzero(passed) > 2 * self._count * len(baselines):
            by_query = np.partition(np.ascontiguousarray(excesses.T), self._count - 1, axis=1)
            self._tighten(np.add(by_query[:, self._count - 1], baselines, dtype=np.float64))
            passed = excesses <= (self.limits - baselines).astype(excesses.dtype)
        cells = _positions(passed)
        rows, askers = np.divmod(cells, len(self._spans))
        scores = np.add(excesses.take(cells), baselines[askers], dtype=np.float64)
        self._parts.append((askers, indices[rows], scores))
        self.size += len(cells)
        if self.size > 2 * max(self._sifted_size, self._count * len(self._spans) // 2):
            self._sift()

    def candidates(self) -> tuple[Ints, Ints]:
        """Return the pairs of a query and a point that the bounds do not rule out."""
        self._sift()
        return self._parts[0][:2]

    def keep(self, nearest: Nearest) -> None:
        """Drop all the candidates but these, which have been measured."""
        askers, indices, scores = self._parts[0]
        n_queries = len(self._spans)
        chosen = nearest.indices * n_queries + np.arange(n_queries)[:, None]
        kept = np.isin(indices * n_queries + askers, chosen)
        self._hold(askers[kept], indices[kept], scores[kept])

    def _sift(self) -> None:
        askers, indices, scores = map(np.concatenate, zip(*self._parts, strict=True))
        order = np.argsort(scores)
        # NumPy sorts 16-bit integers stably in linear time.
        order = order[np.argsort(askers[order].astype(np.uint16), kind="stable")]
        lasts = order[ranks(askers[order]) == self._count - 1]
        last_scores = np.full(len(self._spans), np.inf)
        last_scores[askers[lasts]] = scores[lasts]
        self._tighten(last_scores)
        kept = scores <= self.limits[askers]
        self._hold(askers[kept], indices[kept], scores[kept])

    def _hold(self, askers: Ints, indices: Ints, scores: Floats) -> None:
        self._parts = [(askers, indices, scores)]
        self.size = self._sifted_size = len(askers)

    def _tighten(self, last_scores: Floats) -> None:
        """Learn that each query has ``count`` points whose scores are at most these."""
        squares = self._spans**2
        proven = self._rounding.most_true(last_scores + squares)
        self._squared_radii = np.minimum(self._squared_radii, proven)
        self.limits = self._rounding.most_rough(self._squared_radii) - squares
        self.reach = (self._spans + np.sqrt(self._squared_radii)).max()


def _positions(mask: np.ndarray) -> Ints:
    """Do as `np.flatnonzero`, in half its time where nearly every entry is False."""
    packed = np.packbits(mask)
    octets = np.flatnonzero(packed != 0)
    bits = np.flatnonzero(np.unpackbits(packed[octets]).view(bool))
    return 8 * octets[bits >> 3] + (bits & 7)
