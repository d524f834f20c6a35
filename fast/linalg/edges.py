"""The incidence matrix B, as the lists of edges that the linear solvers walk."""

import numpy as np
from numpy.typing import NDArray

from fast.runtime.jit import kernel
from pcond_ref.model import Floats, Graph
from pcond_ref.model.graph import structure_of

# Unsigned, so that compiled code skips the test for negative indices.
Positions = NDArray[np.uint32]


class EdgeList:
    """Edges sorted by their earlier end.

    Edge ``e`` runs from ``tails[e]`` to the later node ``heads[e]``, and the edges of tail ``i``
    are ``starts[i]:starts[i + 1]``.
    """

    def __init__(self, n_nodes: int, tails: Positions, heads: Positions) -> None:
        self.n_nodes = n_nodes
        self.n_edges = len(tails)
        self.tails = tails
        self.heads = heads
        self.starts = _find_starts(tails, np.zeros(n_nodes + 1, np.uint32))

    @staticmethod
    def of(graph: Graph) -> "EdgeList":
        """List a graph's edges in its own order."""
        tails, heads = structure_of(graph).ends
        return EdgeList(graph.n_nodes, tails.view(np.uint32), heads.view(np.uint32))

    def differences(self, potential: Floats, out: Floats | None = None) -> Floats:
        """Return Bᵀφ."""
        out = np.empty(self.n_edges) if out is None else out
        return _differences(self.tails, self.heads, potential, out)

    def divergence(self, flow: Floats) -> Floats:
        """Return BJ."""
        return _divergence(self.tails, self.heads, flow, np.zeros(self.n_nodes))


@kernel
def _find_starts(tails: Positions, starts: Positions) -> Positions:
    for e in range(len(tails)):
        starts[np.uint32(tails[e] + 1)] = e + 1
    for i in range(1, len(starts)):
        starts[i] = max(starts[i], starts[i - 1])
    return starts


@kernel
def _differences(
    tails: Positions, heads: Positions, potential: Floats, differences: Floats
) -> Floats:
    for e in range(len(tails)):
        differences[e] = potential[tails[e]] - potential[heads[e]]
    return differences


@kernel
def _divergence(tails: Positions, heads: Positions, flow: Floats, net: Floats) -> Floats:
    for e in range(len(tails)):
        net[tails[e]] += flow[e]
        net[heads[e]] -= flow[e]
    return net
