"""Optimal transport on the graph, found among the masses alone.

A round solves the transport over some shortcuts between the masses, and extends its greatest and
least optimal potentials to the whole graph. Where that reveals a shorter path between two masses,
the path becomes a shortcut and the round repeats.

Phases are the quicker way to a first solution of a large problem. New shortcuts spoil its potential
but leave its flow feasible, so the later rounds go on by the simplex method.
"""

import math

import numpy as np

from fast.network.common import STEPS_A_ROUND, ShouldStop
from fast.transport.ascent import Ascent
from fast.transport.integral import WholeMasses
from fast.transport.metric import Metric
from fast.transport.plan import make_plan, representatives, suits_simplex
from fast.transport.shortcuts import Shortcuts
from pcond_ref.model import Ints

# Even where the simplex method wins, this many phases give it a good basis.
_OPENING = 4


class Rounds:
    """One solve, with the shortcuts and the flow that it keeps from round to round."""

    def __init__(self, metric: Metric, whole: WholeMasses, should_stop: ShouldStop) -> None:
        self._metric = metric
        self._whole = whole
        self._should_stop = should_stop
        self._plan = make_plan(metric, whole.masses)
        self._shortcuts = Shortcuts(metric, self._plan.nodes)
        self._ascent = Ascent()

    def solve(self) -> tuple[Ints, Ints]:
        """Return the greatest optimal potential ≤ 0 on the masses, and minus the least ≥ 0."""
        graph = self._metric.graph
        n_masses = np.count_nonzero(self._whole.masses)
        # Two searches pass each edge four times. For `max_iter`, that is at most one round.
        search_work = min(4 * graph.n_edges / STEPS_A_ROUND, 1)
        greatest = np.zeros(graph.n_nodes, np.int64)
        for count in self._plan.counts:
            nodes = self._plan.nodes[:count]
            optimal = self._open_stage(nodes, greatest[nodes])
            while True:
                self._ascent.drop_flows(self._whole.noise)
                greatest, high_settled = self._extend(1, nodes[:n_masses], optimal)
                minus_least, low_settled = self._extend(-1, nodes[:n_masses], optimal)
                if optimal and high_settled and low_settled:
                    break
                if self._should_stop(search_work):
                    return greatest, minus_least
                optimal = self._ascent.pivot(self._shortcuts.edges(), self._should_stop)
        return greatest, minus_least

    def flow(self) -> Ints:
        """Return the flow on the graph's edges."""
        return self._shortcuts.spread(*self._ascent.flow())

    def _open_stage(self, nodes: Ints, start: Ints) -> bool:
        """Solve over the first shortcuts among these nodes. Return False if stopped before that."""
        masses = self._connect(nodes)
        edges = self._shortcuts.edges()
        anchors = representatives(self._metric.graph.components[nodes])
        self._ascent.begin(edges, masses, anchors, start)
        simplex_wins = self._plan.thin or suits_simplex(len(nodes), edges[2])
        most_phases = _OPENING if simplex_wins else math.inf
        if self._ascent.climb(self._should_stop, most_phases):
            return True
        return not self._should_stop(0) and self._ascent.pivot(edges, self._should_stop)

    def _connect(self, nodes: Ints) -> Ints:
        """Add enough shortcuts to connect the nodes, and return the masses gathered on them."""
        masses = self._whole.masses
        hubs = self._plan.hubs
        if len(hubs):
            others = np.setdiff1d(nodes, hubs, assume_unique=True)
            for seed in hubs[:, None]:
                self._shortcuts.add_paths(self._metric.search(seed, targets=others), others)
            return masses[nodes]
        gathered = np.zeros_like(masses)
        np.add.at(gathered, self._shortcuts.add_neighbors(nodes), masses)
        return gathered[nodes]

    def _extend(self, sign: int, nodes: Ints, optimal: bool) -> tuple[Ints, bool]:
        """Extend an extreme potential to the graph, and say whether that found no new shortcut."""
        potential = self._ascent.greatest if optimal else self._ascent.heights
        heights = potential(sign, len(nodes))
        search = self._metric.search(nodes, heights)
        undercut = nodes[search.heights[nodes] < heights]
        self._shortcuts.add_paths(search, undercut)
        return search.heights, not len(undercut)
