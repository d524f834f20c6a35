"""Classes from scores and class sizes, by the linear program of Appendix D.1."""

from typing import Any

import numpy as np

from pcond_ref.model import Ints, assignment_bounds
from pcond_ref.programs import formulations
from pcond_ref.programs.limits import MAX_SCORES, check_size
from pcond_ref.programs.solvers import attempts


def assign(
    scores: Any, sizes: Any, epsilon: float = 0, *, solver: str = "auto", allow_large: bool = False
) -> Ints:
    scores, fewest, most = assignment_bounds(scores, sizes, epsilon)
    check_size(scores.size, MAX_SCORES, "scores", "fast.assign", allow_large)
    if not scores.size:
        return np.zeros(0, dtype=np.int64)
    scores = scores - scores.max(axis=1, keepdims=True)
    answer = attempts(solver, 1, vertex=True)[0].run(
        formulations.assignment(scores / (-scores.min() or 1), fewest, most)
    )
    assert answer is not None
    return answer[1].argmax(axis=1)
