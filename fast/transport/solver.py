"""p = ∞: C_∞ is 1/W₁ over the lengths 1/w, a minimum-cost flow without capacities.

The answer is the mean of the greatest and the least optimal potential, smoothed. None of these
depends on which optimal flow is found, or on the order of the nodes.
"""

import numpy as np

from fast.network.arcs import Network
from fast.network.common import ShouldStop, as_arcs, centre_weights
from fast.transport.integral import SHORTENING, fit_to_range, whole_masses
from fast.transport.metric import Metric
from fast.transport.rounds import Rounds
from pcond_ref.model import Floats, Ints, Problem
from pcond_ref.model.rounding import EPS

# Weights within this ratio need no room for rounding, nor do those whose worst rounding error is
# this many times below the tolerance.
_SAFE_SPREAD = 100
_SAFETY = 100
# Shortening the lengths may take this share of the tolerance before they are fitted again.
_SHORTENED = 1 / 8


class TransportSolver:
    """Solves C_∞ on one graph. `solve` changes nothing here, so threads may share it."""

    def __init__(self, network: Network) -> None:
        arcs = as_arcs(network.starts, network.neighbors, network.edge_of)
        self._weights = weights = centre_weights(network.graph.weights)
        self._spread = float(weights.max(initial=0)) / float(weights.min(initial=np.inf))
        self._metric = Metric(network.graph, arcs, 1 / weights)

    def solve(self, problem: Problem, tol: float, should_stop: ShouldStop) -> tuple[Floats, Floats]:
        """Return a potential and a flow for a balanced problem, or the best pair when stopped."""
        graph = problem.graph
        # The potential's range is at most n longest edges, and its rounding meets the shortest.
        worst_error = EPS * graph.n_nodes * self._spread
        if self._spread <= _SAFE_SPREAD or _SAFETY * worst_error <= tol:
            return self._transport(self._metric, problem.r, graph.components, should_stop)
        exact = 1 / self._weights
        reach = np.inf
        for _ in range(2):
            lengths, masses, parts = fit_to_range(problem, exact, tol, reach)
            metric = Metric(graph, self._metric.arcs, lengths)
            doubled, flow = self._transport(metric, masses, parts, should_stop)
            unit = lengths.max() / metric.lengths.max()
            cost = (np.abs(flow) * exact).sum()
            rounded_cost = unit * (np.abs(flow) * metric.lengths).sum()
            if cost - rounded_cost <= _SHORTENED * tol * cost or should_stop():
                break
            # On a large graph the first bound on the range is loose; now the range is known.
            lost_on_an_edge = unit + 2 * SHORTENING * lengths.max()
            reach = unit * np.ptp(doubled) / 2 + graph.n_nodes * lost_on_an_edge
        return doubled, flow

    def _transport(
        self, metric: Metric, masses: Floats, parts: Ints, should_stop: ShouldStop
    ) -> tuple[Floats, Floats]:
        """Return twice the potential, in the metric's units, and the flow."""
        whole = whole_masses(masses, parts)
        rounds = Rounds(metric, whole, should_stop)
        greatest, minus_least = rounds.solve()
        # On a component without mass the two cancel.
        doubled = metric.smooth(greatest - minus_least, self._weights, np.flatnonzero(whole.masses))
        return doubled.astype(np.float64), rounds.flow() * whole.unit
