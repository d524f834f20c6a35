"""ADMM (Appendix D.3), extended to p = ∞.

The penalty is weighted edge by edge and only its overall size changes, so every least-squares step
uses one factorisation.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from fast.iterative.prox import resolve
from fast.iterative.scaled import Scaled
from fast.iterative.splitting import split_iterate
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import dot
from pcond_ref.model import Floats

_OVER_RELAXATION = 1.7
# Each solve is for the change since the last, so its error vanishes as the iterates settle.
_CG_TOL = 0.2
# At a large p the energy can nearly underflow, and a penalty rescaled in full would overflow.
_LEAST_ENERGY = 1e-3


def admm(scaled: Scaled, potential: Floats, flow: Floats) -> Iterator[Iterate]:
    """Alternate least squares for φ, the prox for u, and the multipliers' update."""
    layout, p, unit = scaled.layout, scaled.p, scaled.upper(potential)
    scaled.cap(unit)
    laplacian, router = scaled.base_laplacian(), scaled.base_router()
    weights = laplacian.conductances
    inverse = np.divide(1, weights, out=np.zeros(len(weights)), where=weights > 0)
    split = differences = layout.differences(potential)
    penalty = 1 / dot(weights * split, split)
    mark, review = (split, flow), 10
    for iteration in count(1):
        load = layout.divergence(weights * (split - differences) - flow / penalty)
        potential = potential + laplacian.solve(load, _CG_TOL, orthogonal_to=scaled.demand)
        differences = layout.differences(potential)
        # The least-squares step has just balanced this flow, so it needs the least repair.
        balanced = flow + penalty * weights * (differences - split)

        scales = scaled.scales / unit
        target = split + _OVER_RELAXATION * (differences - split) + flow * inverse / penalty
        at = resolve(scales * target, np.where(weights > 0, scales**2 * inverse / penalty, 1), p)
        split, flow = at.point * scaled.inverse_scales * unit, scales * at.force
        yield split_iterate(scaled, potential, split, flow, balanced, router)

        # Reviews grow rarer, which leaves ever longer runs of plain ADMM to converge.
        if iteration >= review:
            review = math.ceil(1.2 * iteration) + 10
            penalty = _rebalance(penalty, split - mark[0], flow - mark[1], weights, inverse)
            if p < math.inf and (energy := dot(flow, split)) > 0:
                unit, flow = unit * energy ** (1 / p), flow / energy
                penalty /= max(energy, _LEAST_ENERGY)
            mark = split, flow


def _rebalance(
    penalty: float, split_moved: Floats, flow_moved: Floats, weights: Floats, inverse: Floats
) -> float:
    """Go halfway to the penalty under which u and z moved equally far since the last review."""
    primal, dual = dot(split_moved * weights, split_moved), dot(flow_moved * inverse, flow_moved)
    if not (primal > 0 and dual > 0):
        return penalty
    return math.sqrt(penalty * min(max(math.sqrt(dual / primal), penalty / 100), penalty * 100))
