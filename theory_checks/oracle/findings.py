"""What a cross-check found: its summary, and the file and command that replay its failure."""

import math
import os
import shlex
from dataclasses import dataclass, field
from pathlib import Path

from theory_checks.oracle.outcome import Outcome
from theory_checks.oracle.problems import DEFAULT, kind_of
from theory_checks.oracle.storage import save_cases

UNPOSED = "the solver had hung or died too often"


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """What `cross_check` found. It is true if every answer was right, and prints as a summary.

    Attributes:
        solver: The solver as ``module:function``, or None if it has no such name.
        tol, problem, timeout: As they were for `cross_check`.
        outcomes: One for each case that was posed, in order.
        minimal: The smallest failure, after shrinking; None if nothing failed.
        unposed: How many cases were left when the solver had hung or died too often.
        command: The command line, if the solver was a program.

    >>> from theory_checks import cross_check, load_cases
    >>> check = cross_check(lambda adjacency, mu, nu, p: 1.0, instances=3)
    >>> check.ok, len(check.failures), len(load_cases(check.save("failure.json")))
    (False, 3, 1)
    """

    solver: str | None
    tol: float
    outcomes: tuple[Outcome, ...] = field(repr=False)
    minimal: Outcome | None
    problem: str = DEFAULT
    timeout: float | None = None
    unposed: int = 0
    command: str | None = None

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
        """Write the minimal failure, for ``pcond verify --replay`` or `load_cases`.

        Args:
            path: The file to write; by default, one in a new temporary folder.

        Returns:
            The file's path.

        Raises:
            ValueError: If no case failed.
            OSError: If the file cannot be written.
        """
        if self.minimal is None:
            raise ValueError("no case failed, so there is nothing to save")
        return save_cases(
            path,
            [self.minimal.case],
            problem=self.problem,
            solver=self.solver,
            tol=self.tol,
            timeout=None if self.timeout == math.inf else self.timeout,
            failure=self.minimal.result.detail,
        )

    def __bool__(self) -> bool:
        # Otherwise `assert cross_check(solver)` could never fail.
        return self.ok

    def __repr__(self) -> str:
        wrong = len(self.failures)
        undecided = self.inconclusive
        right = len(self.outcomes) - wrong - len(undecided)
        lines = [f"{right} of {len(self.outcomes)} answers are right to {self.tol:g}."]
        if self.minimal is not None:
            lines[0] += f" {wrong} {'is' if wrong == 1 else 'are'} wrong; the smallest failure:"
            lines += [f"  {line}" for line in describe(self.minimal)]
        if undecided:
            example = undecided[0]
            lines.append(
                f"{len(undecided)} could not be judged to that tolerance, such as {example}"
            )
        if self.unposed:
            lines.append(f"The last {self.unposed} of the cases went unposed: {UNPOSED}.")
        return "\n".join(lines)


def describe(outcome: Outcome) -> list[str]:
    """Return lines that state a small case in full, and what went wrong on it."""
    heading, *lines = kind_of(outcome.case).describe(outcome.case)
    return [f"{heading}, from {outcome.case.name}", *lines, outcome.result.detail]


def replay_command(path: str | os.PathLike[str], check: CrossCheck) -> str:
    """Return the command line that runs a check's saved failure again."""
    if check.command is None:
        solver = ["--solver", check.solver or "MODULE:FUNCTION"]
    else:
        solver = ["--command", check.command]
    return shlex.join(["pcond", "verify", "--replay", os.fspath(path), *solver])
