"""The closed form at p = 2 (Corollary 2.6)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, splu

from pcond_ref.model import Floats, GraphLike, MeasureLike, check_tol, warn_unless_optimal
from pcond_ref.programs.limits import checked_problem
from pcond_ref.programs.results import ProgramSolution, restate
from pcond_ref.programs.solving.scaling import Scaling
from pcond_ref.programs.solving.search import Search
from pcond_ref.programs.solving.solvers import Clock

# Beyond this many nodes the factor of a well-connected graph fills in, and iteration is quicker.
_FACTOR_FIRST = 2_000


def effective_resistance(
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    *,
    tol: float = 1e-7,
    time_limit: float | None = None,
    allow_large: bool = False,
) -> ProgramSolution:
    """Return rᵀL⁺r = 1/C₂², by a sparse linear solve.

    If r = μ − ν does not sum to zero on each component, no current carries it and the resistance
    is infinite, although rᵀL⁺r is not.

    Args:
        graph, mu, nu: A graph and two measures on it, as for `conductance`.
        tol, time_limit, allow_large: As for `conductance`.

    Returns:
        A `ProgramSolution` with the variable ``"voltage"`` (L⁺r).

    Raises:
        ValueError: The graph, a measure or an option is invalid.
        TooLargeError: The problem is past the size limit.

    >>> round(effective_resistance([[0, 1, 0], [1, 0, 2], [0, 2, 0]], {0: 1}, {2: 1}).value, 6)
    1.5
    """
    clock = Clock(time_limit)
    problem = checked_problem(graph, mu, nu, 2, allow_large)
    search = Search(problem, check_tol(tol) / 2, clock)
    variables = {}
    if problem.balanced:
        scaling = Scaling(problem.graph, search.scales)
        B = scaling.incidence
        r, exponent = scaling.demand(problem)
        for method, voltage in _solve_laplacian(B @ B.T, r):
            current = scaling.flow(B.T @ voltage, r, exponent)
            search.offer(scaling.potential(voltage), current, method)
            if search.done or clock.expired:
                break
        found = search.solution
        with np.errstate(over="ignore"):
            variables["voltage"] = found.potential / found.value / found.value
    solution = restate(problem, search.solution, -2, tol, from_flow=False, **variables)
    warn_unless_optimal(solution, tol)
    return solution


def _solve_laplacian(L: sparse.csr_array, r: Floats) -> Iterator[tuple[str, Floats]]:
    """Yield ever better solutions of Lx = r, for a grounded Laplacian."""
    if len(r) > _FACTOR_FIRST:
        jacobi = sparse.diags_array(1 / L.diagonal())
        yield "conjugate gradients", cg(L, r, rtol=1e-13, maxiter=5_000, M=jacobi)[0]
    factor = splu(L.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    x = factor.solve(r)
    yield "sparse factorisation", x
    yield "sparse factorisation, refined", x + factor.solve(r - L @ x)
