"""A primal-dual Newton method for 1 < p < ∞, with one Laplacian solve a round.

This is the default method, and not the paper's: its Algorithm 2 is in `subproblem`. The docstring
of this package sets strain, force and the like against the paper's symbols.

The potential puts each edge at one point of its law, force = |x|^(p−1)·sgn(x), and the flow puts it
at another. We replace the law by the chord through both. Unlike the tangent, a chord is neither
flat nor vertical until the edge has converged, and because it passes through both points, one solve
gives a descent direction for the potential and for the flow. Each has its own line search.

For p > 2 the edges that lag are slack ones, whose strain their neighbours dictate. There the
potential's point is the better of the two, so the chord is turned about it towards the tangent.

Two things are eased in as the gap closes. The law is linear for edges whose energy is too small to
matter yet, and a p near 1 or ∞ is approached through milder ones.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fast.iterative.energy import Energy, norm
from fast.iterative.scaled import Scaled
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import dot
from fast.runtime.jit import kernel
from pcond_ref.model import Floats, conjugate

# The larger of p and q starts here, and doubles whenever it times the gap falls below _SHARPEN.
# Sharpening sooner gives short steps, and later spends rounds on the wrong exponent.
_FIRST_SHARPNESS = 8.0
_SHARPEN = 0.3
# Smoothing and an inexact solve may leave a share of the gap behind. The share is the gap itself,
# which keeps convergence quadratic, but at most _LARGEST_SHARE, and never so small that the round
# would aim below _OVERSHOOT times the tolerance.
_LARGEST_SHARE = 0.01
_OVERSHOOT = 0.1
# Conjugate gradients stop at this times the root of that share: fewer iterations or fewer rounds.
_CG_MARGIN = 0.15
# Sweeps can overlook a bottleneck. So after a round that leaves this share of the gap, the factor
# takes over; a lower share would call it in for rounds that were slow for other reasons.
_SLOW_ROUND = 0.7
# A smaller gap is rounding error.
_LEAST_GAP = 1e-15
# Two points closer than this share of the strain give a chord that is mostly rounding error.
_COINCIDENT = 1e-9
# How far the chord turns. All the way is plain Newton, which takes more rounds than the chord.
_LEAN = 0.5
# A weaker link in the linear system would turn rounding error into large steps. A potential of a
# wider range needs weaker links, and gets them.
_LEAST_CONDUCTANCE = 1e-14


class _Pair(NamedTuple):
    """The strains of a potential and the forces of a flow, with their norms at the exponent p."""

    p: float
    strain: Floats
    force: Floats
    strain_norm: float
    force_norm: float

    @property
    def gap(self) -> float:
        return 1 - 1 / (self.strain_norm * self.force_norm)


def newton(scaled: Scaled, potential: Floats, flow: Floats, tol: float) -> Iterator[Iterate]:
    """Improve a potential with φᵀr = 1 and a feasible flow, round by round."""
    sharpness = _FIRST_SHARPNESS
    last: _Pair | None = None
    while True:
        pair = _measure(scaled.p, scaled.strain(potential), scaled.force(flow))
        yield Iterate(potential, flow, 1 / pair.force_norm, pair.strain_norm)
        if scaled.cap(pair.strain_norm):
            pair = _measure(scaled.p, scaled.strain(potential), scaled.force(flow))
        while sharpness < max(scaled.p, scaled.q):
            milder_p = sharpness if scaled.p > 2 else conjugate(sharpness)
            milder = _measure(milder_p, pair.strain, pair.force)
            if milder.gap * sharpness > _SHARPEN:
                pair = milder
                break
            sharpness *= 2
        if last is not None and last.p == pair.p and pair.gap > _SLOW_ROUND * last.gap:
            scaled.sweeping = False
        last = pair
        potential, flow = _step(scaled, potential, flow, pair, tol)


def _measure(p: float, strain: Floats, force: Floats) -> _Pair:
    return _Pair(p, strain, force, norm(strain, p), norm(force, conjugate(p)))


def _step(
    scaled: Scaled, potential: Floats, flow: Floats, pair: _Pair, tol: float
) -> tuple[Floats, Floats]:
    """Return the next potential and flow. The arrays of ``pair`` are used up."""
    ordering = scaled.ordering
    demand = scaled.demand
    p, strain, force, strain_norm, force_norm = pair
    q = conjugate(p)
    # With both of norm 1, they obey the law exactly when they are optimal.
    strain /= strain_norm
    force /= force_norm
    unit = 1 / strain_norm

    # 1. Make the law linear on edges whose energy is too small to matter yet.
    gap = max(pair.gap, _LEAST_GAP)
    share = min(max(gap, _OVERSHOOT * tol / gap), _LARGEST_SHARE)
    negligible = share * gap / ordering.n_edges
    primal = Energy(p, knee=negligible ** (1 / p))
    dual = Energy(q, knee=negligible ** (1 / q))
    stiffness = primal.secants(strain, scaled.scratch("stiffness"))
    compliance = dual.secants(force, scaled.scratch("compliance"))

    # 2. Replace each edge's law by its chord: J = current + conductances·BᵀΔφ.
    current = np.empty(len(flow))
    conductances = scaled.scratch("conductances")
    floored = scaled.scratch("floored")
    law = strain, stiffness, force, compliance
    least = _LEAST_CONDUCTANCE / scaled.reach**2
    _chords(law, p, primal.knee, scaled.scales, unit, least, current, conductances, floored)

    # 3. Find the Δφ with Δφᵀr = 0 for which BJ is a multiple of r. That is a Laplacian system.
    load = demand - ordering.divergence(current)
    direction = scaled.solve(floored, load, _CG_MARGIN * math.sqrt(share))

    # 4. Form that J. The multiple is its work on φ; divided by it and repaired, J carries r.
    strain_change = ordering.differences(direction, out=floored)
    current /= _advance(strain, scaled.scales, unit, conductances, strain_change, current)
    flow_change = scaled.router(conductances).repair(current, demand)
    flow_change -= flow

    # 5. Move φ along Δφ, and the flow towards J, each as far as lowers its own energy.
    potential = potential + primal.search(strain, stiffness, strain_change) * direction
    force_change = np.multiply(flow_change, scaled.inverse_scales, out=strain_change)
    force_change /= force_norm
    flow_change *= dual.search(force, compliance, force_change)
    return potential / dot(potential, demand), np.add(flow, flow_change, out=flow_change)


@kernel
def _chords(
    law: tuple[Floats, Floats, Floats, Floats],
    p: float,
    knee: float,
    scales: Floats,
    unit: float,
    least: float,
    current: Floats,
    conductances: Floats,
    floored: Floats,
) -> None:
    """Fill in the current that the potential induces, and the chords' slopes as conductances."""
    x, stiffness, force, compliance = law
    for e in range(len(x)):
        # The flow's point is (force·compliance, force), and the potential's is (x, induced).
        induced = x[e] * stiffness[e]
        run = x[e] - force[e] * compliance[e]
        tangent = stiffness[e] * (p - 1 if abs(x[e]) > knee else 1.0)
        # Where the two points coincide to rounding, the tangent stands in.
        slope = (induced - force[e]) / run if abs(run) > _COINCIDENT * abs(x[e]) else 0.0
        if not slope > 0:
            slope = tangent
        elif p > 2:
            slope += _LEAN * (tangent - slope)
        scale = scales[e] * unit
        current[e] = scale * induced
        conductances[e] = scale * scale * slope
        floored[e] = max(conductances[e], least if scale > 0 else 0.0)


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
