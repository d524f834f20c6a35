"""How two sides become a verdict.

Where each side lies in a known bracket, the brackets decide: disjoint ones refute an equality
however close they are, and overlapping ones confirm it only if they are narrow.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

import numpy as np

from pcond_ref.model.rounding import EPS, LARGEST
from theory_checks.framework.arithmetic.bracket import Bracket
from theory_checks.framework.arithmetic.ends import End, is_infinite, nearest
from theory_checks.framework.result import Result, Verdict

#: A float, or the NumPy scalar that a product or a norm returns.
Real: TypeAlias = SupportsFloat

#: The relative width to which two brackets together must pin a value down.
TOLERANCE = 1e-6
#: The relative error allowed between two direct floating-point evaluations.
ROUNDING = 1e-10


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
    error = _excess(max(a.upper, b.upper), min(a.lower, b.lower), scale, a, b)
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
    error = _excess(a.upper, b.lower, scale, a, b)
    result = _decide(detail, a, "≤", b, error, tolerance, a.lower > b.upper, error <= tolerance)
    return replace(result, inequality=inequality)


def below(detail: str, left: Any, right: Any, *, inequality: str = "") -> Result:
    """Check left < right, with no tolerance."""
    a, b = Bracket.of(left), Bracket.of(right)
    error = _excess(a.upper, b.lower, None, a, b)
    result = _decide(detail, a, "<", b, error, 0.0, a.lower >= b.upper, a.upper < b.lower)
    return replace(result, inequality=inequality)


def attained(result: Result, within: float = TOLERANCE) -> Iterator[Result]:
    """Yield a case of an inequality, and require its sides to meet: a weaker bound then fails."""
    yield replace(result, attained=True)
    detail = f"the ratio that a tight case must reach, and the one reached: {result.detail}"
    yield replace(at_most(detail, 1 - within, result.ratio, 0), attained=True)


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
    numbers = left.middle, relation, right.middle, error, float(tolerance)
    return Result(verdict, detail, *numbers, sides=(left, right))


def _excess(high: End, low: End, scale: Real | None, *sides: Bracket) -> float:
    """Return (high − low)/scale. The default scale is the largest term of either side."""
    if high == low:
        return 0.0
    if is_infinite(high) or is_infinite(low):
        return math.inf if high > low else -1.0
    if high != high or low != low:
        return math.nan
    cancelled = min(max(side.cancelled for side in sides), LARGEST)
    unit = float(scale) if scale else max(high, -high, low, -low, cancelled)
    return nearest((Fraction(high) - Fraction(low)) / Fraction(unit))
