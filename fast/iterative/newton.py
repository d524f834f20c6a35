"""A primal-dual Newton method for 1 < p < ∞, with one Laplacian solve a round.

The potential puts each edge at one point of its law y = |x|^(p−1)·sgn(x), and the flow puts it at
another. We replace the law by the chord through both. Unlike the tangent, a chord is neither flat
nor vertical until the edge has converged, and because it passes through both points, one solve
gives a descent direction for the potential and for the flow. Each has its own line search.

For p > 2 the edges that lag are slack ones, whose strain their neighbours dictate. There the
potential's point is the better of the two, so the chord is turned about it towards the tangent.

Two things are eased in as the gap closes. The law is linear for edges whose energy is too small to
matter yet, and a p near 1 or ∞ is approached through milder ones.
"""

import math
from collections.abc import Iterator

import numpy as np

from fast.iterative.energy import Energy, norm
from fast.iterative.scaled import Scaled
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import Laplacian, dot
from fast.runtime.jit import kernel
from pcond_ref.model import Floats, conjugate

# The larger of p and q starts here, and doubles whenever it times the gap falls below _SHARPEN.
_FIRST_SHARPNESS, _SHARPEN = 8.0, 0.3
# How far the chord turns. All the way is plain Newton, which takes more rounds than the chord.
_LEAN = 0.5
# A weaker link in the linear system would turn rounding error into large steps.
_LEAST_CONDUCTANCE = 1e-14


def newton(scaled: Scaled, potential: Floats, flow: Floats, tol: float) -> Iterator[Iterate]:
    """Improve a potential with φᵀr = 1 and a feasible flow, round by round."""
    sharpness = _FIRST_SHARPNESS
    while True:
        strain, force = scaled.strain(potential), scaled.force(flow)
        upper, dual = norm(strain, scaled.p), norm(force, scaled.q)
        yield Iterate(potential, flow, 1 / dual, upper)
        if scaled.cap(upper):
            strain, force = scaled.strain(potential), scaled.force(flow)
            upper, dual = norm(strain, scaled.p), norm(force, scaled.q)
        p = scaled.p
        while sharpness < max(scaled.p, scaled.q):
            milder = sharpness if p > 2 else conjugate(sharpness)
            norms = norm(strain, milder), norm(force, conjugate(milder))
            if (1 - 1 / (norms[0] * norms[1])) * sharpness > _SHARPEN:
                p, (upper, dual) = milder, norms
                break
            sharpness *= 2
        strain /= upper
        force /= dual
        potential, flow = _step(scaled, p, potential, flow, strain, force, upper, dual, tol)


def _step(
    scaled: Scaled,
    p: float,
    potential: Floats,
    flow: Floats,
    strain: Floats,
    force: Floats,
    upper: float,
    dual: float,
    tol: float,
) -> tuple[Floats, Floats]:
    """Take one step; ``strain`` and ``force`` have been divided by their norms."""
    layout, demand, scales, q = scaled.layout, scaled.demand, scaled.scales, conjugate(p)
    gap = max(1 - 1 / (upper * dual), 1e-15)
    # The share of the gap that smoothing and an inexact solve may leave behind. It falls with the
    # gap, which keeps convergence quadratic, but no further than the tolerance needs.
    share = min(max(gap, 0.1 * tol / gap), 0.01)
    negligible = share * gap / layout.n_edges
    primal, conjugated = Energy(p, negligible ** (1 / p)), Energy(q, negligible ** (1 / q))
    stiffness = primal.secants(strain, scaled.scratch("stiffness"))
    compliance = conjugated.secants(force, scaled.scratch("compliance"))
    current = np.empty(len(flow))
    conductances, floored = scaled.scratch("conductances"), scaled.scratch("floored")
    law = strain, stiffness, force, compliance
    _chords(law, p, primal.knee, scales, 1 / upper, current, conductances, floored)
    load = demand - layout.divergence(current)
    accuracy = 0.15 * math.sqrt(share)
    step = Laplacian(layout, floored, scaled.space).solve(load, accuracy, orthogonal_to=demand)

    change = layout.differences(step, out=floored)
    # The new current carries the demand times the multiplier of φᵀr = 1, which is its work on φ.
    multiplier = _advance(strain, scales, 1 / upper, conductances, change, current)
    current /= multiplier
    turn = scaled.router(conductances).repair(current, demand)
    turn -= flow
    potential = potential + primal.search(strain, stiffness, change) * step
    np.multiply(turn, scaled.inverse_scales, out=change)
    change /= dual
    turn *= conjugated.search(force, compliance, change)
    turn += flow
    return potential / dot(potential, demand), turn


@kernel
def _chords(
    law: tuple[Floats, Floats, Floats, Floats],
    p: float,
    knee: float,
    scales: Floats,
    unit: float,
    current: Floats,
    conductances: Floats,
    floored: Floats,
) -> None:
    """Fill in the current that the potential induces, and the chords' slopes as conductances."""
    x, stiffness, y, compliance = law
    for e in range(len(x)):
        induced, run = x[e] * stiffness[e], x[e] - y[e] * compliance[e]
        tangent = stiffness[e] * (p - 1 if abs(x[e]) > knee else 1.0)
        # Where the two points coincide to rounding, the tangent stands in.
        slope = (induced - y[e]) / run if abs(run) > 1e-9 * abs(x[e]) else 0.0
        if not slope > 0:
            slope = tangent
        elif p > 2:
            slope += _LEAN * (tangent - slope)
        scale = scales[e] * unit
        current[e], conductances[e] = scale * induced, scale * scale * slope
        floored[e] = max(conductances[e], _LEAST_CONDUCTANCE if scale > 0 else 0.0)


@kernel
def _advance(
    strain: Floats,
    scales: Floats,
    unit: float,
    conductances: Floats,
    change: Floats,
    current: Floats,
) -> float:
    """Move the current along the chords, turn ``change`` into strain, and return the work."""
    work = 0.0
    for e in range(len(strain)):
        current[e] += conductances[e] * change[e]
        scale = scales[e] * unit
        change[e] *= scale
        if scale > 0:
            work += current[e] * strain[e] / scale
    return work
