"""What SSNAL and ADMM share: the bounds and the KKT residuals of a split iterate."""

import math

from fast.iterative.scaled import Scaled
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import dot
from fast.linalg.repair import Router
from pcond_ref.model import Floats


def split_iterate(
    scaled: Scaled,
    potential: Floats,
    split: Floats,
    multipliers: Floats,
    flow: Floats,
    router: Router,
) -> Iterate:
    """Bound the value by φ and a repaired copy of ``flow``, and add the paper's η₁ and η₂.

    ``split`` is u and ``multipliers`` is z. The residuals are taken with φ scaled to φᵀr = 1 and z
    to y = −1. Two of their terms are then zero: that of the constraint, and that of the prox,
    because both methods end a step with z ∈ ∂s(u).
    """
    layout, demand = scaled.layout, scaled.demand
    differences, product = layout.differences(potential), dot(potential, demand)

    def carrying_demand(values: Floats) -> Floats:
        work = dot(values, differences)
        return values * (product / work if work > 0 else 0.0)

    size = 1 + _length(split) / product + _length(demand)
    primal = _length(differences - split) / product / size
    dual = _length(layout.divergence(carrying_demand(multipliers)) - demand) / size
    flow = router.repair(carrying_demand(flow), demand)
    return Iterate(potential, flow, scaled.lower(flow), scaled.upper(potential), (primal, dual))


def _length(vector: Floats) -> float:
    return math.sqrt(dot(vector, vector))
