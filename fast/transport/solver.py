"""p = ∞: C_∞ is 1/W₁ over the lengths 1/w, a minimum-cost flow without capacities.

The simplex method works on a region of the graph that holds the masses. The region's greatest and
least optimal potentials are then extended to the whole graph. Where that reveals a shortcut
between two masses, the region takes it in and the round repeats. The answer is the mean of the two
extensions, smoothed; none of these depends on the basis or on the order of the nodes.
"""

import numpy as np

from fast.network.arcs import Network
from fast.network.common import ShouldStop, as_arcs, centre_weights
from fast.transport.integral import fit_to_range, whole_masses
from fast.transport.metric import Metric
from fast.transport.region import Region
from pcond_ref.model import Floats, Ints, Problem
from pcond_ref.model.rounding import EPS

# With at most this many sources or sinks, a search from each beats finding shortcuts in rounds.
_FEW = 6


class TransportSolver:
    """Solves C_∞ on one graph. `solve` changes nothing here, so threads may share it."""

    def __init__(self, network: Network) -> None:
        graph, arcs = network.graph, as_arcs(network.starts, network.neighbors, network.edge_of)
        self._weights = weights = centre_weights(graph.weights)
        self._spread = float(weights.max(initial=0)) / float(weights.min(initial=np.inf))
        self._metric = Metric(graph, arcs, 1 / weights)

    def solve(self, problem: Problem, tol: float, should_stop: ShouldStop) -> tuple[Floats, Floats]:
        """Return a potential and a flow for a balanced problem, or the best pair when stopped."""
        graph = problem.graph
        # The potential's range is at most n longest edges, and its rounding meets the shortest.
        if self._spread <= 100 or 100 * EPS * graph.n_nodes * self._spread <= tol:
            return self._transport(self._metric, problem.r, graph.components, should_stop)
        exact, reach = 1 / self._weights, np.inf
        for _ in range(2):
            lengths, masses, parts = fit_to_range(problem, exact, tol, reach)
            metric = Metric(graph, self._metric.arcs, lengths)
            doubled, flow = self._transport(metric, masses, parts, should_stop)
            unit = lengths.max() / metric.lengths.max()
            cost, rounded_cost = (np.abs(flow) * exact).sum(), (np.abs(flow) * metric.lengths).sum()
            if cost - unit * rounded_cost <= tol / 8 * cost or should_stop():
                break
            # On a large graph the first bound on the range is loose; now the range is known.
            reach = unit * np.ptp(doubled) / 2 + graph.n_nodes * (unit + 8 * EPS * lengths.max())
        return doubled, flow

    def _transport(
        self, metric: Metric, masses: Floats, parts: Ints, should_stop: ShouldStop
    ) -> tuple[Floats, Floats]:
        """Return twice the potential, in the metric's units, and the flow."""
        support, whole = whole_masses(masses, parts)
        region = _first_region(metric, whole, support)
        while True:
            finished = region.optimise(should_stop)
            extensions, settled = [], True
            for heights in region.extremes():
                extension, via = metric.search(support, heights)
                undercut = support[extension[support] < heights]
                if len(undercut):
                    region.take_paths(via, undercut)
                    settled = False
                extensions.append(extension)
            if settled or not finished or should_stop():
                break
        # The second extension is upside down. On a component without mass the two cancel.
        doubled = metric.smooth(extensions[0] - extensions[1], self._weights, support)
        return doubled.astype(np.float64), region.flow(masses)


def _first_region(metric: Metric, masses: Ints, support: Ints) -> Region:
    """Join the masses by shortest paths from a heavy node, or from each of a few."""
    ranked = support[np.argsort(-np.abs(masses[support]))]
    few, many = sorted((ranked[masses[ranked] > 0], ranked[masses[ranked] < 0]), key=len)
    ranked = np.concatenate((few, many))
    roots = ranked[np.unique(metric.graph.components[ranked], return_index=True)[1]]
    region = Region(metric, masses, support, roots)
    region.take_paths(metric.search(roots, np.zeros_like(roots), support)[1], support)
    if len(few) <= _FEW and len(roots) == 1:
        for seed in few[1:, None]:
            region.take_paths(metric.search(seed, np.zeros_like(seed), many)[1], many)
    return region
