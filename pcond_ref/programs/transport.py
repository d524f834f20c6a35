"""W₁ as a transport program over shortest-path distances (Corollary 2.5)."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from pcond_ref.model import (
    Floats,
    GraphLike,
    MeasureLike,
    Problem,
    check_tol,
    warn_unless_optimal,
)
from pcond_ref.programs import formulations
from pcond_ref.programs.limits import MAX_DISTANCES, MAX_PAIRS, check_size, checked_problem
from pcond_ref.programs.results import ProgramSolution, restate
from pcond_ref.programs.solving.cleaning import lipschitz_envelope
from pcond_ref.programs.solving.search import Search
from pcond_ref.programs.solving.solvers import Attempt, Clock, attempts

# Five rounds span 30 orders of distance, which is more than floats can certify.
_ROUNDS = 5
# The most by which one round magnifies what the round before left over.
_ZOOM = 1e6


def wasserstein(
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    *,
    solver: str = "auto",
    tol: float = 1e-7,
    time_limit: float | None = None,
    allow_large: bool = False,
) -> ProgramSolution:
    """Solve W₁ = min Σ d_ij·π_ij over the couplings π of μ and ν. Its value is 1/C_∞.

    d is the shortest-path distance when each edge has length 1/w. Mass that μ and ν share stays
    in place, so the program spans only the nodes where they differ.

    Args:
        graph, mu, nu: A graph and two measures on it, as for `conductance`.
        solver, tol, time_limit, allow_large: As for `conductance`.

    Returns:
        A `ProgramSolution` with the variable ``"plan"`` (π, a sparse n×n matrix).

    Raises:
        ValueError: The graph, a measure or an option is invalid.
        TooLargeError: The problem is past the size limit.

    >>> round(wasserstein([[0, 1, 0], [1, 0, 2], [0, 2, 0]], {0: 1}, {2: 1}).value, 6)
    1.5
    """
    clock = Clock(time_limit)
    problem = checked_problem(graph, mu, nu, math.inf, allow_large)
    search = Search(problem, check_tol(tol), clock)
    variables = {}
    order = attempts(solver, math.inf, vertex=True)
    if problem.balanced:
        routes = _Routes(problem, allow_large)
        best = 0.0
        for method, plan, prices in _refine(routes, order, clock):
            search.offer(routes.potential(prices), routes.flow(plan), method)
            if search.solution.lower > best:
                best = search.solution.lower
                variables["plan"] = routes.coupling(plan)
            if search.done:
                break
    solution = restate(problem, search.solution, -1, tol, from_flow=True, **variables)
    warn_unless_optimal(solution, tol)
    return solution


class _Routes:
    """The shortest paths between the nodes where r is positive and those where it is negative.

    They start from the smaller of the two sets. Lengths are in units of the heaviest edge's.
    """

    def __init__(self, problem: Problem, allow_large: bool) -> None:
        self.problem = problem
        graph, r = problem.graph, problem.r
        self.sign = 1 if (r > 0).sum() <= (r < 0).sum() else -1
        self.starts = np.flatnonzero(self.sign * r > 0)
        self.ends = np.flatnonzero(self.sign * r < 0)
        k = len(self.starts)
        other = "beckmann(..., p=1, dual_weights=True) or fast.conductance"
        check_size(
            k * len(self.ends), MAX_PAIRS, "pairs of a source and a sink", other, allow_large
        )
        check_size(k * graph.n_nodes, MAX_DISTANCES, "shortest-path distances", other, allow_large)
        heaviest = graph.weights.max()
        self.lengths = 1 / np.maximum(graph.weights / heaviest, 1e-290)
        arcs = sparse.csr_array((self.lengths, (graph.tails, graph.heads)), (graph.n_nodes,) * 2)
        table, self.previous = dijkstra(arcs, False, self.starts, return_predecessors=True)
        self.distances = table[:, self.ends]

    def flow(self, plan: Floats) -> Floats:
        """Send each pair's mass along its shortest path."""
        graph = self.problem.graph
        keys = graph.tails * graph.n_nodes + graph.heads
        flow = np.zeros(graph.n_edges)
        rows, columns = np.nonzero(plan)
        nodes = self.ends[columns]
        masses = plan[rows, columns]
        while len(rows):
            before = self.previous[rows, nodes].astype(np.int64)
            low, high = np.minimum(before, nodes), np.maximum(before, nodes)
            edges = np.searchsorted(keys, low * graph.n_nodes + high)
            np.add.at(flow, edges, masses * np.sign(nodes - before))
            moving = before != self.starts[rows]
            rows, nodes, masses = rows[moving], before[moving], masses[moving]
        return self.sign * flow

    def potential(self, prices: Floats) -> Floats:
        """Extend the multipliers of the starts to every node."""
        heights = np.full(self.problem.graph.n_nodes, math.inf)
        heights[self.starts] = -prices
        heights = lipschitz_envelope(self.problem.graph, self.lengths, heights)
        # A remote node without mass would widen the range, and with it the rounding.
        return -self.sign * np.minimum(heights, heights[self.ends].max())

    def coupling(self, plan: Floats) -> sparse.csr_array:
        """Return the plan from μ to ν, with the mass that stays in place."""
        problem = self.problem
        rows, columns = np.nonzero(plan)
        ends = self.starts[rows], self.ends[columns]
        shape = (problem.graph.n_nodes,) * 2
        moved = sparse.csr_array((plan[rows, columns], ends[:: self.sign]), shape)
        return (moved + sparse.diags_array(np.minimum(problem.mu, problem.nu))).tocsr()


def _refine(
    routes: _Routes, order: list[Attempt], clock: Clock
) -> Iterator[tuple[str, Floats, Floats]]:
    """Yield a solver's name, plan and prices, then solve again around them on a finer scale.

    A solver's tolerance hides distances far below the longest. What the multipliers leave of each
    distance has the same minimisers, and can be magnified.
    """
    masses = np.abs(routes.problem.r)
    heaviest = masses.max()
    marginals = masses[routes.starts] / heaviest, masses[routes.ends] / heaviest
    joined = np.isfinite(routes.distances)
    for attempt in order:
        start_prices = np.zeros(len(routes.starts))
        end_prices = np.zeros(len(routes.ends))
        unit = routes.distances[joined].max()
        reduced = routes.distances
        for _ in range(_ROUNDS):
            costs = np.where(joined, np.minimum(reduced / unit, _ZOOM), math.inf)
            program = formulations.wasserstein(costs, *marginals)
            answer = attempt.run(program, clock)
            if answer is None:
                break
            prices, plan = answer
            start_prices = start_prices + unit * prices
            end_prices = end_prices - unit * program.constraints["sinks"].dual_value
            yield str(attempt), heaviest * np.maximum(plan, 0) * joined, start_prices
            reduced = routes.distances - np.add.outer(start_prices, end_prices)
            unit = max(-reduced.min(), unit / _ZOOM)
