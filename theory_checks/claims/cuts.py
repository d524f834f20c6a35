"""Section 2.1: C₁ as a minimum cut, a maximum flow and a random cut."""

from fractions import Fraction

import numpy as np

from pcond_ref.model import Floats
from theory_checks.framework.compare import ROUNDING, Bracket, at_most, close, equal
from theory_checks.framework.cuts import exact_r, least_ratio, level_sets, subsets
from theory_checks.framework.declare import Checks, claim
from theory_checks.framework.solves import Routes

_ENUMERATED_NODES = 12


@claim(
    "Theorem 2.1",
    "On a connected graph, C₁(μ, ν) = mincut(μ, ν) = maxflow(μ, ν).",
)
def max_flow_min_cut(routes: Routes) -> Checks:
    """Besides the brackets, the variables of each program are put into its printed constraints."""
    part = routes.connected
    mincut, maxflow = part.program("mincut"), part.program("maxflow")
    yield equal("mincut and maxflow", mincut, maxflow)
    yield equal("mincut and C_1", mincut, part.conductance(1))
    graph, r, weights = part.graph, part.problem.r, np.tile(part.graph.weights, 2)
    psi, k = mincut.variables["potential"], mincut.variables["cut"]
    drops = np.r_[graph.differences(psi), -graph.differences(psi)]
    yield close("k and max(k, ψ_i − ψ_j, 0)", k, np.maximum(k, drops.clip(0)))
    yield close("rᵀψ and 1", r @ psi, 1, scale=np.abs(r) @ np.abs(psi))
    yield equal("Σ w·k and mincut", Bracket.around(weights @ k, ROUNDING), mincut)
    amount, flow = maxflow.variables["amount"], maxflow.variables["flow"]
    yield close("J/w and its nearest point in [0, 1]", flow / weights, (flow / weights).clip(0, 1))
    yield close("B̃J and f·r", graph.divergence(np.subtract(*np.split(flow, 2))), amount * r)
    yield equal("f and maxflow", Bracket.around(amount), maxflow)


@claim(
    "Theorem 2.2",
    "For φ ≥ 0 and T uniform on [0, max φ], let A = {φ ≥ T}. The least ratio of the expected "
    "cut(A) to the expected r(A), over all φ with φᵀr = 1, is mincut(μ, ν).",
)
def random_cuts(routes: Routes) -> Checks:
    """Both expectations are integrated over T in rational arithmetic."""
    part = routes.connected
    mincut, best = part.program("mincut"), part.minimiser(1)
    r = exact_r(part.graph, part.mu, part.nu)

    def ratio(potential: Floats) -> Bracket:
        levels = list(level_sets(part.graph, r, potential))
        expected_cut = sum((length * cut for length, cut, _ in levels), Fraction(0))
        expected_mass = sum((length * mass for length, _, mass in levels), Fraction(0))
        return Bracket.of(expected_cut / abs(expected_mass))

    # The least ratio lies below the minimiser's by no more than its certified gap.
    least = ratio(best.potential) * Bracket(1 - best.gap, 1)
    yield equal("the ratio at a minimiser, and mincut", least, mincut)
    other = part.random("random cuts").random(part.graph.n_nodes)
    yield at_most("mincut, and the ratio at a random φ", mincut, ratio(other))


@claim(
    "Remark 2.3",
    "As corrected, ncut(μ, ν), the least cut(A)/r(A), equals C₁, and C₂² is at most the least "
    "cut(A)/r(A)².",
)
def normalised_cut(routes: Routes) -> Checks:
    """Up to 12 nodes every set A is tried. Beyond, the best level set of a minimiser of C₁ stands
    for them.
    """
    part = routes.connected
    if part.graph.n_nodes <= _ENUMERATED_NODES:
        sets, slack = subsets(part.graph.n_nodes), 0.0
    else:
        best = part.minimiser(1)
        levels = level_sets(part.graph, exact_r(part.graph, part.mu, part.nu), best.potential)
        i = np.argmax([float(mass / cut) for _, cut, mass in levels])
        sets, slack = best.potential[None] >= np.unique(best.potential)[-1 - i], best.gap
    ncut = least_ratio(part.problem, sets)
    # The best level set is as good as its potential, so it is within the certified gap.
    yield equal("ncut and C_1", ncut * Bracket(1 - slack, 1), part.conductance(1))
    squared = least_ratio(part.problem, sets, 2) ** 2
    yield at_most("C_2² and the least cut(A)/r(A)²", part.conductance(2) ** 2, squared)
