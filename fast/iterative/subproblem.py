"""Algorithm 2, corrected: the semismooth Newton method for SSNAL's subproblem, min f(φ)."""

import math
from typing import NamedTuple

import numpy as np

from fast.iterative.linesearch import Probe, line_search
from fast.iterative.prox import ProxPoint, resolve
from fast.iterative.scaled import Scaled
from fast.linalg.laplacian import Laplacian, dot
from pcond_ref.model import Floats

# The forcing sequence: conjugate gradients stop at a relative error of
# min(_LOOSEST_CG, _FORCING·‖∇f‖). That it falls with ‖∇f‖ is Theorem 3.7's τ = 1. Smaller
# constants spend iterations on subproblems that the next multipliers make obsolete.
_LOOSEST_CG = 0.1
_FORCING = 1000.0
# H can be singular (Remark 3.2, corrected), so a multiple of ‖∇f‖·σ₁ is added on each edge. More
# shortens the steps, and less leaves the line search to find the kinks. With σ₂ = 0, p lies in
# (2, ∞), where there are none.
_DAMPING = 0.1
_SMOOTH_DAMPING = 0.01
# A full step that leaves this share of the slope was held back by the damping, which is then
# divided by _RELIEF until a step overshoots. Otherwise a far kink would take hundreds of steps.
_HELD_BACK = 0.9
_RELIEF = 4
# Less than this would turn the rounding error of ∇f into long steps.
_LEAST_DAMPING = 1e-11
# An edge's penalty stops growing with its scale here, and is at most _RESOLVED/φ² at its ends.
# With more, the rounding error of Bᵀφ would swamp its flow; with less, its multiplier would lag.
_STIFFEST = 1e3
_RESOLVED = 1e6
# The subproblem is solved once Newton's step is this share of the multipliers' move. Less takes
# more steps for each update, and more takes more updates.
_INNER_TOL = 0.3
# A step that promises to lower f, which is about 1, by less than this is rounding error.
_LEAST_DECREMENT = 1e-28
# Armijo's σ, and the share of f that the decrease may lose to rounding.
_ARMIJO = 1e-4
_ROUNDING = 1e-13
# Armijo's rule alone would take any short step, so the slope must also fall to this share.
_FLAT = 0.2

_ABSENT = np.empty(0)


class Point(NamedTuple):
    """A potential φ, with ū = prox(Bᵀφ + z/σ₁) and the next multipliers z + σ₁(Bᵀφ − ū)."""

    potential: Floats
    prox: ProxPoint
    flow: Floats


class NewtonStep(NamedTuple):
    """Where a step ended, the conductances of its system, and whether f is minimised enough."""

    point: Point
    conductances: Floats
    solved: bool


class Subproblem:
    """f(φ) = min over u of the augmented Lagrangian, at fixed multipliers z and penalty σ₁.

    The energy is that of the scales divided by ``unit``, an estimate of the optimal value. An
    edge's σ₁ is ``sigma`` times its entry of ``penalties``.
    """

    def __init__(
        self, scaled: Scaled, potential: Floats, multipliers: Floats, sigma: float, unit: float
    ) -> None:
        self._scaled = scaled
        self.multipliers = multipliers
        self.sigma = sigma
        self.unit = unit
        self._scales = scaled.scales / unit
        self._inverse_scales = scaled.inverse_scales * unit
        self.penalties = np.minimum(scaled.penalties(unit), _STIFFEST)
        if not scaled.mild:
            heights = np.maximum(scaled.heights(potential), 1)
            self.penalties = np.minimum(self.penalties, _RESOLVED / heights**2)
        # The prox works on strains, where its step 1/σ₁ and its shift z/σ₁ become these.
        self._steps = np.ones(len(multipliers))
        np.divide(self._scales**2, sigma * self.penalties, out=self._steps, where=self._scales > 0)
        self._shift = self._steps * multipliers * self._inverse_scales
        self._relief = 1.0

    def evaluate(self, potential: Floats) -> Point:
        strain = self._scales * self._scaled.ordering.differences(potential)
        prox = resolve(strain + self._shift, self._steps, self._scaled.p)
        return Point(potential, prox, self._scales * prox.force)

    def split(self, point: Point) -> Floats:
        """The paper's ū."""
        return point.prox.strain * self._inverse_scales

    def carried(self, point: Point) -> float:
        """The paper's −y: fixed at 1 if σ₂ = 0, and otherwise the value that gives ∇fᵀφ = 0."""
        if not self._scaled.constrained:
            return 1.0
        return dot(point.flow, self._scaled.ordering.differences(point.potential))

    def newton_step(self, point: Point) -> NewtonStep:
        """One pass through the loop of Algorithm 2."""
        scaled = self._scaled
        ordering = scaled.ordering

        # −∇f = −yr − Bz, at the next multipliers.
        load = self.carried(point) * scaled.demand
        downhill = load - ordering.divergence(point.flow)
        size = scaled.imbalance(downhill, self.unit)

        # Line 2: solve HΔφ ≈ −∇f. H = σ₁B(I − D)Bᵀ is a Laplacian, less a term of rank one at
        # p = ∞. With σ₂ = ∞, its term σ₂rrᵀ becomes the condition Δφᵀr = 0.
        conductances = self._scales**2 * point.prox.slope + self._damping(size) * self.penalties
        coupling = point.prox.coupling
        direction = Laplacian(ordering, conductances, scaled.space).solve(
            downhill,
            min(_LOOSEST_CG, _FORCING * size),
            orthogonal_to=scaled.demand if scaled.constrained else _ABSENT,
            downdate=ordering.divergence(self._scales * coupling) if len(coupling) else _ABSENT,
        )
        decrement = dot(downhill, direction)
        if not decrement > _LEAST_DECREMENT:
            return NewtonStep(point, conductances, solved=True)

        # Lines 3 and 4: choose ζ, and move to φ + ζΔφ.
        point = self._search(point, direction, decrement, dot(load, direction))

        # The multipliers' move is ‖z⁺ − z‖²/σ₁, in the units of the decrement −∇fᵀΔφ.
        moved = self._steps * point.prox.force - self._shift
        solved = decrement <= _INNER_TOL**2 * dot(moved, moved / self._steps)
        return NewtonStep(point, conductances, solved)

    def _damping(self, gradient_size: float) -> float:
        if self._scaled.p == 1:
            # The kink narrows as σ grows, and the steps must shrink with it.
            factor = math.sqrt(self.sigma)
        else:
            factor = _DAMPING if self._scaled.constrained else _SMOOTH_DAMPING
        return max(factor * min(gradient_size, 1) / self._relief, _LEAST_DAMPING)

    def _envelope(self, prox: ProxPoint) -> float:
        """The Moreau envelope of the energy, which is f less its terms that are linear in φ."""
        p = self._scaled.p
        energy = dot(prox.strain, prox.force) / (p if p < math.inf else 1)
        return energy + dot(self._steps * prox.force, prox.force) / 2

    def _search(self, start: Point, direction: Floats, decrement: float, work: float) -> Point:
        """Move towards the minimum of f along Δφ. The term yφᵀr falls by ``work`` for each ζ."""
        change = self._scales * self._scaled.ordering.differences(direction)
        flat = _FLAT * decrement
        last_step = 0.0
        last = start

        def move(step: float) -> Point:
            nonlocal last_step, last
            if step != last_step:
                last_step = step
                last = self.evaluate(start.potential + step * direction)
            return last

        def armijo(step: float) -> bool:
            before = self._envelope(start.prox)
            decrease = before - self._envelope(move(step).prox) + step * work
            return decrease >= _ARMIJO * step * decrement - _ROUNDING * before

        def probe(step: float) -> Probe:
            prox = move(step).prox
            slope = dot(prox.force, change) - work
            curvature = dot(prox.slope * change, change) - dot(prox.coupling, change) ** 2
            # f is convex, so it has fallen wherever it is still falling. Where it rises steeply
            # the step is refused anyway, and f need not be formed.
            descended = slope < 0 or (slope <= flat and armijo(step))
            return Probe(slope, curvature, descended)

        step = line_search(probe, flat, longest=1.0)
        end = move(step)
        if step < 1:
            self._relief = 1.0
        elif dot(end.prox.force, change) - work < -_HELD_BACK * decrement:
            self._relief *= _RELIEF
        return end
