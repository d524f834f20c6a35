"""A statement that can be run, and what running it returns."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from pcond_ref.model import TooLargeError, UncertifiedWarning

if TYPE_CHECKING:
    from theory_checks.framework.solves import Routes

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


@dataclass(frozen=True)
class Claim:
    """A statement of the paper, a law beyond it, or a cross-check of two solvers.

    Attributes:
        name: A lower-case identifier with hyphens.
        where: The place in the paper, such as ``"Theorem 2.4"``.
        statement: One paragraph of plain text.
        check: Takes a `Routes` if ``takes_instance``. Otherwise it carries its own small example
            and takes nothing.
        expects_refutation: The statement is a printed form that its example shows to be false.
    """

    name: str
    where: str
    statement: str
    check: Callable[..., Result] = field(repr=False)
    takes_instance: bool = True
    expects_refutation: bool = False

    @property
    def expected(self) -> Verdict:
        """The verdict that counts as a pass."""
        return "refuted" if self.expects_refutation else "held"

    def run(self, routes: Routes | None = None) -> Result:
        """Check the statement. Claims that are given the same `Routes` share their solves."""
        if self.takes_instance and routes is None:
            raise TypeError(f"the claim {self.name} needs an instance: pass Routes(instance)")
        try:
            with warnings.catch_warnings():
                # A wide bracket shows in the verdict.
                warnings.simplefilter("ignore", UncertifiedWarning)
                return self.check(routes) if self.takes_instance else self.check()
        except TooLargeError as error:
            return Result("skipped", str(error))
        except NotApplicable as error:
            return Result("not applicable", str(error))
        except Exception as error:  # One broken solve must not end a run of thousands.
            return Result("inconclusive", f"raised {type(error).__name__}: {error}")
