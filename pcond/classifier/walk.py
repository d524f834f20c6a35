"""The random walk that smooths labels, for the refinement, the confidence and the diagnostics."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fast.jit import kernel
from pcond_ref.model import Graph

#: Single precision halves the memory traffic, and only ranks and probabilities are read off.
Field = NDArray[np.float32]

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
        weights, n = graph.adjacency, graph.n_nodes
        counts = np.diff(weights.indptr)
        self._rows = np.repeat(np.arange(n), counts)
        neighbors = len(self._rows) / max(np.count_nonzero(counts), 1)
        self.long = int(np.clip(round(_REACH / max(neighbors, 1)), *_STEP_LIMITS))
        if graph.n_edges:
            weights.data /= graph.weights.max()
        if neighbors <= _DENSE:
            weights.sort_indices()
            weights.data /= np.sqrt(1 + _triangles(weights.indptr, weights.indices))
        self._weights, self._degrees = weights, weights.sum(axis=1)
        self.shares = self._degrees / (self._degrees.sum() or 1.0)
        self._matrices: dict[float, sparse.csr_array] = {}

    def average(self, values: Any, steps: int, leak: float = 0) -> Field:
        """Return, for each node, the expected row of ``values`` where a walk from it ends.

        With a ``leak``, each node gains an edge of that many mean degrees to a sink of value 0,
        so that a few loosely attached nodes cannot keep convincing each other.
        """
        matrix, result = self._matrix(leak), np.asarray(values, dtype=np.float32)
        for _ in range(steps):
            result = matrix @ result
        return result

    def _matrix(self, leak: float) -> sparse.csr_array:
        if leak not in self._matrices:
            totals = self._degrees + leak * self._degrees.mean()
            moves = self._weights.copy()
            moves.data *= (1 - _REST) / np.maximum(totals, np.finfo(float).tiny)[self._rows]
            rest = sparse.diags_array(np.where(totals > 0, _REST, 1.0))
            self._matrices[leak] = (moves + rest).astype(np.float32)
        return self._matrices[leak]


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
