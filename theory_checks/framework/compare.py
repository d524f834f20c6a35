"""How two sides become a verdict.

Where each side lies in a known bracket, the brackets decide: disjoint ones refute an equality
however close they are, and overlapping ones confirm it only if they are narrow.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from pcond_ref.model.rounding import EPS
from theory_checks.framework.result import Result, Verdict

#: A float, or the NumPy scalar that a product or a norm returns.
Real: TypeAlias = SupportsFloat

#: The relative width to which two brackets together must pin a value down.
TOLERANCE = 1e-6
#: The relative error allowed between two direct floating-point evaluations.
ROUNDING = 1e-10


@dataclass(frozen=True)
class Bracket:
    """An interval that holds a number. Products and powers are for nonnegative numbers."""

    lower: float
    upper: float

    @staticmethod
    def of(side: Any) -> Bracket:
        """Read an exact number, or anything with ``lower`` and ``upper``."""
        ends = (side.lower, side.upper) if hasattr(side, "lower") else (side, side)
        bracket = Bracket(float(ends[0]), float(ends[1]))
        return bracket.widened(EPS) if isinstance(ends[0], Fraction) else bracket

    @staticmethod
    def around(value: Real, relative: float = 16 * EPS, absolute: Real = 0) -> Bracket:
        """Bracket a computed number by a bound on its error."""
        middle, radius = float(value), float(absolute)
        return Bracket(middle - radius, middle + radius).widened(relative)

    @property
    def middle(self) -> float:
        return self.lower / 2 + self.upper / 2

    def widened(self, relative: float) -> Bracket:
        return Bracket(
            self.lower * (1 - math.copysign(relative, self.lower)),
            self.upper * (1 + math.copysign(relative, self.upper)),
        )

    def __add__(self, other: Any) -> Bracket:
        other = Bracket.of(other)
        return Bracket(self.lower + other.lower, self.upper + other.upper).widened(2 * EPS)

    def __mul__(self, other: Any) -> Bracket:
        other = Bracket.of(other)
        return Bracket(self.lower * other.lower, self.upper * other.upper).widened(2 * EPS)

    def __pow__(self, exponent: float) -> Bracket:
        ends = [_power(max(end, 0.0), exponent) for end in (self.lower, self.upper)]
        return Bracket(min(end.lower for end in ends), max(end.upper for end in ends))


def norm_of(sides: list[Bracket], p: float) -> Bracket:
    """Bracket the p-norm of numbers that are each known by a bracket."""
    largest = Bracket(max(side.lower for side in sides), max(side.upper for side in sides))
    if p == math.inf or largest.upper in (0, math.inf):
        return largest
    terms = [(side * (1 / largest.upper)).widened(EPS) ** p for side in sides]
    return sum(terms, Bracket(0, 0)) ** (1 / p) * largest.upper


def equal(
    detail: str, left: Any, right: Any, tolerance: float = TOLERANCE, scale: Real | None = None
) -> Result:
    """Compare two brackets. The error is the width of their hull, relative to ``scale``."""
    a, b = Bracket.of(left), Bracket.of(right)
    error = _excess(max(a.upper, b.upper), min(a.lower, b.lower), scale)
    apart = a.lower > b.upper or b.lower > a.upper
    return _decide(detail, a, "=", b, error, tolerance, apart, error <= tolerance)


def at_most(
    detail: str,
    left: Any,
    right: Any,
    tolerance: float = TOLERANCE,
    scale: Real | None = None,
    *,
    inequality: str = "",
) -> Result:
    """Check left ≤ right. The error is negative by the slack of the inequality.

    Comparisons with the same ``inequality`` share one tightest ratio in the report.
    """
    a, b = Bracket.of(left), Bracket.of(right)
    error = _excess(a.upper, b.lower, scale)
    result = _decide(detail, a, "≤", b, error, tolerance, a.lower > b.upper, error <= tolerance)
    return replace(result, inequality=inequality)


def below(detail: str, left: Any, right: Any, *, inequality: str = "") -> Result:
    """Check left < right, with no tolerance."""
    a, b = Bracket.of(left), Bracket.of(right)
    error = _excess(a.upper, b.lower, None)
    result = _decide(detail, a, "<", b, error, 0.0, a.lower >= b.upper, a.upper < b.lower)
    return replace(result, inequality=inequality)


def attained(result: Result, within: float = TOLERANCE) -> Iterator[Result]:
    """Yield a case of an inequality, and require its sides to meet: a weaker bound then fails."""
    yield result
    detail = f"the ratio that a tight case must reach, and the one reached: {result.detail}"
    yield at_most(detail, 1 - within, result.ratio, 0)


def close(
    detail: str, left: Any, right: Any, tolerance: float = ROUNDING, scale: Real | None = None
) -> Result:
    """Compare numbers or arrays that have no brackets, at the entry where they differ most.

    The error is relative to ``scale``, by default the largest entry. A NaN refutes.
    """
    a, b = (np.ravel(x).astype(float) for x in np.broadcast_arrays(left, right))
    distance = np.nan_to_num(np.abs(a - b), nan=math.inf, posinf=math.inf)
    i = int(np.argmax(distance))
    error = float(distance[i])
    if 0 < error < math.inf:
        error /= float(scale or max(np.abs(a).max(), np.abs(b).max()))
    verdict: Verdict = "held" if error <= tolerance else "refuted"
    return Result(verdict, detail, float(a[i]), "=", float(b[i]), error, float(tolerance))


def _decide(
    detail: str,
    left: Bracket,
    relation: str,
    right: Bracket,
    error: float,
    tolerance: float,
    refuted: bool,
    held: bool,
) -> Result:
    # A bracket with a NaN, or with its ends in the wrong order, proves nothing.
    sound = left.lower <= left.upper and right.lower <= right.upper
    verdict: Verdict = "refuted" if refuted or not sound else "held" if held else "inconclusive"
    return Result(verdict, detail, left.middle, relation, right.middle, error, float(tolerance))


def _excess(high: float, low: float, scale: Real | None) -> float:
    """Return (high − low)/scale; the default scale is the larger magnitude."""
    if high == low:
        return 0.0
    if math.isinf(high) or math.isinf(low):
        return math.inf if high > low else -1.0
    return (high - low) / float(scale or max(abs(high), abs(low)))


def _power(base: float, exponent: float) -> Bracket:
    with np.errstate(all="ignore"):
        value = float(np.float64(base) ** exponent)
    if not 0 < base < math.inf:
        return Bracket(value, value)
    if value < sys.float_info.min:
        return Bracket(0.0, 2 * sys.float_info.min)
    if value == math.inf:
        return Bracket(sys.float_info.max / 2, value)
    # The logarithm covers the rounding of an exponent such as 1/p.
    return Bracket.around(value, EPS * (4 + 2 * abs(math.log(value))))
