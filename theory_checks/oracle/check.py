"""`cross_check` and its assertion."""

from __future__ import annotations

import math
import os
import shlex
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pcond_ref.model import check_p, check_tol
from pcond_ref.model.arrays import check_count
from theory_checks.oracle.case import Case, catalogue_case
from theory_checks.oracle.judge import Outcome, Solver, judge_solver
from theory_checks.oracle.naming import name_of
from theory_checks.oracle.shrink import shrink_failure
from theory_checks.oracle.storage import dump_cases

EXPONENTS = (1.0, 1.1, 1.5, 2.0, 3.0, math.pi, 5.0, 10.0, math.inf)
INSTANCES = 180
TOL = 1e-5
_EDGES_SHOWN = 12


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """What `cross_check` found. Print it for a summary.

    Attributes:
        solver: The solver as ``module:function``, or None if it has no such name.
        outcomes: One for each case, in order.
        minimal: The smallest failure, after shrinking; None if nothing failed.
    """

    solver: str | None
    tol: float
    outcomes: tuple[Outcome, ...] = field(repr=False)
    minimal: Outcome | None

    @property
    def ok(self) -> bool:
        """Whether every answer was proved right."""
        return not self.failures and not self.inconclusive

    @property
    def failures(self) -> list[Outcome]:
        """The answers that were proved wrong."""
        return [each for each in self.outcomes if each.result.verdict == "refuted"]

    @property
    def inconclusive(self) -> list[Outcome]:
        """The answers that the true value was not known well enough to judge."""
        return [each for each in self.outcomes if each.result.verdict == "inconclusive"]

    def save(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the minimal failure for ``pcond verify --replay``, by default to a new temporary
        folder, and return the path."""
        if self.minimal is None:
            raise ValueError("no case failed, so there is nothing to save")
        failure = self.minimal.result.detail
        text = dump_cases([self.minimal.case], solver=self.solver, tol=self.tol, failure=failure)
        target = (
            Path(tempfile.mkdtemp(prefix="pcond-"), "case.json") if path is None else Path(path)
        )
        target.write_text(text, encoding="utf-8")
        return target

    def __bool__(self) -> bool:
        # Otherwise `assert cross_check(solver)` could never fail.
        return self.ok

    def __str__(self) -> str:
        wrong, open_ = len(self.failures), self.inconclusive
        right = len(self.outcomes) - wrong - len(open_)
        lines = [f"{right} of {len(self.outcomes)} answers are right to {self.tol:g}."]
        if self.minimal is not None:
            lines[0] += f" {wrong} {'is' if wrong == 1 else 'are'} wrong; the smallest failure:"
            lines += [f"  {line}" for line in describe(self.minimal)]
        if open_:
            lines.append(f"{len(open_)} could not be judged to that tolerance, such as {open_[0]}")
        return "\n".join(lines)


def cross_check(
    solver: Solver,
    *,
    seed: int = 0,
    instances: int | None = None,
    exponents: Iterable[float] | None = None,
    connected: bool = False,
    tol: float = TOL,
    cases: Iterable[Case] | None = None,
    shrink: bool = True,
) -> CrossCheck:
    """Hold a solver against certified values of C_p on the catalogue of random instances.

    Args:
        solver: Called as ``solver(adjacency, mu, nu, p)`` with a SciPy ``csr_array``, two vectors
            that sum to 1 and a float; the arrays are its own copies. It returns a `Solution`, a
            potential or a value. A potential is judged by its objective, so any minimiser passes.
        instances: How many instances of the seed's catalogue to pose; by default 180.
        exponents: The only values of p to pose; by default nine from 1 to ∞, or all of ``cases``.
        connected: Leave out the disconnected graphs, for a solver that assumes there are none.
        tol: The relative error that an answer may have.
        cases: Cases from `load_corpus` or `load_cases`, to pose in place of the catalogue.
        shrink: Whether to reduce the smallest failure, which calls the solver some more.

    >>> import fast
    >>> cross_check(fast.conductance, instances=9).ok
    True
    """
    if not callable(solver):
        raise TypeError(f"solver must be a function of (adjacency, mu, nu, p), not {solver!r}")
    tol = check_tol(tol)
    seed, chosen = check_count(seed, "seed", 0), _check_exponents(exponents)
    if cases is None:
        count = check_count(INSTANCES if instances is None else instances, "instances")
        cases = (catalogue_case(seed, index, chosen or EXPONENTS) for index in range(count))
    elif seed or instances is not None:
        raise ValueError("seed and instances choose from the catalogue, which cases replaces")
    elif isinstance(cases, str | os.PathLike):
        raise TypeError("cases must be cases, not a path: pass cases=load_cases(path)")
    posed = (c for c in map(_check_case, cases) if not connected or c.graph.n_components == 1)
    outcomes = tuple(judge_solver(solver, c, tol) for c in posed if not chosen or c.p in chosen)
    if not outcomes:
        wanted = f"{'connected ' * connected}case{' at those exponents' * bool(chosen)}"
        raise ValueError(f"there is no {wanted}, and so nothing to check")
    failures = [each for each in outcomes if each.result.verdict == "refuted"]
    minimal = min(failures, key=lambda each: each.case.graph.n_edges, default=None)
    if shrink and minimal is not None:
        try_p2 = any(each.case.p == 2 for each in outcomes)
        minimal = shrink_failure(solver, minimal, tol, try_p2=try_p2)
    return CrossCheck(name_of(solver), tol, outcomes, minimal)


def assert_solver(solver: Solver, **options: Any) -> None:
    """Raise AssertionError unless ``cross_check(solver, **options)`` proves every answer right.

    The message shows the minimal failure, and the command that replays it from a temporary file.
    """
    __tracebackhide__ = True
    check = cross_check(solver, **options)
    if not check.ok:
        message = str(check)
        if check.minimal is not None:
            name = check.solver or "MODULE:FUNCTION"
            message += f"\nRun it again with: {replay_command(check.save(), name)}"
        raise AssertionError(message)


def replay_command(path: str | os.PathLike[str], solver: str) -> str:
    return shlex.join(["pcond", "verify", "--replay", os.fspath(path), "--solver", solver])


def describe(outcome: Outcome) -> list[str]:
    """Return lines that state a small case in full, and what went wrong on it."""
    case, graph = outcome.case, outcome.case.graph
    lines = [f"p = {case.p:g} on {graph.n_nodes} nodes, from {case.name}"]
    if graph.n_edges <= _EDGES_SHOWN:
        edges = zip(graph.tails, graph.heads, graph.weights, strict=True)
        lines.append("edges: " + ", ".join(f"{a}–{b} (weight {w:.9g})" for a, b, w in edges))
        for name, measure in (("mu", case.mu), ("nu", case.nu)):
            masses = ", ".join(f"{i}: {mass:.12g}" for i, mass in enumerate(measure) if mass)
            lines.append(f"{name} = {{{masses}}}")
    return [*lines, outcome.result.detail]


def _check_case(case: Case) -> Case:
    if not isinstance(case, Case):
        raise TypeError(f"cases must come from load_corpus or load_cases, but one is {case!r}")
    return case


def _check_exponents(exponents: Iterable[float] | None) -> tuple[float, ...]:
    if exponents is None:
        return ()
    if isinstance(exponents, str) or not isinstance(exponents, Iterable):
        raise TypeError(f"exponents must be a list of numbers, such as [2], not {exponents!r}")
    if not (chosen := tuple(map(check_p, exponents))):
        raise ValueError("exponents is empty: give at least one p")
    return chosen
