"""ADMM (Appendix D.3), extended to p = ∞.

The penalty is weighted edge by edge and only its overall size ν changes, so every least-squares
step uses one factorisation.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from fast.iterative.prox import resolve
from fast.iterative.scaled import Scaled
from fast.iterative.splitting import split_iterate
from fast.iterative.tracker import Iterate, Variables
from fast.linalg.laplacian import dot
from pcond_ref.model import Floats

# The paper's steps have 1 here. More takes fewer rounds, but convergence is lost at 2.
_OVER_RELAXATION = 1.7
# Each solve is for the change since the last, so its error vanishes as the iterates settle.
_CG_TOL = 0.2
# ν is reviewed after this many rounds, and then ever more rarely: it must adapt early, but only
# runs at a fixed ν are sure to converge.
_REVIEW_ROUNDS = 10
_REVIEW_GROWTH = 1.2
# One review trusts its estimate of ν only within this factor of the present one.
_TRUSTED_FACTOR = 100


def admm(scaled: Scaled, potential: Floats, flow: Floats) -> Iterator[Iterate]:
    """Alternate least squares for φ, the prox for u, and the multipliers' update."""
    ordering = scaled.ordering
    p = scaled.p
    unit = scaled.upper(potential)
    scaled.cap(unit)
    laplacian = scaled.base_laplacian()
    router = scaled.base_router()
    weights = laplacian.conductances
    inverse = np.divide(1, weights, out=np.zeros(len(weights)), where=weights > 0)
    split = differences = ordering.differences(potential)
    penalty = 1 / dot(weights * split, split)
    reviewed_split = split
    reviewed_flow = flow
    next_review = _REVIEW_ROUNDS
    for iteration in count(1):
        # Step 2: least squares for φ. Without the constraint, the term yφᵀr pulls on it instead.
        load = ordering.divergence(weights * (split - differences) - flow / penalty)
        if scaled.constrained:
            change = laplacian.solve(load, _CG_TOL, orthogonal_to=scaled.demand)
        else:
            change = laplacian.solve(load + scaled.demand / penalty, _CG_TOL)
        potential = potential + change
        differences = ordering.differences(potential)
        # The least-squares step has just balanced this flow, so it needs the least repair.
        balanced = flow + penalty * weights * (differences - split)

        # Steps 1 and 3: the prox gives u, and what it takes off its argument gives the multipliers.
        scales = scaled.scales / unit
        target = split + _OVER_RELAXATION * (differences - split) + flow * inverse / penalty
        steps = np.where(weights > 0, scales**2 * inverse / penalty, 1)
        prox = resolve(scales * target, steps, p)
        split = prox.strain * scaled.inverse_scales * unit
        flow = scales * prox.force
        yield split_iterate(scaled, Variables(potential, split, flow), balanced, router)

        if iteration >= next_review:
            next_review = math.ceil(_REVIEW_GROWTH * iteration) + _REVIEW_ROUNDS
            split_moved = split - reviewed_split
            flow_moved = flow - reviewed_flow
            penalty = _rebalance(
                penalty,
                primal=dot(split_moved * weights, split_moved),
                dual=dot(flow_moved * inverse, flow_moved),
            )
            if p <= 2 and (energy := dot(flow, split)) > 0:
                # Bring the energy back to 1, and with it y to −1.
                unit *= energy ** (1 / p)
                flow = flow / energy
                penalty /= energy
            reviewed_split = split
            reviewed_flow = flow


def _rebalance(penalty: float, primal: float, dual: float) -> float:
    """Go halfway to the ν under which u and z moved equally far, given their squared moves."""
    if not (primal > 0 and dual > 0):
        return penalty
    balancing = math.sqrt(dual / primal)
    trusted = min(max(balancing, penalty / _TRUSTED_FACTOR), penalty * _TRUSTED_FACTOR)
    return math.sqrt(penalty * trusted)
