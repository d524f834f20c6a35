"""The random walk that smooths labels, for the pooling, the refinement and the diagnostics."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fast.triangles import count_triangles
from pcond_ref.model import Floats, Graph

#: Single precision halves the memory traffic; only ranks and probabilities are read off.
Singles = NDArray[np.float32]

#: The leak of a long walk, in mean degrees. More distrusts loosely attached nodes more.
LEAK = 0.12
# The chance of staying put, without which a walk on a tree would alternate between two sides.
_REST = 0.15
# A long walk takes this many steps divided by the mean number of neighbours, within the limits:
# the sparser the graph, the further it must go to meet as many nodes.
_REACH = 80
_STEP_LIMITS = 2, 24
# At 0 the edges of a clique count as independent, and at 1 as little more than a single edge.
_DISCOUNT = 0.75
# Counting triangles costs the edges times the degree, and in a dense graph tells them little apart.
_DENSE = 100


class Walk:
    """A lazy random walk, on weights that count the edges of a clique as less than independent.

    An edge in t triangles has its weight divided by a power of 1 + t, since its ends hear much the
    same from their common neighbours. The matrices list the nodes in ``order``: with neighbours
    close in memory, a step on a large graph is several times quicker.

    Attributes:
        order: The node in each row of the matrices.
        places: The row of each node.
        hop: The matrix of one step on the graph's own weights, with no rest.
        shares: Each node's share of the total degree, which is the stationary distribution.
        long: The number of steps that spans a community.
    """

    def __init__(self, graph: Graph) -> None:
        weights = graph.adjacency
        self.order = reverse_cuthill_mckee(weights, symmetric_mode=True)
        self.places = np.argsort(self.order).astype(weights.indices.dtype)
        weights = weights[self.order]
        weights.indices = self.places[weights.indices]
        weights.has_sorted_indices = False
        weights.sort_indices()
        weights.data /= weights.data.max(initial=0)
        self.hop = _divide_rows(weights, weights.sum(axis=1))

        linked = np.count_nonzero(np.diff(weights.indptr))
        neighbors = max(weights.nnz, 1) / max(int(linked), 1)
        self.long = int(np.clip(round(_REACH / neighbors), *_STEP_LIMITS))
        if neighbors <= _DENSE:
            weights.data /= (1 + count_triangles(weights)) ** _DISCOUNT
        self._weights = weights
        self._degrees = weights.sum(axis=1)
        self._steps: dict[float, sparse.csr_array] = {}
        self.shares = self._degrees[self.places] / (self._degrees.sum() or 1.0)

    def shares_among(self, chosen: NDArray[np.bool_]) -> Singles:
        """Return the stationary distribution on some nodes. Both list them in the walk's order."""
        shares = self.shares[self.order] * chosen
        return (shares / (shares.sum() or 1.0)).astype(np.float32)

    def step(self, leak: float = 0) -> sparse.csr_array:
        """Return the matrix of one step.

        With a ``leak``, each node gains an edge of that many mean degrees to a sink of value 0,
        so that a few loosely attached nodes cannot keep convincing each other.
        """
        if leak not in self._steps:
            totals = self._degrees + leak * self._degrees.mean()
            self._steps[leak] = _with_rests(_divide_rows(self._weights, totals))
        return self._steps[leak]

    def plain_step(self) -> sparse.csr_array:
        """Return the matrix of one step on the graph's own weights, whose cut it feels."""
        return _with_rests(self.hop)

    def average(self, values: Floats, steps: int, leak: float = 0) -> Floats:
        """Return, for each node, the expected row of ``values`` where a walk from it ends."""
        return self._repeat(self.step(leak), values, steps)

    def carry(self, masses: Floats, steps: int) -> Floats:
        """Return the mass on each node after every node's mass has walked."""
        return self._repeat(self.step().T, masses, steps)

    def _repeat(self, matrix: sparse.sparray, values: Floats, steps: int) -> Floats:
        result = values.astype(np.float32)[self.order]
        for _ in range(steps):
            result = matrix @ result
        return result[self.places].astype(np.float64)


def _with_rests(hop: sparse.csr_array) -> sparse.csr_array:
    rests = sparse.eye_array(hop.shape[0], dtype=np.float32, format="csr")
    return _REST * rests + (1 - _REST) * hop


def _divide_rows(weights: sparse.csr_array, totals: Floats) -> sparse.csr_array:
    divisors = np.repeat(np.where(totals > 0, totals, 1), np.diff(weights.indptr))
    entries = (weights.data / divisors).astype(np.float32)
    return sparse.csr_array((entries, weights.indices, weights.indptr), shape=weights.shape)
