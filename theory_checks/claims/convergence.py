"""Section 3.3 and Appendix D.3: the algorithms converge, and how quickly."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

import fast
import pcond_ref
from pcond_ref.model import weighted_norm
from theory_checks.as_printed import ssnal
from theory_checks.as_printed.admm import admm
from theory_checks.framework.compare import Bracket, at_most, close, equal
from theory_checks.framework.declare import Checks, claim
from theory_checks.framework.result import Series
from theory_checks.framework.solves import Routes
from theory_checks.generators import examples


@claim(
    "Theorem 3.6",
    "As corrected, the values of SSNAL's iterates converge to C_p.",
)
def ssnal_convergence(routes: Routes) -> Checks:
    """Every bracket in the history of the real solver must hold the reference's value, and the last
    must close on it.
    """
    for part, p in routes.cases():
        history, value = part.fast(p, "ssnal").history, part.conductance(p)
        yield at_most(f"the greatest lower bound, p = {p:g}", max(s.lower for s in history), value)
        yield at_most(f"the least upper bound, p = {p:g}", value, min(s.upper for s in history))
        yield equal(f"the last bracket and C_p, p = {p:g}", history[-1], value)
        yield _curve(f"SSNAL, p = {p:g}: certified gap", (step.gap for step in history))


@claim(
    "Theorem 3.6",
    "The iterates of Algorithm 1 stay bounded, and the residuals ‖Bᵀφ − u‖ and |φᵀr − 1| tend to "
    "0.",
)
def ssnal_residuals() -> Checks:
    """Algorithm 1 is run as written on a small grid. The real solver is run on the paper's own
    example, a 20×20 grid at p = 5, and must reach its criterion max(η₁, η₂) ≤ 1e-4.
    """
    graph = examples.lattice(3, seed=0)
    r = examples.dipole(graph, 0, 8)
    for p in (1.0, 1.5, 3.0, math.inf):
        rounds = list(ssnal.augmented_lagrangian(graph, r, p, np.zeros(9), 14))
        phi, u, _, _ = rounds[-1]
        yield close(f"Bᵀφ and u, p = {p:g}", graph.differences(phi), u, 1e-7)
        yield close(f"φᵀr and 1, p = {p:g}", phi @ r, 1, 1e-7)
        yield at_most(f"max |φ| and 1, p = {p:g}", max(np.abs(x[0]).max() for x in rounds), 1)
        value = Bracket.around(weighted_norm(u, graph.weights, p), 1e-7)
        expected = pcond_ref.conductance(graph, *examples.points(graph, 0, 8), p)
        yield equal(f"the limit and C_p, p = {p:g}", value, expected)
    graph = examples.lattice(20)
    solution = fast.conductance(
        graph, *examples.points(graph, 0, 399), 5, method="ssnal", tol=1e-10
    )
    residuals = [
        max(step.primal_residual, step.dual_residual)
        for step in solution.history
        if step.primal_residual is not None and step.dual_residual is not None
    ]
    yield at_most("max(η₁, η₂) on the 20×20 grid, and 1e-4", residuals[-1], 1e-4)
    yield _curve("SSNAL on a 20×20 grid, p = 5: KKT residual", residuals)


@claim(
    "Theorem 3.7",
    "As corrected, Algorithm 2 converges with order 1 + τ where H is nonsingular on the "
    "complement of 1 at the solution.",
)
def newton_convergence() -> Checks:
    """The forcing term here gives τ = 1, and the observed order must be at least 1.5. The solution
    comes from MINPACK's root finder.
    """
    graph = examples.lattice(3, seed=1)
    r, start = examples.dipole(graph, 0, 8), np.random.default_rng(1).standard_normal(9)
    for p in (1.5, 3.0, 5.0):
        problem = ssnal.Subproblem(graph, r, p, sigma2=10.0)
        solution = ssnal.root(problem, start)
        order, distances = ssnal.newton_order(problem, start, solution)
        yield at_most(f"1.5 and the observed order, p = {p:g}", 1.5, order)
        yield _curve(f"Algorithm 2, p = {p:g}: distance to the solution", distances)


@claim(
    "Remark D.2",
    "In ADMM, v and λ stay skew-symmetric, and φ = L⁺(b − γr) solves the constrained "
    "least-squares step. The three steps converge to C_p for finite p.",
)
def admm_steps() -> Checks:
    graph = examples.lattice(3, seed=2)
    r, scale = examples.dipole(graph, 0, 8), np.sqrt(graph.weights)
    rows = graph.incidence.T.toarray() * scale[:, None]
    # φ = r/2 + Nx runs over the potentials with φᵀr = 1 and mean 0.
    basis = np.linalg.svd(np.vstack([r, np.ones(9)]))[2][2:].T
    for p in (1.0, 2.0, 3.0):
        rounds = list(itertools.islice(admm(graph, r, p, nu=3.0), 400))
        before, third, last = rounds[1], rounds[2], rounds[-1]
        for name, matrix in (("v", last.v), ("λ", last.multipliers)):
            yield close(f"{name} and −{name}ᵀ, p = {p:g}", matrix, -matrix.T)
        target = (third.v + before.multipliers / 3.0)[graph.tails, graph.heads] * scale
        x = np.linalg.lstsq(rows @ basis, target - rows @ r / 2)[0]
        yield close(f"the formula and least squares, p = {p:g}", third.phi, r / 2 + basis @ x)
        value = weighted_norm(graph.differences(last.phi), graph.weights, p)
        expected = pcond_ref.conductance(graph, *examples.points(graph, 0, 8), p)
        yield equal(f"the limit and C_p, p = {p:g}", Bracket.around(value, 1e-7), expected)


def _curve(label: str, values: Iterable[float]) -> Series:
    y = tuple(map(float, values))
    x = tuple(map(float, range(1, len(y) + 1)))
    return Series("convergence", label, "iteration", "error", x, y)
