"""Which method answers which problem."""

import math
from itertools import count

from fast.iterative.admm import admm
from fast.iterative.electrical import electrical
from fast.iterative.newton import newton
from fast.iterative.scaled import Scaled
from fast.iterative.ssnal import ssnal
from fast.iterative.tracker import Tracker
from fast.prepared import Prepared
from fast.runtime.controls import Controls
from pcond_ref.model import Problem, Solution, judge, unbalanced_solution

METHODS = ("auto", "ssnal", "admm")

# Past this ratio of weights, the shared factor would magnify rounding error across light edges.
_ELECTRICAL_SPREAD = 1e10


def solve(
    prepared: Prepared, problem: Problem, method: str, controls: Controls, start: Solution | None
) -> Solution:
    """Solve one problem, without warning of an uncertified answer."""
    if not problem.balanced:
        return unbalanced_solution(problem)
    if method == "auto" and problem.p in (1, math.inf):
        return _combinatorial(prepared, problem, controls)
    scaled = Scaled(prepared, problem)
    tracker = Tracker(scaled, controls)
    if method == "ssnal":
        return tracker.follow("ssnal", ssnal(scaled, *scaled.start(start)), patience=200)
    if method == "admm":
        return tracker.follow("admm", admm(scaled, *scaled.start(start)), patience=3000)
    if problem.p == 2 and prepared.spread <= _ELECTRICAL_SPREAD:
        return tracker.follow("laplacian", electrical(scaled, controls.tol), patience=3)
    return tracker.follow("newton", newton(scaled, *scaled.start(start), controls.tol), patience=40)


def _combinatorial(prepared: Prepared, problem: Problem, controls: Controls) -> Solution:
    route, name = (
        (prepared.cuts, "maxflow") if problem.p == 1 else (prepared.transport, "transport")
    )
    rounds, limited = count(1), False

    def should_stop() -> bool:
        nonlocal limited
        limited = limited or controls.exhausted(next(rounds))
        return limited

    potential, flow = route.solve(problem, controls.tol, should_stop)
    solution = judge(problem, potential, flow, tol=controls.tol, method=name, limited=limited)
    controls.report(solution.history[-1])
    return solution
