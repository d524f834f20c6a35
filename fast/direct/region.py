"""Optimal transport within the subgraph on some of the nodes."""

import numpy as np

from fast.direct.common import ShouldStop
from fast.direct.paths import envelope
from fast.direct.simplex import hang, improve, sum_below
from fast.network import Indices, list_arcs
from pcond_ref.model import Floats, Graph, Ints

# The simplex method's steps between two polls: about a tenth of a second.
_BUDGET = 30_000_000


class Region:
    """The subgraph on the ``member`` nodes, renumbered, with a spanning forest as its basis.

    ``links`` gives each member's edge to its parent in the graph's numbering, or −1 for a root.
    """

    def __init__(
        self, graph: Graph, lengths: Ints, masses: Ints, member: np.ndarray, links: Indices
    ) -> None:
        self.graph = graph
        self.nodes = np.flatnonzero(member)
        self.edges = np.flatnonzero(member[graph.tails] & member[graph.heads])
        self._position = position = np.empty(graph.n_nodes, np.int64)
        position[self.nodes] = np.arange(len(self.nodes))
        ends = position[graph.tails[self.edges]], position[graph.heads[self.edges]]
        self._edges = (*ends, lengths[self.edges])
        self._masses = masses[self.nodes]
        links = links[self.nodes]
        self._links = np.where(links < 0, -1, np.searchsorted(self.edges, links)).astype(np.int32)

    def optimise(self, should_stop: ShouldStop) -> bool:
        """Pivot to an optimal basis, and return False if stopped before that."""
        while True:
            self._potential, optimal = improve(self._edges, self._masses, self._links, _BUDGET)
            if optimal or should_stop():
                break
        self._forest = forest = hang(self._edges, self._links)
        rising = sum_below(*forest, self._masses)
        # Masses that tie, as 3 × ⅓ does with 1, may differ by their rounding errors.
        noise = sum_below(*forest, (np.abs(self._masses) >> 50) + (self._masses != 0))
        self._busy = np.flatnonzero((np.abs(rising) > noise) & (self._links >= 0))
        return optimal

    def graph_links(self) -> Ints:
        """Return the members' links in the graph's numbering."""
        return np.where(self._links < 0, -1, self.edges[self._links])

    def extremes(self, support: Ints, optimal: bool) -> tuple[Ints, Ints]:
        """Return, on the support, the greatest optimal potential ≤ 0 there and the least ≥ 0."""
        tails, heads, lengths = self._edges
        seeds, potential = self._position[support], self._potential
        if not optimal:
            return potential[seeds], potential[seeds]
        arcs = starts, neighbors, edge_of = list_arcs(len(self.nodes), tails, heads)
        rises = potential[neighbors] - np.repeat(potential, np.diff(starts))
        free = np.ones(len(lengths), np.int64)
        free[self._links[self._busy]] = 0
        results = []
        for sign in (1, -1):
            slack = (lengths[edge_of] - sign * rises) * free[edge_of]
            base = sign * potential[seeds]
            results.append(sign * (base + envelope(arcs, slack, seeds, -base, seeds)[0][seeds]))
        return results[0], results[1]

    def flow(self, masses: Floats, parts: Ints) -> Floats:
        """Return the flow of the unrounded masses along the basis, on the graph's edges."""
        busy = self._busy
        rising = sum_below(*self._forest, masses[self.nodes])[busy]
        links = self._links[busy]
        edges = self.edges[links]
        inside = parts[self.graph.tails[edges]] == parts[self.graph.heads[edges]]
        flow = np.zeros(self.graph.n_edges)
        flow[edges] = np.where(self._edges[0][links] == busy, rising, -rising)
        return flow
