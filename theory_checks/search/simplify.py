"""Shrink a failure to a small graph with round numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pcond_ref.model import Floats, Graph
from theory_checks.oracle.shrink import Draft, shrink, simpler_drafts
from theory_checks.search.attempt import Attempt, Statement, attempt
from theory_checks.search.trial import pose

_PLAIN_EXPONENTS = (2.0, 1.0, 3.0, math.inf, 1.5)
# A failure in a narrow range needs more than the one digit that the oracle's shrinker tries.
_DIGITS = range(1, 9)
# A smaller graph changes what a statement draws, so it gets a few chances to fail.
_SEEDS = 3


def simplify(statement: Statement, failure: Attempt, exponents: Sequence[float]) -> Attempt:
    """Return the simplest case found that fails in the same way, at one of any ``exponents``."""
    start = failure.case
    smallest = failure

    def fails(draft: Draft) -> bool:
        nonlocal smallest
        mu, nu = draft.masses.T
        try:
            case = pose(start.name, draft.graph, mu, nu, draft.parameter, smallest.case.seed)
        except ValueError:
            return False
        for seed in dict.fromkeys([case.seed, *range(_SEEDS if failure.drew else 0)]):
            outcome = attempt(statement, replace(case, seed=seed))
            if outcome.failed and type(outcome.error) is type(failure.error):
                smallest = outcome
                return True
        return False

    def simpler(draft: Draft) -> Iterator[Draft]:
        allowed = [p for p in _PLAIN_EXPONENTS if not exponents or p in exponents]
        yield from simpler_drafts(draft, allowed)
        if not exponents:
            for p in _rounder(np.array([draft.parameter])):
                yield replace(draft, parameter=float(p[0]))
        graph = draft.graph
        for weights in _rounder(graph.weights, graph.weights.min(), graph.weights.max()):
            rounder = Graph.from_edges(graph.tails, graph.heads, weights, nodes=graph.n_nodes)
            yield replace(draft, graph=rounder)
        for masses in _rounder(draft.masses):
            yield replace(draft, masses=masses)

    if start.graph.n_edges:
        shrink(Draft(start.graph, np.column_stack([start.mu, start.nu]), start.p), simpler, fails)
    return smallest


def _rounder(numbers: Floats, *units: float) -> Iterator[Floats]:
    """Yield arrays with fewer digits: all entries rounded, also in other units, then each one."""
    count = _digits(numbers)
    for digits in _DIGITS:
        for unit in (1.0, *units):
            rounded = _rounded(numbers / unit, digits)
            if _digits(rounded) < count:
                yield rounded
    for place in np.ndindex(numbers.shape):
        for digits in range(1, min(_digits(numbers[place]), _DIGITS.stop)):
            changed = numbers.copy()
            changed[place] = _rounded(numbers[place], digits)
            yield changed


def _rounded(numbers: Floats, digits: int) -> Floats:
    return np.reshape([float(f"{x:.{digits}g}") for x in np.ravel(numbers)], np.shape(numbers))


def _digits(numbers: Floats) -> int:
    """Count the significant digits of all the entries."""
    mantissas = (np.format_float_scientific(x).partition("e")[0] for x in np.ravel(numbers))
    return sum(character.isdigit() for mantissa in mantissas for character in mantissa)
