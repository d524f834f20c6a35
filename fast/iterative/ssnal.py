"""The semismooth Newton augmented Lagrangian method (Algorithms 1 and 2, corrected).

Two choices make it work for every p without tuning. The penalty σ₁ is weighted edge by edge, in
proportion to the edge's scale. And σ₂ is taken to one of its limits: for 2 < p < ∞ it is 0, with
the multiplier y fixed, because the flow then has a known size and the potential barely depends on
it; otherwise it is ∞, and conjugate gradients keep φᵀr = 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from fast.iterative.prox import ProxPoint, resolve
from fast.iterative.scaled import Scaled
from fast.iterative.splitting import split_iterate
from fast.iterative.tracker import Iterate
from fast.linalg.laplacian import Laplacian, dot
from pcond_ref.model import Floats

_LAST_SIGMA = 1e8
_NEWTON_STEPS = 40
_CG_TOL = 0.1
# A subproblem is solved once Newton's decrement is this share of the multipliers' move.
_INNER_TOL = 0.3
# Past this scale an edge's penalty stops growing, or rounding error would swamp its flow.
_STIFFEST = 1e3
_ARMIJO = 1e-4


def ssnal(scaled: Scaled, potential: Floats, flow: Floats) -> Iterator[Iterate]:
    """Algorithm 1: minimise the augmented Lagrangian, update the multipliers, raise σ.

    Every Newton step is yielded, so that each can end the solve.
    """
    lower, upper = scaled.lower(flow), scaled.upper(potential)
    # Where the law has corners, a soft start keeps Newton's method from cycling among them.
    sigma = 1.0 if scaled.p in (1, math.inf) else 30.0
    while True:
        scaled.cap(upper)
        subproblem = _Subproblem(scaled, flow, sigma, lower, upper)
        at, solved, steps = subproblem.evaluate(potential), False, 0
        while not solved and steps < _NEWTON_STEPS:
            potential, at, conductances, solved = subproblem.newton_step(potential, at)
            steps += 1
            flow, split = subproblem.scales * at.force, at.point * subproblem.inverse_scales
            iterate = split_iterate(
                scaled, potential, split, flow, flow, scaled.router(conductances)
            )
            lower, upper = max(lower, iterate.lower), min(upper, iterate.upper)
            yield iterate
        if subproblem.constrained and (multiplier := subproblem.multiplier(potential, flow)) > 0:
            flow /= multiplier
        sigma = min(sigma * (4 if steps <= 10 else 1.5 if solved else 1), _LAST_SIGMA)


class _Subproblem:
    """f(φ) = min over u of the augmented Lagrangian, at fixed multipliers and σ."""

    def __init__(
        self, scaled: Scaled, flow: Floats, sigma: float, lower: float, upper: float
    ) -> None:
        self.layout, self.demand, self.p = scaled.layout, scaled.demand, scaled.p
        self.space = scaled.space
        self.constrained = not 2 < self.p < math.inf
        # Rescale so that the optimal energy is near 1, by the bound whose error a power shrinks.
        unit = upper if self.p <= 2 else lower if self.p < math.inf else math.sqrt(lower * upper)
        self.scales, self.inverse_scales = scaled.scales / unit, scaled.inverse_scales * unit
        self.penalties = np.minimum(self.scales, _STIFFEST)
        # Newton's matrix can be singular (Remark 3.2, corrected), so it gets this times the length
        # of the gradient. At p = 1 the kink narrows as σ grows, and the steps must shrink with it.
        self.damping = math.sqrt(sigma) if self.p == 1 else 0.1 if self.constrained else 0.01
        self.steps = np.divide(
            self.scales**2, sigma * self.penalties, out=np.ones(len(flow)), where=self.scales > 0
        )
        self.shift = self.steps * flow * self.inverse_scales

    def evaluate(self, potential: Floats) -> ProxPoint:
        strain = self.scales * self.layout.differences(potential)
        return resolve(strain + self.shift, self.steps, self.p)

    def multiplier(self, potential: Floats, flow: Floats) -> float:
        """The paper's −y: the multiple of the demand that the flow is meant to carry."""
        return dot(flow, self.layout.differences(potential)) if self.constrained else 1.0

    def newton_step(
        self, potential: Floats, at: ProxPoint
    ) -> tuple[Floats, ProxPoint, Floats, bool]:
        """One pass of Algorithm 2; also return its conductances, and whether to stop."""
        layout, flow, absent = self.layout, self.scales * at.force, np.empty(0)
        carried = self.multiplier(potential, flow) * self.demand
        downhill = carried - layout.divergence(flow)
        damping = max(self.damping * min(math.sqrt(dot(downhill, downhill)), 1), 1e-11)
        conductances = self.scales**2 * at.slope + damping * self.penalties
        direction = Laplacian(layout, conductances, self.space).solve(
            downhill,
            _CG_TOL,
            orthogonal_to=self.demand if self.constrained else absent,
            downdate=layout.divergence(self.scales * at.coupling) if len(at.coupling) else absent,
        )
        decrement = dot(downhill, direction)
        if not decrement > 1e-20:
            return potential, at, conductances, True
        potential, at = self._search(potential, at, direction, decrement, dot(carried, direction))
        moved = self.steps * at.force - self.shift
        solved = decrement <= _INNER_TOL**2 * dot(moved, moved / self.steps)
        return potential, at, conductances, solved

    def _envelope(self, at: ProxPoint) -> float:
        """The Moreau envelope, which is f less terms that are linear in φ."""
        energy = dot(at.point, at.force) / (self.p if self.p < math.inf else 1)
        return energy + dot(self.steps * at.force, at.force) / 2

    def _search(
        self, potential: Floats, start: ProxPoint, direction: Floats, decrement: float, work: float
    ) -> tuple[Floats, ProxPoint]:
        """Backtrack from the full step towards the minimum of f along the direction.

        Armijo's rule alone would take any short step, so the slope must have flattened as well.
        """
        change = self.scales * self.layout.differences(direction)
        low, high, step, before = 0.0, 1.0, 1.0, self._envelope(start)
        for _ in range(30):
            trial = potential + step * direction
            at = self.evaluate(trial)
            slope = dot(at.force, change) - work
            if abs(slope) <= 0.2 * decrement or (slope < 0 and step > 0.95 * high):
                decrease = before - self._envelope(at) + step * work
                # Close to the solution the decrease is lost in rounding, and the slope decides.
                if slope < 0 or decrease >= _ARMIJO * step * decrement - 1e-13 * before:
                    break
            low, high = (step, high) if slope < 0 else (low, step)
            curvature = dot(at.slope * change, change) - dot(at.coupling, change) ** 2
            step -= slope / curvature if curvature > 0 else math.inf
            if not low + 0.02 * (high - low) < step < high - 0.02 * (high - low):
                step = (low + high) / 2 if low else high / 4
        return trial, at
