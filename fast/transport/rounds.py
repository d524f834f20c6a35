"""Optimal transport on the graph, found among the masses alone.

A round solves the transport over some shortcuts between the masses, and extends its greatest and
least optimal potentials to the whole graph. Where that reveals a shorter path between two masses,
the path becomes a shortcut and the round repeats.

A heavy flow is slow to find its way among far lighter ones, such as the tails of diffused labels.
So the masses enter in stages, heaviest first, and until then count at the nearest that has entered.
"""

import numpy as np

from fast.network.common import ShouldStop
from fast.transport.ascent import Ascent
from fast.transport.integral import WholeMasses
from fast.transport.metric import Metric
from fast.transport.shortcuts import Shortcuts
from pcond_ref.model import Ints

# With at most this many sources or sinks, a search from each beats finding shortcuts in rounds.
_FEW = 6
# The stages before the last leave out these shares of the mass. They pay only if the middle one
# leaves out most of the nodes.
_LEFT_OUT = (1e-1, 1e-3, 1e-6)


class Rounds:
    """One solve, with the shortcuts and the flow that it keeps from round to round."""

    def __init__(self, metric: Metric, whole: WholeMasses, should_stop: ShouldStop) -> None:
        self._metric = metric
        self._whole = whole
        self._should_stop = should_stop
        self._shortcuts = Shortcuts(metric)
        self._ascent = Ascent()

    def solve(self) -> tuple[Ints, Ints]:
        """Return the greatest optimal potential ≤ 0 on the masses, and minus the least ≥ 0."""
        graph = self._metric.graph
        support, counts = _stages(self._whole.masses, graph.components)
        positions = np.zeros(graph.n_nodes, np.uint32)
        positions[support] = np.arange(len(support))
        greatest = np.zeros(graph.n_nodes, np.int64)
        for count in counts:
            nodes = support[:count]
            masses = self._connect(nodes, count == len(support))
            anchors = _representatives(graph.components[nodes])
            start = greatest[nodes]
            while True:
                edges = self._shortcuts.edges(positions)
                finished = self._ascent.optimise(edges, masses, anchors, start, self._should_stop)
                self._ascent.drop_flows(self._whole.noise)
                greatest, high_settled = self._extend(1, nodes)
                minus_least, low_settled = self._extend(-1, nodes)
                if high_settled and low_settled and finished:
                    break
                if not finished or self._should_stop():
                    return greatest, minus_least
                # Later stages start over, lest their light masses pull the heavy flows apart.
                if count == counts[0]:
                    start = greatest[nodes]
        return greatest, minus_least

    def flow(self) -> Ints:
        """Return the flow on the graph's edges."""
        return self._shortcuts.spread(*self._ascent.flow())

    def _connect(self, nodes: Ints, last_stage: bool) -> Ints:
        """Add enough shortcuts to connect the nodes, and return the masses gathered on them."""
        masses = self._whole.masses
        few, many = sorted((nodes[masses[nodes] > 0], nodes[masses[nodes] < 0]), key=len)
        if last_stage and len(few) <= _FEW and self._metric.graph.n_components == 1:
            for seed in few[:, None]:
                self._shortcuts.add_paths(self._metric.search(seed, targets=many), many)
            return masses[nodes]
        gathered = np.zeros_like(masses)
        np.add.at(gathered, self._shortcuts.add_neighbors(nodes), masses)
        return gathered[nodes]

    def _extend(self, sign: int, nodes: Ints) -> tuple[Ints, bool]:
        """Extend an extreme potential to the graph, and say whether that found no new shortcut."""
        heights = self._ascent.greatest(sign)
        search = self._metric.search(nodes, heights)
        undercut = nodes[search.heights[nodes] < heights]
        self._shortcuts.add_paths(search, undercut)
        return search.heights, not len(undercut)


def _stages(masses: Ints, components: Ints) -> tuple[Ints, list[int]]:
    """Return the nodes with mass in the order that they enter, and how many each stage has."""
    support = np.flatnonzero(masses)
    sizes = np.abs(masses[support])
    ascending = np.sort(sizes)
    lighter = np.cumsum(ascending)
    n_light = np.searchsorted(lighter, np.multiply(_LEFT_OUT, lighter[-1]))
    if n_light[1] <= len(support) / 2:
        return support, [len(support)]
    stages = (sizes < ascending[n_light, None]).sum(axis=0)
    # Each component needs a node from the start, at which its masses can gather.
    stages[_representatives(components[support])] = 0
    counts = np.unique(np.cumsum(np.bincount(stages)))
    return support[np.argsort(stages, kind="stable")], counts.tolist()


def _representatives(groups: Ints) -> Ints:
    """Return for each position one of the same group, which is the same for all of that group."""
    chosen = np.zeros(groups.max() + 1, np.int64)
    chosen[groups] = np.arange(len(groups))
    return chosen[groups]
