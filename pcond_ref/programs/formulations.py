"""Each program of the paper in CVXPY, with nothing about scaling or solvers.

B is the n×N incidence matrix, w the weights, and r = μ − ν. The norms take s = w^(1/p), or w at
p = ∞, so that ‖x‖_{w,p} = ‖s·x‖_p and no power of a weight can overflow. With ``approx``, CVXPY
rounds the exponent to a fraction and uses second-order cones in place of power cones.
"""

# Constraints keep the order in which the paper prints them.
# ruff: noqa: SIM300

import math
from typing import NamedTuple, TypeAlias

import cvxpy as cp
import numpy as np
from scipy import sparse

from pcond_ref.model import Floats, Ints, conjugate

Matrix: TypeAlias = sparse.csr_array


class Program(NamedTuple):
    """A problem, and the variables or multipliers that hold its potential and its flow.

    Each is right up to a factor. A flow on the 2N oriented edges lists the reversed edges last.
    """

    problem: cp.Problem
    potential: cp.Expression
    flow: cp.Expression


def norm(x: cp.Expression, p: float, approx: bool = False) -> cp.Expression:
    """The plain p-norm. CVXPY takes any real p, although its annotation says otherwise."""
    return cp.pnorm(x, p, approx=approx)  # type: ignore[arg-type]


def conductance(B: Matrix, s: Floats, r: Floats, p: float, approx: bool = False) -> Program:
    """C_p = min ‖Bᵀφ‖_{w,p} subject to φᵀr = 1."""
    phi, u = cp.Variable(B.shape[0]), cp.Variable(B.shape[1])
    differences = B.T @ phi == u
    objective = cp.Minimize(norm(cp.multiply(s, u), p, approx))
    problem = cp.Problem(objective, [differences, r @ phi == 1])
    return Program(problem, phi, differences.dual_variables[0])


def one_vs_all(B: Matrix, s: Floats, R: Floats, p: float, approx: bool = False) -> Program:
    """Remark 3.1: min (Σ w_ij·‖Φ_i − Φ_j‖_pᵖ)^(1/p) subject to diag(ΦᵀR) = 1."""
    Phi, U = cp.Variable(R.shape), cp.Variable((B.shape[1], R.shape[1]))
    differences = B.T @ Phi == U
    terms = cp.vec(cp.multiply(s[:, None], U), order="F")
    objective = cp.Minimize(norm(terms, p, approx))
    problem = cp.Problem(objective, [differences, cp.sum(cp.multiply(Phi, R), axis=0) == 1])
    return Program(problem, Phi, differences.dual_variables[0])


def mincut(B: Matrix, w: Floats, r: Floats) -> Program:
    """Theorem 2.1: min Σ w_ij·k_ij subject to k ≥ 0, k_ij ≥ ψ_i − ψ_j and rᵀψ ≥ 1."""
    B, w = sparse.hstack([B, -B], format="csr"), np.r_[w, w]
    psi, k = cp.Variable(B.shape[0]), cp.Variable(B.shape[1])
    crossing = k >= B.T @ psi
    problem = cp.Problem(cp.Minimize(w @ k), [k >= 0, crossing, r @ psi >= 1])
    return Program(problem, psi, crossing.dual_variables[0])


def maxflow(B: Matrix, w: Floats, r: Floats) -> Program:
    """Theorem 2.1: max f subject to f ≥ 0, 0 ≤ J ≤ w and B̃J = f·r."""
    B, w = sparse.hstack([B, -B], format="csr"), np.r_[w, w]
    J, f = cp.Variable(B.shape[1]), cp.Variable()
    conservation = B @ J == f * r
    problem = cp.Problem(cp.Maximize(f), [f >= 0, J >= 0, J <= w, conservation])
    return Program(problem, conservation.dual_variables[0], J)


def beckmann(B: Matrix, s: Floats, r: Floats, p: float, approx: bool = False) -> Program:
    """B_{w,p} = min ‖J‖_{w,p} subject to BJ = r."""
    J = cp.Variable(B.shape[1])
    conservation = r == B @ J
    objective = cp.Minimize(norm(cp.multiply(s, J), p, approx))
    return Program(cp.Problem(objective, [conservation]), conservation.dual_variables[0], J)


def lagrangian_dual(B: Matrix, s: Floats, r: Floats, p: float, approx: bool = False) -> Program:
    """(Du), with its signs corrected: max −s*(z) − y subject to y·r + Bz = 0."""
    y, z = cp.Variable(), cp.Variable(B.shape[1])
    stationarity, q = y * r + B @ z == 0, conjugate(p)
    if p in (1, math.inf):
        # The conjugate of a norm is the indicator of the dual norm's unit ball.
        problem = cp.Problem(cp.Maximize(-y), [stationarity, norm(z / s, q) <= 1])
    else:
        s_star = (p - 1) * cp.sum(cp.power(cp.abs(z / (p * s)), q, approx=approx))
        problem = cp.Problem(cp.Maximize(-s_star - y), [stationarity])
    return Program(problem, stationarity.dual_variables[0], z)


def transport(marginals: Matrix, distances: Floats, masses: Floats) -> Program:
    """W₁ = min Σ d_ij·π_ij subject to π ≥ 0 having the given masses as its row and column sums.

    π has one entry for each pair that a path joins, and ``marginals`` sums its rows and columns.
    """
    pi = cp.Variable(len(distances))
    coupling = masses == marginals @ pi
    problem = cp.Problem(cp.Minimize(distances @ pi), [pi >= 0, coupling])
    return Program(problem, coupling.dual_variables[0], pi)


def assignment(phi: Floats, fewest: Ints, most: Ints) -> Program:
    """Appendix D.1: max ⟨φ, P⟩ subject to P ≥ 0, P·1 = 1 and m − ε ≤ Pᵀ1 ≤ m + ε."""
    P = cp.Variable(phi.shape, nonneg=True)
    floor, ceiling = cp.sum(P, axis=0) >= fewest, cp.sum(P, axis=0) <= most
    objective = cp.Maximize(cp.sum(cp.multiply(phi, P)))
    problem = cp.Problem(objective, [cp.sum(P, axis=1) == 1, floor, ceiling])
    return Program(problem, ceiling.dual_variables[0] - floor.dual_variables[0], P)
