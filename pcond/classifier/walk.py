"""The random walk that smooths labels, for the refinement, the confidence and the diagnostics."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fast.runtime.jit import kernel
from pcond_ref.model import Floats, Graph

# The chance of staying put, without which a walk on a tree would alternate between two sides.
_REST = 0.15
# A long walk takes this many steps divided by the mean number of neighbours, within the limits:
# the sparser the graph, the further it must go to meet as many nodes.
_REACH = 80
_STEP_LIMITS = 2, 24
# Counting triangles costs the edges times the degree, and in a dense graph tells them little apart.
_DENSE = 100


class Walk:
    """A lazy random walk, on weights that count the edges of a clique as less than independent.

    An edge in t triangles has its weight divided by √(1 + t), since its ends hear much the same
    from their common neighbours.

    Attributes:
        shares: Each node's share of the total degree, which is the stationary distribution.
        long: The number of steps that spans a community.
    """

    def __init__(self, graph: Graph) -> None:
        weights = graph.adjacency
        # With neighbours close in memory, a step on a large graph is several times quicker.
        self._order = reverse_cuthill_mckee(weights, symmetric_mode=True)
        self._places = np.argsort(self._order).astype(weights.indices.dtype)
        weights = weights[self._order]
        weights.indices, weights.has_sorted_indices = self._places[weights.indices], False
        weights.sort_indices()
        counts = np.diff(weights.indptr)
        neighbors = max(weights.nnz, 1) / max(int(np.count_nonzero(counts)), 1)
        self.long = int(np.clip(round(_REACH / neighbors), *_STEP_LIMITS))
        weights.data /= weights.data.max(initial=0)
        if neighbors <= _DENSE:
            weights.data /= np.sqrt(1 + _triangles(weights.indptr, weights.indices))
        self._degrees = weights.sum(axis=1)
        self.shares = self._degrees[self._places] / (self._degrees.sum() or 1.0)
        weights.data /= np.repeat(np.where(self._degrees > 0, self._degrees, 1), counts)
        self._moves = weights.astype(np.float32)

    def average(self, values: Floats, steps: int, leak: float = 0) -> Floats:
        """Return, for each node, the expected row of ``values`` where a walk from it ends.

        With a ``leak``, each node gains an edge of that many mean degrees to a sink of value 0,
        so that a few loosely attached nodes cannot keep convincing each other.
        """
        totals = self._degrees + leak * self._degrees.mean()
        moving = ((1 - _REST) * self._degrees / np.where(totals > 0, totals, 1)).astype(np.float32)
        # Single precision halves the memory traffic; only ranks and probabilities are read off.
        result = values.astype(np.float32)[self._order]
        for _ in range(steps):
            moved = self._moves @ result
            moved *= moving[:, None]
            result *= _REST
            result += moved
        return result[self._places].astype(np.float64)

    def carry(self, masses: Floats, steps: int) -> Floats:
        """Return the mass on each node after every node's mass has walked."""
        result = masses.astype(np.float32)[self._order]
        for _ in range(steps):
            result = _REST * result + (1 - _REST) * (result @ self._moves)
        return result[self._places].astype(np.float64)


@kernel
def _triangles(starts: NDArray[Any], neighbors: NDArray[Any]) -> NDArray[np.int32]:
    """Count each arc's triangles, scanning the shorter list of its ends so that hubs are cheap."""
    n = len(starts) - 1
    counts, marks = np.zeros(len(neighbors), np.int32), np.full(n, -1, np.int32)
    for i in range(n):
        degree = starts[i + 1] - starts[i]
        for arc in range(starts[i], starts[i + 1]):
            marks[neighbors[arc]] = i
        for arc in range(starts[i], starts[i + 1]):
            j = neighbors[arc]
            if (starts[j + 1] - starts[j], j) < (degree, i):
                common = back = 0
                for onward in range(starts[j], starts[j + 1]):
                    common += marks[neighbors[onward]] == i
                    back += neighbors[onward] < i
                counts[arc] = counts[starts[j] + back] = common
    return counts
