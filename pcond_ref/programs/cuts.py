"""The two linear programs of Theorem 2.1. The 2N oriented edges are the edges, then reversed."""

from __future__ import annotations

import numpy as np

from pcond_ref.model import Floats, GraphLike, MeasureLike, check_tol, warn_unless_optimal
from pcond_ref.programs import formulations
from pcond_ref.programs.limits import checked_problem
from pcond_ref.programs.results import ProgramSolution, restate
from pcond_ref.programs.solving.search import Search
from pcond_ref.programs.solving.solvers import Clock, attempts


def mincut(
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    *,
    solver: str = "auto",
    tol: float = 1e-7,
    time_limit: float | None = None,
    allow_large: bool = False,
) -> ProgramSolution:
    """Solve min Σ w_ij·k_ij subject to k ≥ 0, k_ij ≥ ψ_i − ψ_j and (μ − ν)ᵀψ ≥ 1.

    Args:
        graph, mu, nu: A graph and two measures on it, as for `conductance`.
        solver, tol, time_limit, allow_large: As for `conductance`.

    Returns:
        A `ProgramSolution` with the variables ``"potential"`` (ψ) and ``"cut"`` (k, on the edges
        and then on the same ones reversed).

    Raises:
        ValueError: The graph, a measure or an option is invalid.
        TooLargeError: The problem is past the size limit.

    >>> round(mincut([[0, 3, 0], [3, 0, 2], [0, 2, 0]], {0: 1}, {2: 1}).value, 6)
    2.0
    """
    clock = Clock(time_limit)
    problem = checked_problem(graph, mu, nu, 1, allow_large)
    search = Search(problem, check_tol(tol), clock)
    found = search.solve(lambda B, w, r, _: formulations.mincut(B, w, r), attempts(solver, 1))
    cut = _oriented(problem.graph.differences(found.potential))
    solution = restate(problem, found, 1, tol, from_flow=False, potential=found.potential, cut=cut)
    warn_unless_optimal(solution, tol)
    return solution


def maxflow(
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    *,
    solver: str = "auto",
    tol: float = 1e-7,
    time_limit: float | None = None,
    allow_large: bool = False,
) -> ProgramSolution:
    """Solve max f subject to f ≥ 0, 0 ≤ J_ij ≤ w_ij and B̃J = f·(μ − ν).

    Args:
        graph, mu, nu: A graph and two measures on it, as for `conductance`.
        solver, tol, time_limit, allow_large: As for `conductance`.

    Returns:
        A `ProgramSolution` with the variables ``"amount"`` (f) and ``"flow"`` (J, on the edges and
        then on the same ones reversed).

    Raises:
        ValueError: The graph, a measure or an option is invalid.
        TooLargeError: The problem is past the size limit.

    >>> round(maxflow([[0, 3, 0], [3, 0, 2], [0, 2, 0]], {0: 1}, {2: 1}).value, 6)
    2.0
    """
    clock = Clock(time_limit)
    problem = checked_problem(graph, mu, nu, 1, allow_large)
    search = Search(problem, check_tol(tol), clock)
    found = search.solve(lambda B, w, r, _: formulations.maxflow(B, w, r), attempts(solver, 1))
    flow = np.zeros(problem.graph.n_edges) if found.flow is None else found.lower * found.flow
    solution = restate(
        problem, found, 1, tol, from_flow=True, amount=found.lower, flow=_oriented(flow)
    )
    warn_unless_optimal(solution, tol)
    return solution


def _oriented(values: Floats) -> Floats:
    return np.maximum(np.r_[values, -values], 0)
