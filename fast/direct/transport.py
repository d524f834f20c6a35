"""p = ∞: C_∞ is 1/W₁ over the lengths 1/w, a minimum-cost flow without capacities.

The simplex method works on a region of the graph that holds the masses. The region's extreme
optimal potentials are then extended to the whole graph. Where that reveals a shortcut between two
masses, the region takes it in and the round repeats.
"""

import numpy as np

from fast.direct.common import Arcs, ShouldStop, arcs_of, centre_weights, never
from fast.direct.grid import fit_to_range, whole_lengths, whole_masses
from fast.direct.paths import UNREACHED, envelope, trace
from fast.direct.region import Region
from fast.network import Network
from pcond_ref.model import Floats, Graph, Ints, Problem
from pcond_ref.model.rounding import EPS

# With at most this many sources or sinks, a search from each beats finding shortcuts in rounds.
_FEW = 6
_EVERYWHERE = np.empty(0, np.int64)


class TransportSolver:
    """Solves C_∞ on one graph. `solve` changes nothing here, so threads may share it."""

    def __init__(self, graph: Graph) -> None:
        self._arcs = arcs_of(Network(graph))
        self._lengths = lengths = 1 / centre_weights(graph.weights)
        self._spread = float(lengths.max(initial=0)) / float(lengths.min(initial=np.inf))
        self._metric = _Metric(graph, self._arcs, lengths)

    def solve(
        self, problem: Problem, tol: float, should_stop: ShouldStop | None = None
    ) -> tuple[Floats, Floats]:
        """Return a potential and a flow for a balanced problem, or the best pair when stopped."""
        graph, should_stop = problem.graph, should_stop or never
        metric, masses, parts = self._metric, problem.r, graph.components
        if self._spread > 100 and 100 * EPS * graph.n_nodes * self._spread > tol:
            lengths, masses, parts = fit_to_range(problem, self._lengths, tol)
            metric = _Metric(graph, self._arcs, lengths)
        support, whole = whole_masses(masses, parts)
        metric_state = _Search(metric, support, whole)
        member, links = metric_state.member, metric_state.links
        while True:
            region = Region(graph, metric.lengths, whole, member, links)
            finished = region.optimise(should_stop)
            links[region.nodes] = region.graph_links()
            upper, lower = region.extremes(support, finished)
            upper, lower, settled = metric_state.extend(upper, lower)
            if settled or not finished or should_stop():
                break
        reached = upper < UNREACHED
        potential = np.where(reached, upper + lower, 0).astype(np.float64)
        return potential, region.flow(masses, parts)


class _Metric:
    def __init__(self, graph: Graph, arcs: Arcs, lengths: Floats) -> None:
        self.graph, self.arcs = graph, arcs
        self.lengths = whole_lengths(lengths, graph.n_nodes)
        self.arc_lengths = self.lengths[arcs[2]]


class _Search:
    def __init__(self, metric: _Metric, support: Ints, masses: Ints) -> None:
        self.metric, self.support = metric, support
        graph = metric.graph
        self.member = np.zeros(graph.n_nodes, np.bool_)
        self.links = np.full(graph.n_nodes, -1, np.int32)
        few, many = sorted((support[masses[support] > 0], support[masses[support] < 0]), key=len)
        few = few[np.argsort(-np.abs(masses[few]))]
        roots = few[np.unique(graph.components[few], return_index=True)[1]]
        self.member[roots] = True
        self._connect(roots, support)
        if len(few) <= _FEW:
            for node in np.setdiff1d(few, roots):
                self._connect(np.array([node]), many)

    def _connect(self, seeds: Ints, ends: Ints) -> None:
        metric = self.metric
        via = envelope(metric.arcs, metric.arc_lengths, seeds, np.zeros_like(seeds), ends)[1]
        trace(metric.graph.tails, metric.graph.heads, via, ends, self.member, self.links)

    def extend(self, upper: Ints, lower: Ints) -> tuple[Ints, Ints, bool]:
        metric, support = self.metric, self.support
        results, settled = [], True
        for heights in (upper, -lower):
            best, via = envelope(metric.arcs, metric.arc_lengths, support, heights, _EVERYWHERE)
            undercut = support[best[support] < heights]
            if len(undercut):
                settled = False
                trace(metric.graph.tails, metric.graph.heads, via, undercut, self.member, self.links)
            results.append(best)
        return results[0], -results[1], settled
