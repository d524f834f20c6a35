"""Optimal transport within a growing part of the graph."""

import numpy as np

from fast.network.arcs import Indices, list_arcs
from fast.network.common import Arcs, ShouldStop, as_arcs
from fast.runtime.jit import kernel
from fast.transport.metric import Metric
from fast.transport.paths import dijkstra
from fast.transport.simplex import hang, improve, sum_below
from pcond_ref.model import Floats, Ints

# The simplex method's steps between two polls: about a tenth of a second.
_BUDGET = 10_000_000
_ROOT, _OUTSIDE = -1, -2


class Region:
    """The subgraph induced on a set of nodes, and a forest that spans it: the simplex basis.

    It starts as the ``roots``, one for each component that has mass, and must `take_paths` to all
    of the ``support`` before it can `optimise`. The other methods describe that last optimum.
    """

    def __init__(self, metric: Metric, masses: Ints, support: Ints, roots: Ints) -> None:
        self._metric, self._masses, self._support = metric, masses, support
        # Each node's edge to its parent.
        self._links = np.full(metric.graph.n_nodes, _OUTSIDE, np.int32)
        self._links[roots] = _ROOT

    def take_paths(self, via: Indices, ends: Ints) -> None:
        """Take in the paths by which a search from within the region reached ``ends``."""
        graph = self._metric.graph
        _take_paths(self._metric.arcs, graph.tails, graph.heads, via, ends, self._links)

    def optimise(self, should_stop: ShouldStop) -> bool:
        """Pivot to an optimal basis, and return False if stopped before that."""
        self._nodes = nodes = np.flatnonzero(self._links != _OUTSIDE)
        self._edge_ids, tails, heads, links = _induce(self._metric.arcs, nodes, self._links)
        self._edges = edges = tails, heads, self._metric.lengths[self._edge_ids]
        masses = self._masses[nodes]
        while True:
            self._potential, self._optimal = improve(edges, masses, links, _BUDGET)
            if self._optimal or should_stop():
                break
        self._forest = hang(edges, links)
        linked = links != _ROOT
        self._links[nodes[linked]] = self._edge_ids[links[linked]]
        # Masses that tie, as 3 × ⅓ does with 1, may differ by their rounding errors.
        noise = sum_below(*self._forest, (np.abs(masses) >> 50) + (masses != 0))
        self._senders = np.flatnonzero(linked & (np.abs(sum_below(*self._forest, masses)) > noise))
        self._busy = links[self._senders]
        return self._optimal

    def extremes(self) -> tuple[Ints, Ints]:
        """Return the greatest optimal potential ≤ 0, and minus the least ≥ 0, on the support.

        A potential is optimal if it exceeds no length and is tight on the busy links. So each node
        is held back by its shortest path from the support, measured in the slack that is left.
        """
        tails, heads, lengths = self._edges
        seeds, potential = np.searchsorted(self._nodes, self._support), self._potential
        if not self._optimal:
            return potential[seeds], -potential[seeds]
        arcs = as_arcs(*list_arcs(len(self._nodes), tails, heads))
        results = []
        for signed in (potential, -potential):
            order = seeds[np.argsort(-signed[seeds])]
            slack = _slack(arcs, lengths, signed, self._busy)
            results.append((signed + dijkstra(arcs, slack, order, -signed[order], seeds)[0])[seeds])
        return results[0], results[1]

    def flow(self, masses: Floats) -> Floats:
        """Return the flow of the unrounded masses along the busy links, on the graph's edges."""
        rising = sum_below(*self._forest, masses[self._nodes])[self._senders]
        from_tail = self._edges[0][self._busy] == self._senders
        flow = np.zeros(self._metric.graph.n_edges)
        flow[self._edge_ids[self._busy]] = np.where(from_tail, rising, -rising)
        return flow


@kernel
def _take_paths(
    arcs: Arcs, tails: Ints, heads: Ints, via: Indices, ends: Ints, links: Indices
) -> None:
    edge_of = arcs[2]
    seen = np.zeros(len(via), np.bool_)
    for v in ends:
        while via[v] >= 0 and not seen[v]:
            e, seen[v] = edge_of[via[v]], True
            if links[v] == _OUTSIDE:
                links[v] = e
            v = tails[e] + heads[e] - v


@kernel
def _induce(arcs: Arcs, nodes: Ints, links: Indices) -> tuple[Ints, Ints, Ints, Indices]:
    """Return the edges among ``nodes``; and their tails, their heads and the links, renumbered."""
    starts, neighbors, edge_of = arcs
    position, room = np.empty(len(links), np.int32), 0
    for i, v in enumerate(nodes):
        position[v] = i
        room += starts[v + 1] - starts[v]
    found, count = np.empty((3, room // 2), np.int64), 0
    new_links = np.full(len(nodes), _ROOT, np.int32)
    for i, v in enumerate(nodes):
        for a in range(starts[v], starts[v + 1]):
            u, e = neighbors[a], edge_of[a]
            if u > v and links[u] != _OUTSIDE:
                found[0, count], found[1, count], found[2, count] = e, i, position[u]
                if links[v] == e:
                    new_links[i] = count
                elif links[u] == e:
                    new_links[position[u]] = count
                count += 1
    return found[0, :count], found[1, :count], found[2, :count], new_links


@kernel
def _slack(arcs: Arcs, lengths: Ints, potential: Ints, busy: Indices) -> Ints:
    """Return how much further the potential may rise along each arc."""
    starts, neighbors, edge_of = arcs
    idle = np.ones(len(lengths), np.bool_)
    for e in busy:
        idle[e] = False
    slack = np.empty(len(neighbors), np.int64)
    for v in range(len(potential)):
        for a in range(starts[v], starts[v + 1]):
            e = edge_of[a]
            slack[a] = (lengths[e] + potential[v] - potential[neighbors[a]]) * idle[e]
    return slack
