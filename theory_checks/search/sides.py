"""The comparisons that a statement returns."""

import math
from typing import Any

from pcond_ref.model.arrays import as_real
from theory_checks.framework import compare
from theory_checks.framework.arithmetic.bracket import Bracket
from theory_checks.framework.compare import TOLERANCE
from theory_checks.framework.result import Result


class Comparison(Result):
    """A `Result` that is true only if it held. Otherwise ``assert at_most(2, 1)`` would pass."""

    def __bool__(self) -> bool:
        return self.verdict == "held"


def at_most(
    left: Any, right: Any, name: str = "", *, tolerance: float = TOLERANCE, scale: Any = None
) -> Result:
    """State that left ≤ right.

    Args:
        left, right: Each a `Bracket`, a number, or a solution with ``lower`` and ``upper``.
        name: What reports call the comparison. Each name gets its own tightest ratio.
        tolerance: Brackets that overlap hold if they leave room for no larger a relative excess.
        scale: What the excess is relative to; by default the largest term of either side. Give it
            where floats of your own cancel.

    Returns:
        A `Result`, which is true if it held. Its ``verdict`` is ``"held"``, ``"refuted"`` if the
        brackets are disjoint in the wrong order, or ``"inconclusive"`` if they are too wide.

    Raises:
        TypeError: If a side is not one number.
        ValueError: If a side is NaN, or the tolerance or the scale is out of range.

    >>> at_most(Bracket(1, 2), 3).verdict, at_most(Bracket(1, 4), 3).verdict
    ('held', 'inconclusive')
    """
    return _compared(compare.at_most, left, right, name, tolerance, scale)


def equal(
    left: Any, right: Any, name: str = "", *, tolerance: float = TOLERANCE, scale: Any = None
) -> Result:
    """State that left = right.

    Args:
        left, right, name, scale: As for `at_most`.
        tolerance: Brackets that overlap hold if together they span no larger a relative width.

    Returns:
        A `Result`, which is true if it held. Disjoint brackets refute it.

    Raises:
        TypeError, ValueError: As for `at_most`.

    >>> equal(Bracket.of(2) ** 0.5 * 2**0.5, 2).verdict
    'held'
    """
    return _compared(compare.equal, left, right, name, tolerance, scale)


def _compared(relate: Any, left: Any, right: Any, name: str, tolerance: Any, scale: Any) -> Result:
    sides = Bracket.of(left), Bracket.of(right)
    for which, side in zip(("left", "right"), sides, strict=True):
        if not side.lower <= side.upper:
            raise ValueError(f"the {which} side is NaN, or has its ends reversed: {side}")
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, not {name!r}; tolerance is a keyword")
    if not 0 <= as_real(tolerance, "tolerance") < 1:
        raise ValueError(f"tolerance must be at least 0 and below 1, but is {tolerance}")
    if scale is not None:
        scale = Bracket.of(scale).middle
        if not 0 <= scale < math.inf:
            raise ValueError(f"scale must be finite and at least 0, but is {scale}")
    result = relate(name, *sides, tolerance, scale)
    return Comparison(**vars(result) | {"inequality": name})
