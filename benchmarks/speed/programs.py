"""The plausible ways to write C_p in CVXPY. Each builds its model, calls Clarabel and gives C_p."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from pcond_ref.model import Floats, conjugate

#: Takes the incidence matrix, the weights, r = μ − ν and p.
Formulation = Callable[[Any, Floats, Floats, float], float]


def solve(name: str, adjacency: Any, r: Floats, p: float) -> float:
    """Return C_p of a connected graph by the named formulation, or NaN if Clarabel fails."""
    edges = sparse.triu(adjacency, k=1, format="coo")
    ends = np.r_[edges.row, edges.col], np.tile(np.arange(edges.nnz), 2)
    incidence = sparse.csr_array((np.repeat([1.0, -1.0], edges.nnz), ends), (len(r), edges.nnz))
    # Grounding a node removes the constant potential and the redundant balance equation.
    return formulations(p)[name](incidence[1:], edges.data, r[1:], p)


def formulations(p: float) -> dict[str, Formulation]:
    """The formulations that apply at this p."""
    norms: dict[str, Formulation] = {"potential norm": _potential_norm, "flow norm": _flow_norm}
    if p == 1:
        return norms | {"maximum flow": _maximum_flow, "positive parts": _positive_parts}
    if p == math.inf:
        return norms | {"Lipschitz potential": _lipschitz_potential, "split flow": _split_flow}
    smooth = norms | {"potential powers": _potential_powers, "flow powers": _flow_powers}
    return smooth | {f"{name}, power cones": partial(f, approx=False) for name, f in smooth.items()}


def _potential_norm(B: Any, w: Floats, r: Floats, p: float, approx: bool = True) -> float:
    potential = cp.Variable(len(r))
    slopes = cp.multiply(w if p == math.inf else w ** (1 / p), B.T @ potential)
    return _optimum(cp.Minimize(cp.pnorm(slopes, p, approx=approx)), r @ potential == 1)


def _potential_powers(B: Any, w: Floats, r: Floats, p: float, approx: bool = True) -> float:
    potential = cp.Variable(len(r))
    energy = w @ _absolute_power(B.T @ potential, p, approx)
    return _optimum(cp.Minimize(energy), r @ potential == 1) ** (1 / p)


def _flow_norm(B: Any, w: Floats, r: Floats, p: float, approx: bool = True) -> float:
    flow = cp.Variable(len(w))
    loads = cp.multiply(1 / w if p == math.inf else w ** (-1 / p), flow)
    return 1 / _optimum(cp.Minimize(cp.pnorm(loads, conjugate(p), approx=approx)), B @ flow == r)


def _flow_powers(B: Any, w: Floats, r: Floats, p: float, approx: bool = True) -> float:
    flow, q = cp.Variable(len(w)), conjugate(p)
    energy = w ** (1 - q) @ _absolute_power(flow, q, approx)
    return _optimum(cp.Minimize(energy), B @ flow == r) ** (-1 / q)


def _maximum_flow(B: Any, w: Floats, r: Floats, p: float) -> float:
    flow, amount = cp.Variable(len(w)), cp.Variable()
    return _optimum(cp.Maximize(amount), B @ flow == amount * r, flow <= w, flow >= -w)


def _positive_parts(B: Any, w: Floats, r: Floats, p: float) -> float:
    potential = cp.Variable(len(r))
    cut = 2 * w @ cp.pos(B.T @ potential) - (B @ w) @ potential
    return _optimum(cp.Minimize(cut), r @ potential == 1)


def _lipschitz_potential(B: Any, w: Floats, r: Floats, p: float) -> float:
    potential = cp.Variable(len(r))
    slopes = B.T @ potential
    return 1 / _optimum(cp.Maximize(r @ potential), slopes <= 1 / w, slopes >= -1 / w)


def _split_flow(B: Any, w: Floats, r: Floats, p: float) -> float:
    forward, back = cp.Variable(len(w), nonneg=True), cp.Variable(len(w), nonneg=True)
    return 1 / _optimum(cp.Minimize((1 / w) @ (forward + back)), B @ (forward - back) == r)


def _absolute_power(x: Any, p: float, approx: bool) -> Any:
    return cp.power(cp.abs(x), p, approx=approx)


def _optimum(objective: Any, *constraints: Any) -> float:
    problem = cp.Problem(objective, list(constraints))
    with warnings.catch_warnings():
        # Whether an answer is accurate is judged against the bracket, not by Clarabel's status.
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return math.nan
    return float(problem.value) if problem.status in cp.settings.SOLUTION_PRESENT else math.nan
