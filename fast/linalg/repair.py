"""Making nearly feasible iterates feasible, so that they bound C_p."""

import heapq

import numpy as np

from fast.linalg.edges import Positions
from fast.linalg.ordering import Ordering
from fast.network.arcs import Indices, Network
from fast.runtime.jit import kernel
from fast.runtime.workspace import Workspace
from pcond_ref.model import Floats, Ints


class Router:
    """Routes what a flow fails to carry along a forest of the edges that conduct best."""

    def __init__(
        self, ordering: Ordering, conductances: Floats, roots: Ints, space: Workspace | None = None
    ) -> None:
        self._ordering = ordering
        edges = (space or Workspace())("indices", 3 * ordering.n_edges, np.uint32).reshape(-1, 3)
        _sort_edges(ordering.tails, ordering.heads, conductances, edges)
        self._plan = _peel_forest(ordering.n_nodes, edges, roots)

    def repair(self, flow: Floats, demand: Floats) -> Floats:
        """Change ``flow`` in place so that BJ = ``demand``, and return it."""
        _route(self._plan, demand - self._ordering.divergence(flow), flow)
        return flow


def tighten(network: Network, potential: Floats, lengths: Floats) -> Floats:
    """Move a potential towards 0 until no edge's difference exceeds its length.

    All vectors are in the graph's own order. The positive and the negative part shrink apart, so
    that nodes far from 0 give way to those near it.
    """
    tails, heads = network.graph.tails, network.graph.heads
    crossing = np.sign(potential[tails]) * np.sign(potential[heads]) < 0
    drops = np.abs(potential[tails] - potential[heads])

    def shrink(part: Floats) -> Floats:
        # An edge that crosses 0 divides its length between the two parts.
        shares = np.ones(len(lengths))
        np.divide(np.abs(part[tails] - part[heads]), drops, out=shares, where=crossing)
        return _envelope(network.starts, network.neighbors, network.edge_of, lengths * shares, part)

    return shrink(np.maximum(potential, 0)) - shrink(np.maximum(-potential, 0))


@kernel
def _sort_edges(tails: Positions, heads: Positions, conductances: Floats, edges: Positions) -> None:
    """Fill in (tail, head, edge) rows by falling conductance, to within a factor of two."""
    bits = conductances.view(np.int64)
    slots = np.zeros(2049, np.uint32)
    for e in range(len(tails)):
        slots[2048 - ((bits[e] >> 52) & 2047)] += 1
    for k in range(1, len(slots)):
        slots[k] += slots[k - 1]
    # Backwards, so that among equals the well-connected core is joined first.
    for back in range(len(tails)):
        e = np.uint32(len(tails) - 1 - back)  # type: ignore[assignment]
        bucket = 2047 - ((bits[e] >> 52) & 2047)
        row = slots[bucket]
        edges[row, 0], edges[row, 1], edges[row, 2] = tails[e], heads[e], e
        slots[bucket] = row + 1


@kernel
def _peel_forest(n: int, edges: Positions, roots: Ints) -> Positions:
    """Kruskal's forest, as (child, parent, edge) rows from the leaves to the roots."""
    leader = np.arange(n, dtype=np.uint32)
    # Each node's count of forest edges, and the XOR of their far ends and of their numbers: with
    # one edge left, those are the parent and the edge.
    links = np.zeros((n, 3), np.uint32)
    for row in range(len(edges)):
        i, j = edges[row, 0], edges[row, 1]
        a, b = leader[leader[i]], leader[leader[j]]
        if a != b:
            while leader[a] != a:
                leader[a] = leader[leader[a]]
                a = leader[a]
            while leader[b] != b:
                leader[b] = leader[leader[b]]
                b = leader[b]
            if a != b:
                leader[min(a, b)] = max(a, b)
                for node, other in ((i, j), (j, i)):
                    links[node, 0] += 1
                    links[node, 1] ^= other
                    links[node, 2] ^= edges[row, 2]
        leader[i] = leader[j] = max(a, b)
    for root in roots:
        links[root, 0] += 2
    plan, count = np.empty((n, 3), np.uint32), 0
    for first in range(n):
        child = np.uint32(first)
        while links[child, 0] == 1:
            parent, edge = links[child, 1], links[child, 2]
            plan[count, 0], plan[count, 1], plan[count, 2] = child, parent, edge
            count += 1
            links[child, 0] = 0
            links[parent, 0] -= 1
            links[parent, 1] ^= child
            links[parent, 2] ^= edge
            child = parent
    return plan[:count]


@kernel
def _route(plan: Positions, excess: Floats, flow: Floats) -> None:
    for row in range(len(plan)):
        child, parent = plan[row, 0], plan[row, 1]
        excess[parent] += excess[child]
        flow[plan[row, 2]] += excess[child] if child < parent else -excess[child]


@kernel
def _envelope(
    starts: Indices, neighbors: Indices, edge_of: Indices, lengths: Floats, levels: Floats
) -> Floats:
    """Dijkstra's algorithm from every node that has a neighbour too far above it."""
    heap = [(levels[0], 0)]
    for i in range(1, len(levels)):
        for a in range(starts[i], starts[i + 1]):
            if levels[i] + lengths[edge_of[a]] < levels[neighbors[a]]:
                heap.append((levels[i], i))
                break
    heapq.heapify(heap)
    while heap:
        level, i = heapq.heappop(heap)
        if level > levels[i]:
            continue
        for a in range(starts[i], starts[i + 1]):
            j, reach = np.int64(neighbors[a]), level + lengths[edge_of[a]]
            if reach < levels[j]:
                levels[j] = reach
                heapq.heappush(heap, (reach, j))  # type: ignore[misc]
    return levels
