"""Call a solver on one case, and decide from brackets whether its answer is right."""

from __future__ import annotations

import math
import reprlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pcond_ref.model import Certificate, Floats, Problem, Solution, lower_bound, upper_bound
from pcond_ref.model.arrays import as_floats, finite_vector
from pcond_ref.model.norms import edge_scales
from theory_checks.framework.result import SEVERITY, Result, Verdict
from theory_checks.oracle.case import Case, sharp_bracket

#: ``solver(adjacency, mu, nu, p)`` returns a Solution, a potential or a value.
Solver: TypeAlias = Callable[[Any, Floats, Floats, float], Any]

# A bracket computed in plain floating point may miss the true value by this much.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Outcome:
    """A solver's answer to one case.

    Attributes:
        subject: What decided the verdict: ``"value"``, ``"potential"``, ``"bracket"``, ``"flow"``,
            ``"form"`` (a wrong type or shape, or NaN) or ``"exception"``.
        result: The verdict, with the solver's number as ``left`` and the true one as ``right``.
    """

    case: Case
    subject: str
    result: Result

    def __str__(self) -> str:
        return f"{self.case.name}, p = {self.case.p:g}: {self.result.detail}"


@dataclass(frozen=True)
class _Answer:
    """The parts of an answer that the solver gave, checked for type and shape."""

    value: float | None = None
    potential: Floats | None = None
    bracket: Certificate | None = None
    flow: Floats | None = None
    called_optimal: bool = False


def judge_solver(solver: Solver, case: Case, tol: float) -> Outcome:
    """Refute an answer only if it is wrong, and pass it only if it is right, for every value that
    the case's bracket allows."""
    try:
        with warnings.catch_warnings():
            # Under pytest's "error" filter, a harmless warning would be blamed on the solver.
            warnings.simplefilter("ignore")
            returned = solver(case.graph.adjacency, case.mu.copy(), case.nu.copy(), case.p)
    except (Exception, SystemExit) as error:
        # Compiled code wraps Ctrl-C in an error of its own, which is not the solver's fault.
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        detail = f"the solver raised {type(error).__name__}: {error}"
        return Outcome(case, "exception", Result("refuted", detail))
    try:
        answer = _read(returned, case)
    except Exception as error:  # The answer's attributes may be the solver's own code.
        return Outcome(case, "form", Result("refuted", str(error)))
    outcome = _compare(answer, case, case.bracket, tol)
    if outcome.result.verdict == "inconclusive":
        outcome = _compare(answer, case, sharp_bracket(case), tol)
    return outcome


def _read(returned: Any, case: Case) -> _Answer:
    n = case.graph.n_nodes
    if not hasattr(returned, "value") and not hasattr(returned, "potential"):
        try:
            numbers = as_floats(returned, "the answer")
        except (TypeError, ValueError):
            raise TypeError(
                f"the solver returned {reprlib.repr(returned)}, not a Solution, potential or value"
            ) from None
        if numbers.ndim == 0:
            return _Answer(value=_number(numbers, "value"))
        return _Answer(potential=finite_vector(numbers, n, "the potential", "node"))
    value, potential, lower, upper = (
        getattr(returned, name, None) for name in ("value", "potential", "lower", "upper")
    )
    if value is None and potential is None:
        raise ValueError("the answer has neither a value nor a potential")
    # Only a Solution promises the order and the sign of its flow's edges.
    flow = returned.flow if isinstance(returned, Solution) else None
    if isinstance(returned, Solution) and flow is None and case.problem.balanced:
        raise ValueError("the Solution has no flow, though μ − ν balances on every component")
    ends = 0.0 if lower is None else float(lower), math.inf if upper is None else float(upper)
    return _Answer(
        None if value is None else _number(value, "value"),
        None if potential is None else finite_vector(potential, n, "the potential", "node"),
        None if lower is None and upper is None else Certificate(*ends),
        None if flow is None else finite_vector(flow, case.graph.n_edges, "the flow", "edge"),
        getattr(returned, "status", None) == "optimal",
    )


def _number(value: Any, name: str) -> float:
    array = as_floats(value, f"the {name}")
    if array.ndim or not np.isfinite(array):
        raise ValueError(f"the {name} must be one finite number, but is {reprlib.repr(value)}")
    return float(array)


def _compare(answer: _Answer, case: Case, truth: Certificate, tol: float) -> Outcome:
    problem, results = case.problem, {}
    if answer.value is not None:
        what = 'the value, called "optimal",' if answer.called_optimal else "the value"
        results["value"] = _near(what, answer.value, 0.0, problem, truth, tol)
    if answer.potential is not None:
        results["potential"] = _judge_potential(answer.potential, problem, truth, tol)
    if answer.bracket is not None:
        results["bracket"] = _judge_bracket(answer.bracket, truth)
        if answer.flow is not None and problem.balanced:
            results["flow"] = _judge_flow(answer.flow, answer.bracket.lower, problem, tol)
    # Among equals the first wins, so a wrong value is reported before what follows from it.
    subject = max(results, key=lambda name: SEVERITY[results[name].verdict])
    if results[subject].verdict == "held":
        subject = max(results, key=lambda name: np.nan_to_num(results[name].error, nan=-1))
    return Outcome(case, subject, results[subject])


def _near(
    what: str, value: float, slack: float, problem: Problem, truth: Certificate, tol: float
) -> Result:
    """Compare a number that is known to within ``slack`` with the true value."""
    if problem.balanced:
        least_unit, most_unit = truth.lower, truth.upper
    else:
        # The truth is 0, so measure against C_p as it would be across one edge like the lightest.
        weights = problem.graph.weights
        lightest = edge_scales(weights, problem.p).min() if len(weights) else 1.0
        least_unit = most_unit = float(2 * lightest / np.abs(problem.imbalance).sum())
    nearest = max(truth.lower - value, value - truth.upper, 0.0) - slack
    furthest = max(truth.upper - value, value - truth.lower) + slack
    error = furthest / least_unit if least_unit > 0 else math.inf
    verdict: Verdict = (
        "held" if error <= tol else "refuted" if nearest > tol * most_unit else "inconclusive"
    )
    detail = f"{what} is {value:.9g}, and {_describe(truth)}"
    return Result(verdict, detail, value, "=", (truth.lower + truth.upper) / 2, error, tol)


def _judge_potential(potential: Floats, problem: Problem, truth: Certificate, tol: float) -> Result:
    proven, value = upper_bound(problem, potential)
    if value == math.inf:
        return Result("refuted", "the potential does not separate mu from nu: φᵀ(μ − ν) ≤ 0")
    return _near("the potential's objective", value, proven - value, problem, truth, tol)


def _judge_bracket(claimed: Certificate, truth: Certificate) -> Result:
    # Written so that a NaN fails.
    ceiling, floor = min(truth.upper, claimed.upper), truth.lower
    meets = claimed.lower <= ceiling * (1 + _ROUNDING) and claimed.upper >= floor * (1 - _ROUNDING)
    detail = f"the bracket is [{claimed.lower:.9g}, {claimed.upper:.9g}], and {_describe(truth)}"
    return Result("held" if meets else "refuted", detail)


def _judge_flow(flow: Floats, claimed: float, problem: Problem, tol: float) -> Result:
    missed = np.abs(problem.graph.divergence(flow) - problem.r).sum() / np.abs(problem.r).sum()
    if missed > tol:
        return Result("refuted", f"the flow does not carry μ − ν: it misses by {missed:.1e} of it")
    proven = lower_bound(problem, flow)[0]
    detail = f"the flow proves C_p ≥ {proven:.9g}, and the lower end is {claimed:.9g}"
    return Result("held" if proven >= claimed * (1 - tol) else "refuted", detail)


def _describe(truth: Certificate) -> str:
    lower, upper = f"{truth.lower:.9g}", f"{truth.upper:.9g}"
    return f"C_p is {lower}" if lower == upper else f"C_p lies in [{lower}, {upper}]"
