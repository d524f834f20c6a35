"""Which solvers are tried, in what order, with what settings, and for how long."""

import math
import signal
import time
import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scs

from pcond_ref.model import Floats
from pcond_ref.model.arrays import as_real
from pcond_ref.programs.formulations import Program

_CLARABEL = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11, "max_threads": 1}
_SETTINGS: dict[str, dict[str, Any]] = {
    # The certificate judges the answer, so even the last iterate of a stalled solve is of use.
    "clarabel": {**_CLARABEL, "accept_unknown": True},
    "highs": {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    "scs": {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iters": 20_000},
}
_TIME_SETTING = {"clarabel": "time_limit", "highs": "time_limit", "scs": "time_limit_secs"}


class Clock:
    """The time left of a call's ``time_limit``, which all of its solves share."""

    def __init__(self, time_limit: float | None = None) -> None:
        seconds = math.inf if time_limit is None else as_real(time_limit, "time_limit")
        if not seconds >= 0:
            raise ValueError(f"time_limit must be at least 0 seconds, but is {time_limit}")
        self._deadline = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def expired(self) -> bool:
        return self.remaining <= 0


class Attempt(NamedTuple):
    """A solver, and the cones that express the norm: "linear", "power" or "second-order"."""

    solver: str
    cones: str

    def __str__(self) -> str:
        return f"{self.solver} ({self.cones})"

    @property
    def approx(self) -> bool:
        return self.cones == "second-order"

    def run(self, program: Program, clock: Clock) -> tuple[Floats, Floats] | None:
        """Return the program's potential and flow, or None if the solver gave no numbers."""
        if not solve(program.problem, self.solver, _SETTINGS[self.solver], clock):
            return None
        if program.problem.status not in cp.settings.SOLUTION_PRESENT:
            return None
        potential = np.array(program.potential.value)
        flow = np.array(program.flow.value)
        return (potential, flow) if np.isfinite(potential).all() & np.isfinite(flow).all() else None


def solve(problem: cp.Problem, solver: str, settings: dict[str, Any], clock: Clock) -> bool:
    """Run one solver, and return whether it left the problem with a status.

    These are the three steps of CVXPY's ``solve``, taken apart to see the solver's own answer.
    """
    if clock.expired:
        return False
    settings = dict(settings)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # CVXPY's doubts about accuracy are left to the caller, who checks the answer.
        warnings.simplefilter("ignore", UserWarning)
        try:
            data, chain, inverse = problem.get_problem_data(solver.upper(), solver_opts=settings)
            if (seconds := clock.remaining) <= 0:
                return False
            if seconds < math.inf:
                settings[_TIME_SETTING[solver]] = seconds
            answer = chain.solve_via_data(problem, data, solver_opts=settings)
        except cp.SolverError:
            return False
        if solver == "scs" and answer["info"]["status_val"] == scs.SIGINT:
            # SCS took Ctrl-C for itself, and CVXPY would report an ordinary failure.
            signal.raise_signal(signal.SIGINT)
        try:
            problem.unpack_results(answer, chain, inverse)
        except (cp.SolverError, ValueError):  # The latter is for a status unknown to CVXPY.
            return False
    return True


def attempts(solver: str, p: float, *, vertex: bool = False) -> list[Attempt]:
    """List what to try at exponent ``p``. ``vertex`` puts the simplex method first."""
    if not isinstance(solver, str) or solver.lower() not in ("auto", *_SETTINGS):
        raise ValueError(f"solver must be 'auto', 'clarabel', 'scs' or 'highs', not {solver!r}")
    if p in (1, math.inf):
        solvers = ["highs", "clarabel", "scs"] if vertex else ["clarabel", "highs", "scs"]
        cones = ["linear"]
    else:
        solvers = ["clarabel", "scs"]
        cones = [] if p == 2 else ["power"]
        # CVXPY rounds 1/p to a fraction with a denominator up to 1024, which must not be 0 or 1.
        if 1.001 < p < 1000:
            cones.append("second-order")
    order = [Attempt(s, c) for s in solvers for c in cones if solver.lower() in ("auto", s)]
    if not order:
        raise ValueError(
            f"HiGHS solves linear programs, so it needs p = 1 or infinity, not {p:g}; "
            "use solver='auto', 'clarabel' or 'scs'"
        )
    return order
