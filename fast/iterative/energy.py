"""The p-energy of a vector of edge values: its norm, and line searches on it.

Powers are taken by NumPy, whose vector units beat compiled scalar code, one cache-sized block at
a time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fast.runtime.jit import kernel
from pcond_ref.model import Floats

_BLOCK = 16_384
# Longer steps would only magnify the rounding error of a direction that is nearly zero.
_LONGEST_STEP = 4.0
_NO_DIRECTION = np.empty(0)


def norm(z: Floats, p: float) -> float:
    """Return ‖z‖_p. Unlike the certificate's norm, it has no bound on its rounding error."""
    if p == 2 and 1e-200 < (total := float(np.einsum("i,i", z, z))) < math.inf:
        return math.sqrt(total)
    largest = max(float(z.max()), -float(z.min()))
    if p == math.inf or largest in (0, math.inf):
        return largest
    # Terms below the floor cannot show in the sum, and powers that underflow are slow.
    floor = largest * 1e-30 ** (1 / p)
    blocks = _powers(z, _NO_DIRECTION, 0.0, floor, largest, p)
    return largest * sum(float(powers.sum()) for _, powers in blocks) ** (1 / p)


class Energy(NamedTuple):
    """Σ |z|ᵖ/p, continued below ``knee`` by the parabola that has the same slope there."""

    p: float
    knee: float

    def secants(self, z: Floats, secants: Floats) -> Floats:
        """Fill in and return each term's derivative divided by z."""
        for block, powers in _powers(z, _NO_DIRECTION, 0.0, self.knee, 1.0, self.p - 2):
            secants[block] = powers
        return secants

    def search(self, z: Floats, secants: Floats, direction: Floats) -> float:
        """Return a step that nearly minimises the energy along a direction, or 0."""
        moments = _moments(z, direction, 0.0, secants, self.p, self.knee)
        start, first_slope, _ = self._root(np.array(moments), len(z), 1.0)
        if not first_slope < 0:
            return 0.0
        low, high, step = 0.0, _LONGEST_STEP, 1.0
        for _ in range(40):
            value, slope, curvature = self._probe(z, direction, step)
            low, high = (step, high) if slope <= 0 else (low, step)
            if abs(slope) <= -0.1 * first_slope and value <= start:
                return step
            if low > 0.95 * high:
                break
            step -= slope / curvature if curvature > 0 else math.inf
            if not low + 0.02 * (high - low) < step < high - 0.02 * (high - low):
                step = (low + high) / 2 if low else high / 4
        return low

    def _probe(self, z: Floats, direction: Floats, step: float) -> tuple[float, float, float]:
        largest = max(_reach(z, direction, step), self.knee)
        floor = max(self.knee, largest * 1e-200 ** (1 / self.p))
        moments = np.zeros(3)
        for block, powers in _powers(z, direction, step, floor, largest, self.p - 2):
            moments += _moments(z[block], direction[block], step, powers, self.p, self.knee)
        return self._root(moments, len(z), largest)

    def _root(self, moments: Floats, count: int, largest: float) -> tuple[float, float, float]:
        """The p-th root of the energy, which is tame for any p, and its two derivatives."""
        total, first, second = moments.tolist()
        # For p > 2 the parabola dips below zero, so lift every term by that much.
        total += max(self.p / 2 - 1, 0) * count * largest**2 * (self.knee / largest) ** self.p
        value, slope = largest * (total / largest**2) ** (1 / self.p), first / total
        return value, value * slope, value * (second / total - (self.p - 1) * slope * slope)


def _powers(
    z: Floats, direction: Floats, step: float, floor: float, unit: float, exponent: float
) -> Iterator[tuple[slice, Floats]]:
    """Yield each block of (max(|z + step·direction|, floor)/unit)^exponent, in one buffer."""
    buffer = np.empty(min(len(z), _BLOCK))
    for first in range(0, len(z), _BLOCK):
        block = slice(first, first + _BLOCK)
        sizes = buffer[: len(z) - first]
        _sizes(z[block], direction[block], step, floor, unit, sizes)
        if exponent != 1:
            sizes **= exponent
        yield block, sizes


@kernel
def _sizes(
    z: Floats, direction: Floats, step: float, floor: float, unit: float, sizes: Floats
) -> None:
    # Division keeps the largest size at exactly 1, which matters under a huge exponent.
    if len(direction):
        for e in range(len(z)):
            sizes[e] = max(abs(z[e] + step * direction[e]), floor) / unit
    else:
        for e in range(len(z)):
            sizes[e] = max(abs(z[e]), floor) / unit


@kernel
def _reach(z: Floats, direction: Floats, step: float) -> float:
    largest = 0.0
    for e in range(len(z)):
        largest = max(largest, abs(z[e] + step * direction[e]))
    return largest


@kernel
def _moments(
    z: Floats, direction: Floats, step: float, secants: Floats, p: float, knee: float
) -> tuple[float, float, float]:
    """Return p times the energy, and the energy's first two derivatives along the direction."""
    total = first = second = 0.0
    for e in range(len(z)):
        moved = z[e] + step * direction[e]
        below = min(moved * moved - knee * knee, 0.0)
        pull = secants[e] * direction[e]
        total += secants[e] * (moved * moved + (p / 2 - 1) * below)
        first += pull * moved
        second += pull * direction[e] * (1 + (p - 2) * (abs(moved) >= knee))
    return total, first, second
