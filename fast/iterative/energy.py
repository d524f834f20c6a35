"""The p-energy of a vector of edge values: its norm, and line searches on it.

Powers are taken by NumPy, whose vector units beat compiled scalar code, one cache-sized block at
a time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fast.iterative.linesearch import Probe, line_search
from fast.runtime.jit import kernel
from pcond_ref.model import Floats

# Smaller blocks pay more for calls, and larger ones leave the cache.
_BLOCK = 16_384
# Longer steps would only magnify the rounding error of a direction that is nearly zero.
_LONGEST_STEP = 4.0
# A search ends once the slope is this share of the first. Less costs probes, and more costs rounds.
_FLAT = 0.1
# Powers that underflow are slow, so terms are raised to these shares of the largest. The first
# cannot show in a norm; the second keeps even the derivatives of a search clear of it.
_UNSEEN_IN_NORM = 1e-30
_UNSEEN_IN_SEARCH = 1e-200
# A smaller sum of squares may have lost terms to underflow.
_LEAST_SQUARES = 1e-200
_NO_DIRECTION = np.empty(0)


def norm(z: Floats, p: float) -> float:
    """Return ‖z‖_p. Unlike the certificate's norm, it has no bound on its rounding error."""
    if p == 2 and _LEAST_SQUARES < (total := float(np.einsum("i,i", z, z))) < math.inf:
        return math.sqrt(total)
    largest = max(float(z.max()), -float(z.min()))
    if p == math.inf or largest in (0, math.inf):
        return largest
    floor = largest * _UNSEEN_IN_NORM ** (1 / p)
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

        def probe(step: float) -> Probe:
            value, slope, curvature = self._along(z, direction, step)
            return Probe(slope, curvature, descended=value <= start)

        return line_search(probe, flat=-_FLAT * first_slope, longest=_LONGEST_STEP)

    def _along(self, z: Floats, direction: Floats, step: float) -> tuple[float, float, float]:
        largest = max(_reach(z, direction, step), self.knee)
        floor = max(self.knee, largest * _UNSEEN_IN_SEARCH ** (1 / self.p))
        moments = np.zeros(3)
        for block, powers in _powers(z, direction, step, floor, largest, self.p - 2):
            moments += _moments(z[block], direction[block], step, powers, self.p, self.knee)
        return self._root(moments, len(z), largest)

    def _root(self, moments: Floats, count: int, largest: float) -> tuple[float, float, float]:
        """The p-th root of the energy, which is tame for any p, and its two derivatives."""
        total, first, second = moments.tolist()
        # For p > 2 the parabola dips below zero, so lift every term by that much.
        total += max(self.p / 2 - 1, 0) * count * largest**2 * (self.knee / largest) ** self.p
        value = largest * (total / largest**2) ** (1 / self.p)
        slope = first / total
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
