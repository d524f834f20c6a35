"""Classes from scores and class sizes, by the linear program of Appendix D.1."""

import math
import warnings
from typing import Any

import numpy as np

from pcond_ref.model import Floats, Ints, UncertifiedWarning, assignment_bounds
from pcond_ref.model.rounding import EPS
from pcond_ref.programs import formulations
from pcond_ref.programs.limits import MAX_SCORES, check_size
from pcond_ref.programs.solvers import Attempt, attempts

_ROUNDS = 40
_SIMPLEX = Attempt("highs", "linear")


def assign(
    scores: Any, sizes: Any, epsilon: float = 0, *, solver: str = "auto", allow_large: bool = False
) -> Ints:
    """Give each row of the n×k ``scores`` a class, so that the total score is largest.

    Class j takes ``sizes[j]`` rows, give or take ``epsilon`` rounded down. The answer is optimal
    up to the rounding of the scores, which the program's multipliers prove. Clarabel and SCS split
    a row between tied classes; HiGHS then chooses among those.

    >>> assign([[3, 0], [2, 0], [1, 0]], sizes=[1, 2]).tolist()
    [0, 1, 1]
    """
    scores, fewest, most = assignment_bounds(scores, sizes, epsilon)
    check_size(scores.size, MAX_SCORES, "scores", "fast.assign", allow_large)
    attempt = attempts(solver, 1, vertex=True)[0]
    if not scores.size:
        return np.zeros(0, dtype=np.int64)
    rows = np.arange(len(scores))
    scores = np.ldexp(scores, -math.frexp(np.abs(scores).max())[1] + 900)
    scores = scores - scores.max(axis=1, keepdims=True)
    for _ in range(_ROUNDS):
        classes, prices = _solve(attempt, scores, fewest, most)
        # By duality, no assignment gains more than the regret of the rows and of the classes.
        reduced = scores - prices
        reduced -= reduced.max(axis=1, keepdims=True)
        counts = np.bincount(classes, minlength=len(prices))
        regret = (
            prices @ (np.where(prices > 0, most, fewest) - counts) - reduced[rows, classes].sum()
        )
        if regret <= 4 * EPS * np.abs(scores[rows, classes]).sum():
            return classes
        # Solvers overlook gains far below the largest score, so solve again on the regret's scale.
        # A class whose price exceeds the regret is at its bound in every optimum, and a choice
        # that loses more than the regret is in none.
        full, empty = prices > 2 * regret, prices < -2 * regret
        fewest, most = np.where(full, most, fewest), np.where(empty, fewest, most)
        scores = np.maximum(reduced, -2 * regret) + np.where(full | empty, 0, prices)
        attempt = _SIMPLEX
    warnings.warn(
        "the assignment has the right sizes, but may not be optimal", UncertifiedWarning, 2
    )
    return classes


def _solve(attempt: Attempt, scores: Floats, fewest: Ints, most: Ints) -> tuple[Ints, Floats]:
    """Return an assignment of the right sizes that is nearly optimal, and each class's price."""
    unit = float(np.abs(scores).max()) or 1.0
    answer = attempt.run(formulations.assignment(scores / unit, fewest, most))
    vertex = answer
    if attempt != _SIMPLEX and answer is not None:
        used = np.where(answer[1] > 1e-6, 0.0, -1.0)
        vertex = _SIMPLEX.run(formulations.assignment(used + scores / unit, fewest, most))
    if answer is None or vertex is None:
        raise RuntimeError(f"{attempt.solver} failed on the assignment program; try another solver")
    return vertex[1].argmax(axis=1), unit * answer[0]
