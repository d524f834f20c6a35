"""What SSNAL and ADMM share: the bounds and the KKT residuals of a split iterate."""

import math

from fast.iterative.scaled import Scaled
from fast.iterative.tracker import Iterate, Variables
from fast.linalg.laplacian import dot
from fast.linalg.repair import Router
from pcond_ref.model import Floats


def split_iterate(scaled: Scaled, variables: Variables, flow: Floats, router: Router) -> Iterate:
    """Bound the value by φ and a repaired copy of ``flow``, and add the paper's η₁ and η₂.

    The residuals are taken with φ and u scaled to φᵀr = 1, and z to y = −1. Two of their terms are
    then zero: that of the constraint, and that of the prox, because both methods end a step with
    z ∈ ∂s(u).
    """
    ordering = scaled.ordering
    demand = scaled.demand
    potential, split, multipliers, _ = variables
    differences = ordering.differences(potential)
    product = dot(potential, demand)

    def carrying_demand(values: Floats) -> Floats:
        work = dot(values, differences)
        return values * (product / work if work > 0 else 0.0)

    # The paper's r is the demand times the mass that has to move.
    mass = scaled.mass
    size = 1 + _length(split) / (mass * product) + mass * _length(demand)
    primal = _length(differences - split) / (mass * product) / size
    dual = mass * _length(ordering.divergence(carrying_demand(multipliers)) - demand) / size

    flow = router.repair(carrying_demand(flow), demand)
    upper = scaled.upper(potential)
    if not scaled.mild:
        # A heavy edge magnifies what is left of Bᵀφ − u, so φ is also tried without it.
        tightened = scaled.tightened(potential, split)
        if (bound := scaled.upper(tightened)) < upper:
            potential = tightened
            upper = bound
    return Iterate(potential, flow, scaled.lower(flow), upper, (primal, dual), variables)


def _length(vector: Floats) -> float:
    return math.sqrt(dot(vector, vector))
