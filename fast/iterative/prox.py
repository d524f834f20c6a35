"""Proximal maps of s(u) = Σ w·|u|ᵖ and max w·|u|, and their generalised Jacobians."""

import math
from typing import NamedTuple

import numpy as np

from fast.runtime.jit import kernel
from pcond_ref.model import Floats

# `_root` stops when its equation holds to rounding, or after a step so short that the next, which
# is about its square, would be rounding. It needs far fewer steps than the limit.
_ROOT_RESIDUAL = 1e-15
_ROOT_LAST_STEP = 1e-8
_ROOT_STEPS = 60
# The exponential of anything less is close to underflow.
_LEAST_EXPONENT = -700


class ProxPoint(NamedTuple):
    """The split v = strain + steps·force, where ``force`` is a subgradient at ``strain``.

    The Jacobian of ``force`` in v is diag(slope) − outer(coupling, coupling). ``coupling`` is
    empty unless p = ∞. In the paper's terms ``strain`` is ū, and steps·slope is 1 − D.
    """

    strain: Floats
    force: Floats
    slope: Floats
    coupling: Floats


def resolve(v: Floats, steps: Floats, p: float) -> ProxPoint:
    """Minimise ‖x‖ᵖ/p + Σ (x − v)²/(2·steps), with ‖x‖ itself as the first term at p = ∞."""
    strain, force, slope = (np.empty(len(v)) for _ in range(3))
    if p == math.inf:
        return ProxPoint(strain, force, slope, _clip(v, steps, strain, force, slope))
    if p == 1:
        _shrink(v, steps, strain, force, slope)
    else:
        _power(v, steps, p, strain, force, slope)
    return ProxPoint(strain, force, slope, np.empty(0))


def prox(v: Floats, weights: Floats, p: float, step: float) -> Floats:
    """Return argmin ‖u − v‖²/2 + step·s(u), in the paper's own variables."""
    v = np.asarray(v, dtype=float)
    weights = np.asarray(weights, dtype=float)
    if p == math.inf:
        return resolve(weights * v, step * weights**2, p).strain / weights
    return resolve(v, step * p * weights, float(p)).strain


def jacobian(v: Floats, weights: Floats, p: float, step: float) -> tuple[Floats, Floats]:
    """Return (d, a) such that diag(d) + outer(a, a) is a generalised Jacobian of `prox`."""
    v = np.asarray(v, dtype=float)
    weights = np.asarray(weights, dtype=float)
    if p == math.inf:
        steps = step * weights**2
        result = resolve(weights * v, steps, p)
        return 1.0 * (result.slope == 0), np.sqrt(steps) * result.coupling
    steps = step * p * weights
    return 1 - steps * resolve(v, steps, float(p)).slope, np.zeros(len(v))


@kernel
def _shrink(v: Floats, steps: Floats, strain: Floats, force: Floats, slope: Floats) -> None:
    """The prox at p = 1, which is soft thresholding."""
    for e in range(len(v)):
        inside = abs(v[e]) <= steps[e]
        force[e] = v[e] / steps[e] if inside else math.copysign(1.0, v[e])
        strain[e] = 0.0 if inside else v[e] - steps[e] * force[e]
        slope[e] = 1 / steps[e] if inside else 0.0


@kernel
def _power(
    v: Floats, steps: Floats, p: float, strain: Floats, force: Floats, slope: Floats
) -> None:
    """Solve x + step·y = v with y = x^(p−1), for whichever of x and y has the convex equation."""
    for e in range(len(v)):
        size = abs(v[e])
        step = steps[e]
        if p >= 2:
            x, ratio = _root(size, step, p - 1)
            y = x * ratio
            rate = (p - 1) * ratio
            slope[e] = rate / (1 + step * rate)
        else:
            y, ratio = _root(size / step, 1 / step, 1 / (p - 1))
            x = y * ratio
            slope[e] = 1 / (step + ratio / (p - 1))
        strain[e] = math.copysign(x, v[e])
        force[e] = math.copysign(y, v[e])


@kernel
def _root(b: float, c: float, k: float) -> tuple[float, float]:
    """Return the a ≥ 0 with a + c·aᵏ = b, for k ≥ 1, and a^(k−1)."""
    if k == 1:
        return b / (1 + c), 1.0
    if k == 2:
        a = 2 * b / (1 + math.sqrt(1 + 4 * c * b))
        return a, a
    if b == 0:
        return 0.0, 0.0
    # Newton's method in t = log a: the logarithm of the left side is convex with slope in [1, k],
    # so it descends from the smaller of the two one-term roots and can never overflow.
    a = b
    share = 0.0  # c·aᵏ/b
    excess = (k - 1) * math.log(b) + math.log(c)
    if excess > 0:
        a = b * math.exp(-excess / k)
        share = 1.0
    elif excess > _LEAST_EXPONENT:
        share = math.exp(excess)
    for _ in range(_ROOT_STEPS):
        total = a / b + share
        if total - 1 <= _ROOT_RESIDUAL:
            break
        change = -math.log(total) * total / (a / b + k * share)
        a *= math.exp(change)
        share *= math.exp(k * change)
        if -k * change < _ROOT_LAST_STEP:
            break
    return a, share * (b / a) / c


@kernel
def _clip(v: Floats, steps: Floats, strain: Floats, force: Floats, slope: Floats) -> Floats:
    """The prox at p = ∞; it returns ``coupling``.

    It clips at the level τ where the forces (|v| − τ)/step add up to 1 (Michelot's iteration).
    """
    m = len(v)
    active = np.arange(m)
    count = m
    level = 0.0
    while True:
        pull = total_slope = 0.0
        for k in range(count):
            total_slope += 1 / steps[active[k]]
            pull += abs(v[active[k]]) / steps[active[k]]
        level = max((pull - 1) / total_slope, level)
        kept = 0
        for k in range(count):
            active[kept] = active[k]
            kept += int(abs(v[active[k]]) >= level)
        if kept in (count, 0):
            break
        count = kept
    coupling = np.zeros(m)
    for e in range(m):
        strain[e] = min(max(v[e], -level), level)
        force[e] = (v[e] - strain[e]) / steps[e]
        slope[e] = 1 / steps[e] if abs(v[e]) >= level else 0.0
        if level > 0:
            coupling[e] = math.copysign(slope[e], v[e]) / math.sqrt(total_slope)
    return coupling
