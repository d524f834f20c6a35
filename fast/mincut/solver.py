"""p = 1: C₁ is the least cut(A)/r(A), found by Dinkelbach's iteration inside one maximum flow.

The flow routes r through capacities t·w. Whenever some mass is stuck, the saturated cut shows that
t must be at least r(A)/cut(A). Raising t keeps the flow feasible, so no work is lost, and when
everything is routed, t = 1/C₁.
"""

import numpy as np

from fast.mincut.levels import chain_levels
from fast.mincut.maxflow import discharge, relabel, tightest_piece
from fast.network.arcs import Network
from fast.network.common import Arcs, ShouldStop, as_arcs, centre_weights
from pcond_ref.model import Floats, Problem
from pcond_ref.model.certificate import flow_residual
from pcond_ref.model.graph import structure_of
from pcond_ref.model.rounding import EPS

# Capacities exceed t·w by this share, so that rounding alone leaves no mass stuck.
_HEADROOM = 2.0**-46
# An arc is saturated if its room is below this share of the mass that crosses the tightest cut.
_SATURATED = 2.0**-36
# Unrouted mass is left alone while its sum is below this share of the least capacity.
_UNROUTED = 2.0**-42
# One refinement is the rule. Each further one takes a tighter cut that rounding had hidden.
_REFINEMENTS = 8
# The flow is refined if its rounding could cost this share of the tolerance.
_ROUNDING_SHARE = 1 / 16
# Between two searches, relabelling may do this share of a search's work, and a little more each
# round, so that one of the rounds must run to its end.
_FIRST_BUDGET = 1 / 4
_BUDGET_GROWTH = 1.02


class CutSolver:
    """Solves C₁ on one graph. `solve` changes nothing here, so threads may share it."""

    def __init__(self, network: Network) -> None:
        graph = network.graph
        self._arcs = as_arcs(network.starts, network.neighbors, network.edge_of)
        self._weights = centre_weights(graph.weights)
        leaving, entering = structure_of(graph).sums_at_ends(self._weights)
        self._degrees = leaving + entering

    def solve(self, problem: Problem, tol: float, should_stop: ShouldStop) -> tuple[Floats, Floats]:
        """Return a potential and a flow for a balanced problem, or the best pair when stopped."""
        graph = problem.graph
        routing = _Routing(self._arcs, self._weights, problem, should_stop)
        routing.start_from_one_node(self._degrees)
        routing.route(problem.r.copy(), both_ways=True)
        rounding = 4 * EPS * np.abs(routing.flow).sum()
        harmless = _ROUNDING_SHARE * tol * routing.least_capacity
        if rounding > min(harmless, _SATURATED * routing.crossing):
            routing.refine()
        if routing.stopped:
            return np.bincount(routing.side, minlength=graph.n_nodes).astype(float), routing.flow
        limit = routing.capacity - _SATURATED * routing.crossing
        levels = chain_levels(graph.n_nodes, graph.tails, graph.heads, limit, routing.flow)
        return levels, routing.flow


class _Routing:
    """One solve's flow, and the tightest cut that it has met.

    Attributes:
        ratio: That cut's r(A)/cut(A), which is t.
        crossing: Its r(A).
        side: The nodes of A.
    """

    def __init__(
        self, arcs: Arcs, weights: Floats, problem: Problem, should_stop: ShouldStop
    ) -> None:
        self.arcs = arcs
        self.weights = weights
        self.problem = problem
        self.should_stop = should_stop
        self.stopped = False
        self.flow = np.zeros(len(weights))

    def start_from_one_node(self, degrees: Floats) -> None:
        """Take the tightest cut around one node, which for a few labels is often the best."""
        problem = self.problem
        nodes = problem.support[degrees[problem.support] > 0]
        masses = np.abs(problem.r[nodes]) - problem.r_error[nodes]
        best = np.argmax(masses / degrees[nodes])
        self._widen(masses[best] / degrees[nodes[best]], masses[best], nodes[best, None])

    def route(self, excess: Floats, both_ways: bool = False) -> None:
        """Send ``excess`` to its deficits, raising t whenever a cut is too tight.

        ``both_ways`` lets excesses and deficits take turns to move, which on grids saves most of
        the rounds.
        """
        problem = self.problem
        masses = problem.r, problem.r_tail, problem.r_error
        budget = _FIRST_BUDGET * (len(self.flow) + 2 * len(excess))
        turned = False
        while not self.stopped:
            floor = _UNROUTED * self.least_capacity / len(problem.support)
            state = self.arcs, self.capacity, self.flow, excess, floor
            labels, active, stuck = relabel(*state)
            if stuck:
                ratio, crossing, piece = tightest_piece(self.arcs, self.weights, masses, labels)
                if ratio > self.ratio * (1 + _HEADROOM / 4):
                    self._widen(ratio, crossing, piece)
                    continue
            if not len(active):
                break
            discharge(*state, labels, active, int(budget) + 1)
            budget *= _BUDGET_GROWTH
            if both_ways:
                self._turn(excess)
                turned = not turned
            self.stopped = self.should_stop(1)
        if turned:
            self._turn(excess)

    def refine(self) -> None:
        """Route what rounding has left, which could overload a light edge or hide a tight cut."""
        for _ in range(_REFINEMENTS):
            before = self.ratio
            excess = flow_residual(self.problem, self.flow)[0]
            # The anchors take up every excess, and then, with all signs turned, every deficit.
            for _ in range(2):
                excess[self.problem.anchors] = -np.inf
                self.route(excess)
                self._turn(excess)
            if self.ratio == before:
                return

    def _turn(self, excess: Floats) -> None:
        excess *= -1
        self.flow *= -1

    def _widen(self, ratio: float, crossing: float, side: np.ndarray) -> None:
        self.ratio = ratio
        self.crossing = crossing
        self.side = side
        # No edge needs to carry more than the mass there is, so twice that is as good as more.
        scale = ratio * (1 + _HEADROOM)
        self.capacity = np.minimum(self.weights, np.abs(self.problem.r).sum() / scale)
        self.capacity *= scale
        self.least_capacity = float(self.capacity.min())
