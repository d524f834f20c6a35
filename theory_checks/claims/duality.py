"""Sections 2.1 and 3.1: the duals of C_p, and the distances that they turn out to be."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import pcond_ref
from pcond_ref.model import Floats, Graph, conjugate, dual_norm, upper_bound, weighted_norm
from theory_checks.framework.compare import ROUNDING, TOLERANCE, Bracket, at_most, close, equal
from theory_checks.framework.declare import Checks, claim
from theory_checks.framework.solves import Routes
from theory_checks.generators import examples


def dual_weights(weights: Floats, p: float) -> Floats:
    """Return the weights of Theorem 2.4 and Lemma B.1: w^(1−q), or 1/w at p = 1 and ∞."""
    with np.errstate(over="ignore"):
        return 1 / weights if p in (1, math.inf) else weights ** (1 - conjugate(p))


@claim(
    "Theorem 2.4",
    "C_p is the reciprocal of the Beckmann distance with the exponent q, where 1/p + 1/q = 1, and "
    "the weights w^(1−q), or 1/w at p = 1 and ∞.",
)
def gauge_duality(routes: Routes) -> Checks:
    for part, p in routes.cases():
        weights, q = dual_weights(part.graph.weights, p), conjugate(p)
        # Where the printed weights leave the range of floats, the reference applies them itself.
        printed = _in_range(weights)
        graph = examples.reweighted(part.graph, weights) if printed else part.graph
        distance = pcond_ref.beckmann(
            graph, part.mu, part.nu, q, dual_weights=not printed, allow_large=part.allow_large
        )
        # The margin covers the rounding of q and of the weights.
        reciprocal = Bracket.of(distance).widened(1e-12) ** -1
        yield equal(f"C_p and 1/Beckmann, p = {p:g}", part.conductance(p), reciprocal)


@claim(
    "Corollary 2.5",
    "C_∞ = 1/W₁, the transport distance over shortest paths with lengths 1/w.",
)
def wasserstein(routes: Routes) -> Checks:
    """Besides the brackets, the optimal plan is priced here with its own shortest paths."""
    for part in routes.parts:
        transport = part.program("wasserstein")
        yield equal("C_∞ and 1/W_1", part.conductance(math.inf), Bracket.of(transport) ** -1)
        if transport.status == "optimal" and part.problem.balanced:
            plan = transport.variables["plan"]
            moved = sparse.coo_array(plan - sparse.diags_array(plan.diagonal()))
            moved.eliminate_zeros()
            net = moved.sum(axis=1) - moved.sum(axis=0)
            yield close("the mass that the plan moves, and r", net, part.problem.r, TOLERANCE)
            cost = _transport_cost(part.graph, moved)
            yield close("the cost of the plan, and W_1", cost, transport.value, TOLERANCE)


@claim(
    "Corollary 2.6",
    "On a connected graph, C₂² = 1/rᵀL⁺r, and L⁺r/rᵀL⁺r is a minimiser.",
)
def effective_resistance(routes: Routes) -> Checks:
    part = routes.connected
    value, resistance = part.conductance(2), part.program("effective_resistance")
    yield equal("C_2² and 1/rᵀL⁺r", value**2, Bracket.of(resistance) ** -1)
    objective = Bracket.around(
        upper_bound(part.problem, resistance.variables["voltage"])[1], ROUNDING
    )
    yield equal("the objective at L⁺r, and C_2", objective * Bracket(1 - resistance.gap, 1), value)
    # Once more with no certificate on the right, to the accuracy that L's conditioning allows.
    spectrum, r = part.spectrum, part.problem.r
    size = r @ r / spectrum.smallest
    spectral = Bracket.around(r @ spectrum.solve(r), 0, spectrum.error * size)
    yield equal("1/C_2², and rᵀL⁺r computed directly", value**-2, spectral, scale=size)


@claim(
    "Lemma B.1",
    "The norm dual to ‖x‖_{w,p} is ‖y‖_{w^(1−q),q}; it is max |y|/w at p = 1 and Σ |y|/w at p = ∞.",
)
def dual_norms(routes: Routes) -> Checks:
    """The formula, as the certificates compute it, is held against the definition, the largest
    yᵀx/‖x‖: one x must attain it, and none near or far from that one may exceed it. So is the
    formula as printed, where its weights stay in the range of floats.
    """
    rng = routes.random("dual norms")
    weights = rng.choice(routes.weights, min(len(routes.weights), 50), replace=False)
    y = rng.standard_normal(len(weights))
    for p in routes.exponents:
        x, formula = extremiser(y, weights, p), Bracket.around(dual_norm(y, weights, p), ROUNDING)
        noise = rng.standard_normal((8, len(y)))
        trials = [x, *(x * (1 + 1e-3 * noise[:4])), *noise[4:]]
        ratios = [y @ trial / weighted_norm(trial, weights, p) for trial in trials]
        yield equal(f"yᵀx/‖x‖ at the extremiser, and the formula, p = {p:g}", ratios[0], formula)
        yield at_most(f"yᵀx/‖x‖ elsewhere, and the formula, p = {p:g}", max(ratios[1:]), formula)
        if _in_range(dual := dual_weights(weights, p)):
            printed = Bracket.around(weighted_norm(y, dual, conjugate(p)), ROUNDING)
            yield equal(f"the largest yᵀx/‖x‖, and the printed form, p = {p:g}", ratios[0], printed)


@claim(
    "Section 3.1",
    "As corrected, the dual of (Pr) is to maximise −s*(z) − y subject to yr + Bz = 0, and its "
    "value is C_pᵖ, or C_∞.",
)
def lagrangian_dual(routes: Routes) -> Checks:
    p = routes.exponent("dual")
    root = Bracket.of(_dual(routes, p)) ** (1 if p == math.inf else 1 / p)
    yield equal(f"C_p and the dual's root, p = {p:g}", routes.conductance(p), root)


@claim(
    "Section 3.1",
    "A minimiser φ and the dual's solution satisfy φᵀr = 1, yr + Bz = 0 and z ∈ ∂s(u) with u = "
    "Bᵀφ.",
)
def kkt_system(routes: Routes) -> Checks:
    """The two come from separate solves. z ∈ ∂s(u) says that z is aligned with u, and has the dual
    norm p‖u‖^(p−1), or 1 at p = ∞; each holds to within the two certified gaps.
    """
    p, graph, r = routes.exponent("dual"), routes.graph, routes.problem.r
    primal, dual = routes.minimiser(p), _dual(routes, p)
    y, z = dual.variables["multiplier"], dual.variables["edge_multipliers"]
    phi, u = primal.potential, graph.differences(primal.potential)
    yield close(f"φᵀr and 1, p = {p:g}", phi @ r, 1, scale=np.abs(phi) @ np.abs(r))
    yield close(f"Bz and −yr, p = {p:g}", graph.divergence(z), -y * r)
    size, pull = weighted_norm(u, graph.weights, p), dual_norm(z, graph.weights, p)
    slack = primal.gap + dual.gap + ROUNDING
    aligned = Bracket(size * pull * (1 - slack), size * pull * (1 + ROUNDING))
    yield equal(f"zᵀu and ‖z‖*·‖u‖, p = {p:g}", z @ u, aligned)
    if size and p == math.inf:
        yield equal("‖z‖* and 1, p = inf", pull, Bracket.around(1, slack))
    elif size:
        # Under a p-th root, which keeps the gaps from being multiplied by p.
        root = (pull / p) ** (1 / p) * size ** (1 / p)
        yield equal(f"(‖z‖*·‖u‖/p)^(1/p) and ‖u‖, p = {p:g}", root, Bracket.around(size, slack))


def _in_range(weights: Floats) -> bool:
    return bool(np.all((weights > 1e-250) & (weights < 1e250)))


def _transport_cost(graph: Graph, plan: sparse.coo_array) -> float:
    # Distances are symmetric, so they are measured from the side with fewer nodes.
    starts, ends = sorted(plan.coords, key=lambda side: len(np.unique(side)))
    sources, rows = np.unique(starts, return_inverse=True)
    lengths = examples.reweighted(graph, 1 / graph.weights).adjacency
    return float(plan.data @ dijkstra(lengths, indices=sources)[rows, ends])


def _dual(routes: Routes, p: float) -> Any:
    dual = routes.program("lagrangian_dual", p)
    if routes.problem.balanced and not 1e-280 < dual.value < 1e280:
        raise OverflowError(f"C_pᵖ, and with it y and z, leaves the range of floats at p = {p:g}")
    return dual


def extremiser(y: Floats, weights: Floats, p: float) -> Floats:
    """Return an x that maximises yᵀx/‖x‖_{w,p}: sgn(y)·(|y|/w)^(q−1), or its limit."""
    ratios = np.abs(y) / weights
    if p == math.inf:
        return np.sign(y) / weights
    return np.sign(y) * (ratios / ratios.max()) ** (conjugate(p) - 1)
