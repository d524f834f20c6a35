"""What a comparison or a claim comes to."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

Verdict = Literal["held", "refuted", "inconclusive", "skipped", "not applicable"]
#: Ranks the verdicts that a comparison can have.
SEVERITY = {"held": 0, "inconclusive": 1, "refuted": 2}


@dataclass(frozen=True)
class Series:
    """One curve. Curves with the same ``plot`` belong on the same axes, with y on a log scale."""

    plot: str
    label: str
    x_label: str
    y_label: str
    x: tuple[float, ...]
    y: tuple[float, ...]


@dataclass(frozen=True)
class Result:
    """The outcome of one comparison, or the worst of a claim's comparisons.

    The numbers are NaN where nothing was compared.

    Attributes:
        verdict: ``"inconclusive"`` when the brackets are too wide to decide, ``"skipped"`` when
            the check is too large, ``"not applicable"`` when a hypothesis fails. None is a pass.
        detail: What was compared, or why nothing was.
        left, relation, right: The two sides, and ``"="``, ``"≤"`` or ``"<"``.
        error: The largest relative violation that the two sides' brackets allow.
        tolerance: The largest error with which the claim holds.
        parts: Every comparison that the claim made.
    """

    verdict: Verdict
    detail: str
    left: float = math.nan
    relation: str = "="
    right: float = math.nan
    error: float = math.nan
    tolerance: float = math.nan
    parts: tuple[Result, ...] = field(default=(), repr=False)
    series: tuple[Series, ...] = field(default=(), repr=False)

    @property
    def margin(self) -> float:
        """Tolerance less error: negative when the claim did not hold."""
        return self.tolerance - self.error


class NotApplicable(Exception):
    """The instance does not meet the hypothesis of a claim."""
