"""What a solver returns, and the one place where an answer is judged."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pcond_ref.model.arrays import Floats
from pcond_ref.model.certificate import Certificate, lower_bound, separation, upper_bound
from pcond_ref.model.errors import UncertifiedWarning
from pcond_ref.model.norms import norm_error, plain_norm
from pcond_ref.model.problem import Problem

Status = Literal["optimal", "inaccurate", "iteration_limit"]


@dataclass(frozen=True)
class Step(Certificate):
    """A solver's best bracket after one round of ``method``.

    SSNAL and ADMM also record the paper's relative KKT residuals η₁ and η₂.
    """

    iteration: int
    method: str
    primal_residual: float | None = None
    dual_residual: float | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """A value of C_p with its proof: ``lower <= C_p <= upper``, whatever the status.

    Attributes:
        value: The objective at ``potential``; it lies in the bracket.
        gap: 1 − lower/upper.
        status: ``"optimal"`` only if ``gap <= tol``, else ``"inaccurate"`` or
            ``"iteration_limit"`` (an iteration or time limit ended the solve).
        method: The solver and formulation that answered.
        potential: Centred, with φᵀr = 1.
        flow: One entry for each edge of the `Graph`, with BJ = r. None when r does not balance on
            some component: then no flow exists, and the value is 0.
        history: One `Step` for each round.
    """

    value: float
    lower: float
    upper: float
    gap: float
    status: Status
    method: str
    potential: Floats = field(repr=False)
    flow: Floats | None = field(repr=False)
    history: tuple[Step, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class MulticlassSolution:
    """The one-vs-all program of Remark 3.1: its value is the p-norm of its columns' values.

    ``potential`` is n×k, and ``columns`` holds the `Solution` of each class against the rest.
    """

    value: float
    lower: float
    upper: float
    gap: float
    status: Status
    potential: Floats = field(repr=False)
    columns: tuple[Solution, ...] = field(repr=False)


def judge(
    problem: Problem,
    potential: Floats,
    flow: Floats,
    *,
    tol: float,
    method: str,
    history: Sequence[Step] = (),
    limited: bool = False,
) -> Solution:
    """Centre and scale a solver's potential, repair its flow, and certify exactly that pair.

    The problem must be balanced. ``limited`` says that a limit ended the solve. This never warns,
    so that a solver can try again; pass the final answer through `warn_unless_optimal`.
    """
    potential = standardise(problem, potential)
    upper, value = upper_bound(problem, potential)
    lower, flow = lower_bound(problem, np.where(np.isfinite(flow), flow, 0.0), slack=tol / 50)
    gap = Certificate(lower, upper).gap
    status: Status = "optimal" if gap <= tol else "iteration_limit" if limited else "inaccurate"
    steps = tuple(history) or (Step(lower, upper, 1, method),)
    return Solution(max(value, lower), lower, upper, gap, status, method, potential, flow, steps)


def standardise(problem: Problem, potential: Floats) -> Floats:
    """Centre a potential on each component and scale it to φᵀr = 1.

    One that separates nothing is replaced by r, so that even a failed solve has a finite bracket.
    """
    if np.isfinite(potential).all() and potential.any():
        components = problem.graph.components
        potential = np.ldexp(potential, -math.frexp(np.abs(potential).max())[1])
        potential = potential - potential[problem.anchors][components]
        potential -= (np.bincount(components, potential) / np.bincount(components))[components]
        product, error = separation(problem, potential)
        if abs(product) > 2 * error:
            return potential / product
    return problem.r / (problem.r**2).sum()


def unbalanced_solution(problem: Problem) -> Solution:
    """Return C_p = 0, proved by a potential that is constant on each component."""
    components = problem.graph.components
    levels = problem.imbalance / np.bincount(components)
    potential = levels[components] / (levels * problem.imbalance).sum()
    method = "components"
    return Solution(
        0.0, 0.0, 0.0, 0.0, "optimal", method, potential, None, (Step(0, 0, 1, method),)
    )


def join_columns(columns: Sequence[Solution], p: float) -> MulticlassSolution:
    """Combine the classes' solutions. The result is optimal only if each of them is."""
    value, lower, upper = (
        plain_norm(np.array([getattr(column, name) for column in columns]), p)
        for name in ("value", "lower", "upper")
    )
    error = norm_error(np.ones(len(columns)))
    bracket = Certificate(lower * (1 - error), upper * (1 + error))
    worst = max(columns, key=lambda column: (column.status != "optimal", column.gap))
    potential = np.column_stack([column.potential for column in columns])
    return MulticlassSolution(
        value, bracket.lower, bracket.upper, bracket.gap, worst.status, potential, tuple(columns)
    )


def warn_unless_optimal(solution: Solution | MulticlassSolution, tol: float) -> None:
    """Warn the caller of the public function that calls this about an uncertified answer."""
    if solution.status == "optimal":
        return
    parts = solution.columns if isinstance(solution, MulticlassSolution) else (solution,)
    cause = "stopped at its limit" if solution.status == "iteration_limit" else "stalled"
    warnings.warn(
        f"the solver {cause} with a gap of {max(part.gap for part in parts):.1e}, above "
        f"tol={float(tol):g}; the true value lies in "
        f"[{solution.lower:.12g}, {solution.upper:.12g}]",
        UncertifiedWarning,
        stacklevel=3,
    )
