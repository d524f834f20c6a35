"""W₁ as a transport program over shortest-path distances (Corollary 2.5)."""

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
from pcond_ref.programs.cleaning import lipschitz_envelope
from pcond_ref.programs.limits import MAX_DISTANCES, MAX_PAIRS, check_size, checked_problem
from pcond_ref.programs.results import ProgramSolution, restate
from pcond_ref.programs.search import Search
from pcond_ref.programs.solvers import Attempt, attempts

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
    allow_large: bool = False,
) -> ProgramSolution:
    """Solve W₁ = min Σ d_ij·π_ij over the couplings π of μ and ν. Its value is 1/C_∞.

    d is the shortest-path distance when each edge has length 1/w. Mass that μ and ν share stays
    in place, so the program spans only the nodes where they differ. The variable is ``"plan"``
    (π, a sparse n×n matrix). The arguments are those of `conductance`.

    >>> round(wasserstein([[0, 1, 0], [1, 0, 2], [0, 2, 0]], {0: 1}, {2: 1}).value, 6)
    1.5
    """
    problem = checked_problem(graph, mu, nu, math.inf, allow_large)
    search, variables = Search(problem, check_tol(tol)), {}
    order = attempts(solver, math.inf, vertex=True)
    if problem.balanced:
        routes = _Routes(problem, allow_large)
        best = 0.0
        for attempt, (plan, prices) in ((a, x) for a in order for x in _refine(routes, a)):
            search.offer(routes.potential(prices), routes.flow(plan), str(attempt))
            if search.solution.lower > best:
                best, variables["plan"] = search.solution.lower, routes.coupling(plan)
            if search.done:
                break
    solution = restate(search.solution, -1, tol, from_flow=True, **variables)
    warn_unless_optimal(solution, tol)
    return solution


class _Routes:
    """The shortest paths between the nodes where r is positive and those where it is negative.

    They start from the smaller of the two sets. Lengths are in units of the heaviest edge's.
    """

    def __init__(self, problem: Problem, allow_large: bool) -> None:
        self.problem, graph, r = problem, problem.graph, problem.r
        self.sign = 1 if (r > 0).sum() <= (r < 0).sum() else -1
        self.starts, self.ends = (
            np.flatnonzero(self.sign * r > 0),
            np.flatnonzero(self.sign * r < 0),
        )
        k, other = len(self.starts), "beckmann(..., p=1, dual_weights=True) or fast.conductance"
        check_size(
            k * len(self.ends), MAX_PAIRS, "pairs of a source and a sink", other, allow_large
        )
        check_size(k * graph.n_nodes, MAX_DISTANCES, "shortest-path distances", other, allow_large)
        heaviest = graph.weights.max()
        self.lengths = 1 / np.maximum(graph.weights / heaviest, 1e-290)
        arcs = sparse.csr_array((self.lengths, (graph.tails, graph.heads)), (graph.n_nodes,) * 2)
        table, self.previous = dijkstra(arcs, False, self.starts, return_predecessors=True)
        self.rows, self.columns = np.nonzero(np.isfinite(table[:, self.ends]))
        self.distances = table[self.rows, self.ends[self.columns]]
        self.masses = np.abs(r[np.r_[self.starts, self.ends]])
        pairs = np.arange(len(self.rows))
        entries = np.r_[self.rows, k + self.columns], np.r_[pairs, pairs]
        shape = len(self.masses), len(pairs)
        self.marginals = sparse.csr_array((np.ones(2 * len(pairs)), entries), shape)

    def flow(self, plan: Floats) -> Floats:
        """Send each pair's mass along its shortest path."""
        graph, used = self.problem.graph, plan > 0
        keys, flow = graph.tails * graph.n_nodes + graph.heads, np.zeros(graph.n_edges)
        rows, nodes, masses = self.rows[used], self.ends[self.columns[used]], plan[used]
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
        heights[self.starts] = -prices[: len(self.starts)]
        heights = lipschitz_envelope(self.problem.graph, self.lengths, heights)
        # A remote node without mass would widen the range, and with it the rounding.
        return -self.sign * np.minimum(heights, heights[self.ends].max())

    def coupling(self, plan: Floats) -> sparse.csr_array:
        """Return the plan from μ to ν, with the mass that stays in place."""
        problem, ends = self.problem, (self.starts[self.rows], self.ends[self.columns])
        moved = sparse.csr_array((plan, ends[:: self.sign]), (problem.graph.n_nodes,) * 2)
        return (moved + sparse.diags_array(np.minimum(problem.mu, problem.nu))).tocsr()


def _refine(routes: _Routes, attempt: Attempt) -> Iterator[tuple[Floats, Floats]]:
    """Yield a plan and its multipliers, then solve again around them on a finer scale of cost.

    A solver's tolerance hides distances far below the longest. What the multipliers leave of each
    distance has the same minimisers, and can be magnified.
    """
    A, masses = routes.marginals, routes.masses / routes.masses.max()
    prices, unit = np.zeros(len(masses)), routes.distances.max()
    reduced = routes.distances
    for _ in range(_ROUNDS):
        answer = attempt.run(formulations.transport(A, np.minimum(reduced / unit, _ZOOM), masses))
        if answer is None:
            return
        prices = prices - unit * answer[0]
        yield routes.masses.max() * np.maximum(answer[1], 0), prices
        reduced = routes.distances - A.T @ prices
        unit = max(-reduced.min(), unit / _ZOOM)
