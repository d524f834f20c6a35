"""Errata in the semismooth Newton method and its analysis: Algorithm 2 and Section 3.3."""

import itertools
import math

import numpy as np
from numpy.linalg import norm

from pcond_ref.model import weighted_norm
from theory_checks.as_printed import ssnal
from theory_checks.as_printed.ssnal import SECOND_ORDER
from theory_checks.framework.compare import at_most, close
from theory_checks.framework.declare import Checks, erratum
from theory_checks.generators import examples


@erratum(
    "Algorithm 2",
    printed="Loop while ‖∇f‖ ≤ ε, and accept a step when f(φ) − f(φ + ζΔ) ≥ σζ⟨∇f, Δ⟩.",
    corrected="Loop while ‖∇f‖ > ε, and accept a step when f(φ) − f(φ + ζΔ) ≥ −σζ⟨∇f, Δ⟩.",
)
def newton_loop(printed: bool) -> Checks:
    graph, start, epsilon = examples.path(3), np.array([0, 0, 10.0]), 1e-8
    problem = ssnal.Subproblem(graph, examples.dipole(graph, 0, 1), 1.2)
    sizes = (norm(problem.gradient(phi)) for phi in ssnal.newton_cg(problem, start, armijo=0.4))
    last = next(size for size in itertools.islice(sizes, 100) if (size <= epsilon) != printed)
    yield at_most("‖∇f‖ when the loop ends, and ε", last, epsilon, 0)
    iterates = ssnal.newton_cg(problem, start, armijo=0.4, printed_armijo=printed)
    values = [problem.value(phi) for phi in itertools.islice(iterates, 3)]
    for k, (before, after) in enumerate(itertools.pairwise(values), 1):
        yield at_most(f"f after and before step {k}, on P3 at p = 1.2", after, before, 0)


@erratum(
    "Definition 3.4",
    printed="F is semismooth when the residual of its linearisation is O(‖Δx‖). The definition is "
    "meant to exclude maps on which Newton's method fails, such as x²·sin(1/x) at 0.",
    corrected="The residual must be o(‖Δx‖). Every locally Lipschitz map meets the printed bound.",
)
def semismoothness(printed: bool) -> Checks:
    x = 1 / (2 * math.pi * 10.0 ** np.arange(1, 7))
    slope = 2 * x * np.sin(1 / x) - np.cos(1 / x)
    ratios = np.abs(x**2 * np.sin(1 / x) - slope * x) / x
    accepted = ratios.max() <= 2 * ratios[0] if printed else ratios[-1] <= ratios[0] / 100
    yield close(
        f"whether it is accepted, with residual/|x| → {ratios[-1]:.3f}, and 0", accepted, 0, 0
    )


@erratum(
    "Proposition 3.5",
    printed="The proximal map is strongly semismooth for every whole p ≥ 0. The proof of "
    "convergence uses this at every p, whole or not.",
    corrected="It is for p in [1, 3/2], at 2 and in [3, ∞]. At p = 0 the map jumps.",
)
def semismooth_exponents(printed: bool) -> Checks:
    for p in (1.75, 2.5) if printed else (1.0, 1.25, 1.5, 2.0, 3.0, 3.5, math.inf):
        order = ssnal.semismooth_order(np.zeros(1), np.ones(1), np.ones(1), p)
        yield at_most(f"{SECOND_ORDER} and the order at 0, p = {p:g}", SECOND_ORDER, order)
    if printed:
        # With s(u) = [u ≠ 0], the minimiser of (u − v)²/2 + s(u) is 0 or v.
        low, high = (v if v * v / 2 > 1 else 0 for v in math.sqrt(2) + np.array([-1e-12, 1e-12]))
        yield close("the map on the two sides of √2, p = 0", low, high)


@erratum(
    "Theorem 3.6",
    printed="SSNAL converges to the unique solution of (Pr).",
    corrected="The residuals vanish and the value converges. The limit can depend on the start.",
)
def unique_limit(printed: bool) -> Checks:
    graph = examples.path(3)
    r, limits = examples.dipole(graph, 0, 2), []
    for start in ([1.0, 1, 0], [1.0, 0, 0]):
        *_, (phi, u, _, _) = ssnal.augmented_lagrangian(graph, r, 1.0, np.array(start), 12)
        limits.append(phi - phi.mean())
        if not printed:
            yield close(f"Bᵀφ and u, from {start}", graph.differences(phi), u, 1e-7)
            yield close(f"φᵀr and 1, from {start}", phi @ r, 1, 1e-7)
            yield close(
                f"the value and C_1, from {start}", weighted_norm(u, graph.weights, 1), 1, 1e-7
            )
    if printed:
        yield close(
            "the centred limits from two starts, on P3 at p = 1", limits[0], limits[1], 1e-7
        )


@erratum(
    "Theorem 3.7",
    printed="Algorithm 2 converges superlinearly whenever the proximal map is strongly semismooth.",
    corrected="H must also be nonsingular on the complement of 1 at the solution. For p > 2 an "
    "edge with no flow breaks that, and the rate is then linear, with the ratio (p − "
    "2)/(p − 1).",
)
def superlinear_rate(printed: bool) -> Checks:
    graph, start = examples.path(3), np.array([1, 0, 0.5])
    for p in (3.0, 4.0):
        # With r = δ₀ − δ₁ the edge 1–2 carries no flow.
        idle = ssnal.Subproblem(graph, examples.dipole(graph, 0, 1), p)
        steps = itertools.islice(ssnal.newton_cg(idle, start), 12, 15)
        first, second, third = (abs(phi[2] - phi[1]) for phi in steps)
        if printed:
            order = math.log(third / second) / math.log(second / first)
        else:
            yield close(f"the linear ratio, p = {p:g}", third / second, (p - 2) / (p - 1), 1e-3)
            busy = ssnal.Subproblem(graph, examples.dipole(graph, 0, 2), p)
            order = ssnal.newton_order(busy, start, ssnal.root(busy, start))[0]
        yield at_most(f"1.5 and the observed order on P3, p = {p:g}", 1.5, order)
