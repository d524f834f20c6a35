"""A graph renumbered in elimination order, the space that the iterative solvers work in."""

import numpy as np
from numpy.typing import NDArray

from fast.network.arcs import Indices, Network
from fast.runtime.jit import kernel
from fast.runtime.prefetch import prefetch
from pcond_ref.model import Floats, Ints

# Unsigned, so that compiled code skips the test for negative indices.
Positions = NDArray[np.uint32]
# How many nodes ahead memory is asked for.
_AHEAD = 8


class Layout:
    """Nodes in the order of their elimination, and edges sorted by their earlier end.

    Edge ``e`` runs from ``tails[e]`` to the later node ``heads[e]``; the edges of tail ``i`` are
    ``starts[i]:starts[i + 1]``. ``order[i]`` is the graph's own position of node ``i``, and
    ``positions`` is the inverse map. The nodes in ``last`` are moved to the end.
    """

    def __init__(self, network: Network, last: Ints | None = None) -> None:
        self.graph = graph = network.graph
        self.n_nodes, self.n_edges = graph.n_nodes, graph.n_edges
        self.order = _elimination_order(network.starts, network.neighbors)
        if last is not None:
            self.order = self.order[np.argsort(np.isin(self.order, last), kind="stable")]
        self.positions = np.empty_like(self.order)
        self.positions[self.order] = np.arange(self.n_nodes)
        # One spare slot lets the kernel write first and decide after, with no branch to mispredict.
        columns, signs = (
            np.empty((3, self.n_edges + 1), np.uint32),
            np.empty(self.n_edges + 1, np.int8),
        )
        arcs = network.starts, network.neighbors, network.edge_of
        self.starts = _renumber(arcs, self.order, self.positions, columns, signs)
        (self.tails, self.heads, self._edges), self._signs = columns[:, :-1], signs[:-1]
        self.weights = graph.weights.take(self._edges)

    def import_nodes(self, values: Floats) -> Floats:
        return np.take(values, self.order, axis=0)

    def export_nodes(self, values: Floats) -> Floats:
        exported = np.empty(values.shape)
        exported[self.order] = values
        return exported

    def import_flow(self, flow: Floats) -> Floats:
        return flow[self._edges] * self._signs

    def export_flow(self, flow: Floats) -> Floats:
        return _scatter(self._edges, self._signs, flow, np.empty(self.n_edges))

    def differences(self, potential: Floats, out: Floats | None = None) -> Floats:
        """Return Bᵀφ."""
        out = np.empty(self.n_edges) if out is None else out
        return _differences(self.tails, self.heads, potential, out)

    def divergence(self, flow: Floats) -> Floats:
        """Return BJ."""
        return _divergence(self.tails, self.heads, flow, np.zeros(self.n_nodes))


@kernel
def _elimination_order(starts: Indices, neighbors: Indices) -> Positions:
    """Order nodes by a running estimate of their degree, and like degrees breadth first.

    Low degrees first keep the factor sparse; breadth first keeps neighbours close in memory.
    """
    n = len(starts) - 1
    waiting = np.empty(n, np.uint32)
    seen = np.zeros(n, np.bool_)
    count = visited = 0
    for root in range(n):
        if not seen[root]:
            seen[root], waiting[count] = True, root
            count += 1
        while visited < count:
            i = waiting[visited]
            visited += 1
            if visited + 2 * _AHEAD < count:
                prefetch(starts, waiting[visited + 2 * _AHEAD])
                prefetch(neighbors, starts[waiting[visited + _AHEAD]])
            for a in range(starts[i], starts[i + 1]):
                j = np.uint32(neighbors[a])
                if not seen[j]:
                    seen[j], waiting[count] = True, j
                    count += 1
    degree = (starts[1:] - starts[:-1]).astype(np.float32)
    order = np.empty(n, np.uint32)
    placed, threshold = 0, 1.0
    while placed < n:
        kept, before = 0, placed
        for k in range(count):
            i = waiting[k]
            if k + 4 * _AHEAD < count:
                prefetch(degree, waiting[k + 4 * _AHEAD])
                if degree[waiting[k + 2 * _AHEAD]] <= threshold:
                    prefetch(neighbors, starts[waiting[k + 2 * _AHEAD]])
            if degree[i] > threshold:
                waiting[kept] = i
                kept += 1
                continue
            order[placed] = i
            placed += 1
            # Elimination swaps d edges for d − 1, so each neighbour gains (d − 2)/d on average.
            gain = 1 - 2 / max(degree[i], 1.0)
            for a in range(starts[i], starts[i + 1]):
                degree[np.uint32(neighbors[a])] += gain
        count = kept
        if threshold > 1 or 20 * (placed - before) < kept:
            threshold = max(threshold + 0.7, threshold * 1.1)
    return order


@kernel
def _renumber(
    arcs: tuple[Indices, Indices, Indices],
    order: Positions,
    position: Positions,
    columns: Positions,
    signs: NDArray[np.int8],
) -> Positions:
    arc_starts, neighbors, edge_of = arcs
    tails, heads, edges = columns[0], columns[1], columns[2]
    starts = np.zeros(len(order) + 1, np.uint32)
    e = 0
    for i in range(len(order)):
        node = order[i]
        if i + 2 * _AHEAD < len(order):
            prefetch(arc_starts, order[i + 2 * _AHEAD])
            soon = order[i + _AHEAD]
            for column in (neighbors, edge_of):
                prefetch(column, arc_starts[soon])
                prefetch(column, arc_starts[soon + 1])
        for a in range(arc_starts[node], arc_starts[node + 1]):
            other = np.uint32(neighbors[a])
            tails[e], heads[e], edges[e] = i, position[other], edge_of[a]
            signs[e] = 1 if other > node else -1
            e += int(position[other] > i)
        starts[i + 1] = e
    return starts


@kernel
def _scatter(edges: Positions, signs: NDArray[np.int8], flow: Floats, exported: Floats) -> Floats:
    for e in range(len(flow)):
        exported[edges[e]] = signs[e] * flow[e]
    return exported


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
