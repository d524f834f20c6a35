"""Which solvers are tried, in what order, and with what settings."""

import math
import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from pcond_ref.model import Floats
from pcond_ref.programs.formulations import Program

_CLARABEL = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11, "max_threads": 1}
_SETTINGS: dict[str, dict[str, Any]] = {
    # The certificate judges the answer, so even the last iterate of a stalled solve is of use.
    "clarabel": {**_CLARABEL, "accept_unknown": True},
    "highs": {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    "scs": {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iters": 20_000},
}


class Attempt(NamedTuple):
    """A solver, and the cones that express the norm: "linear", "power" or "second-order"."""

    solver: str
    cones: str

    def __str__(self) -> str:
        return f"{self.solver} ({self.cones})"

    @property
    def approx(self) -> bool:
        return self.cones == "second-order"

    def run(self, program: Program) -> tuple[Floats, Floats] | None:
        """Return the program's potential and flow, or None if the solver gave no numbers."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            # CVXPY's doubts about accuracy are settled by the certificate.
            warnings.simplefilter("ignore", UserWarning)
            try:
                program.problem.solve(self.solver.upper(), **_SETTINGS[self.solver])
            except cp.SolverError:
                return None
        if program.problem.status not in cp.settings.SOLUTION_PRESENT:
            return None
        potential, flow = np.array(program.potential.value), np.array(program.flow.value)
        return (potential, flow) if np.isfinite(potential).all() & np.isfinite(flow).all() else None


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
