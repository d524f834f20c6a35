"""The stopping rule that all iterative methods share: stop when the certificate says so."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

from fast.iterative.scaled import Scaled
from fast.runtime.controls import Controls
from pcond_ref.model import Floats, Solution, Step, judge


class Iterate(NamedTuple):
    """One round's potential and feasible flow, with the bounds they give on a `Scaled` problem.

    A method never changes the arrays that it has yielded.
    """

    potential: Floats
    flow: Floats
    lower: float
    upper: float
    residuals: tuple[float, ...] = ()


class Tracker:
    """Keeps the best potential and the best flow seen, and certifies them when they look close."""

    def __init__(self, scaled: Scaled, controls: Controls) -> None:
        self._scaled, self._controls = scaled, controls
        self._history: list[Step] = []
        self._best: Iterate | None = None
        self._limited = False

    def follow(self, method: str, iterates: Iterator[Iterate], patience: int) -> Solution:
        """Run a method until it is certified, meets a limit, ends, or stalls.

        It has stalled once ``patience`` rounds have not narrowed the gap by a tenth.
        """
        target = 0.95 * self._controls.tol
        milestone, idle = math.inf, 0
        for iterate in iterates:
            gap = self._record(method, iterate).gap
            milestone, idle = (gap, 0) if gap < 0.9 * milestone else (milestone, idle + 1)
            self._limited = self._controls.exhausted(len(self._history))
            if self._limited or idle >= patience or gap < 1e-15:
                break
            if gap <= target:
                solution = self._certify(method)
                if solution.status == "optimal":
                    return solution
                target = gap / 4
        return self._certify(method)

    def _record(self, method: str, new: Iterate) -> Step:
        best = self._best or new
        primal = new if new.upper <= best.upper else best
        dual = new if new.lower >= best.lower else best
        self._best = Iterate(primal.potential, dual.flow, dual.lower, primal.upper)
        lower, upper = dual.lower * self._scaled.unit, primal.upper * self._scaled.unit
        step = Step(min(lower, upper), upper, len(self._history) + 1, method, *new.residuals)
        self._history.append(step)
        self._controls.report(step)
        return step

    def _certify(self, method: str) -> Solution:
        assert self._best is not None
        potential, flow = self._scaled.export(self._best.potential, self._best.flow)
        tol = self._controls.tol
        solution = judge(
            self._scaled.problem, potential, flow, tol=tol, method=method, limited=self._limited
        )
        # A round's own bounds ignore rounding; widened to the certificate's, they are proven too.
        history = tuple(
            dataclasses.replace(
                step, lower=min(step.lower, solution.lower), upper=max(step.upper, solution.upper)
            )
            for step in self._history
        )
        return dataclasses.replace(solution, history=history)
