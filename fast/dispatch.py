"""Which method answers which problem."""

import math
from itertools import count

from fast.iterative.admm import admm
from fast.iterative.electrical import electrical
from fast.iterative.newton import newton
from fast.iterative.scaled import Scaled
from fast.iterative.ssnal import ssnal
from fast.iterative.tracker import Tracker, Watcher
from fast.prepared import Prepared
from fast.runtime.controls import Controls
from pcond_ref.model import Problem, Solution, as_given, judge, unbalanced_solution

METHODS = ("auto", "ssnal", "admm")

# Past this ratio of weights, the shared factor would magnify rounding error across light edges.
_ELECTRICAL_SPREAD = 1e10
# The rounds without progress after which a method has stalled. More would only delay the warning;
# fewer would give up on a plateau that the method was about to leave.
_PATIENCE = {"laplacian": 3, "newton": 40, "ssnal": 200, "admm": 3000}


def solve(
    prepared: Prepared,
    problem: Problem,
    method: str,
    controls: Controls,
    start: Solution | None,
    watch: Watcher | None = None,
) -> Solution:
    """Solve one problem, without warning of an uncertified answer.

    ``watch`` is shown the iterates of an iterative method, so that the claims can check them.
    """
    if not problem.balanced:
        return unbalanced_solution(problem)
    if method == "auto" and problem.p in (1, math.inf):
        return _combinatorial(prepared, problem, controls)
    if method == "auto":
        direct = problem.p == 2 and prepared.spread <= _ELECTRICAL_SPREAD
        method = "laplacian" if direct else "newton"
    # The shared factor is in the shared order of the nodes.
    scaled = Scaled(prepared, problem, grounded=method != "laplacian")
    if method == "ssnal":
        iterates = ssnal(scaled, *scaled.start(start))
    elif method == "admm":
        iterates = admm(scaled, *scaled.start(start))
    elif method == "laplacian":
        iterates = electrical(scaled, controls.tol)
    else:
        iterates = newton(scaled, *scaled.start(start), controls.tol)
    return Tracker(scaled, controls, watch).follow(method, iterates, _PATIENCE[method])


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
    controls.report(as_given(problem, solution).history[-1])
    return solution
