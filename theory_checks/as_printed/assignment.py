"""The relaxed assignment program of Appendix D.1, for any real ε."""

import numpy as np
from scipy import optimize, sparse

from pcond_ref.model import Floats, Ints


def relaxed_assignment(scores: Floats, sizes: Ints, epsilon: float) -> Floats:
    """Return the vertex P at which the simplex method ends, with no rounding."""
    n, k = scores.shape
    entries = np.arange(n * k)
    rows, columns = (
        sparse.csr_array((np.ones(n * k), (index, entries))) for index in np.divmod(entries, k)
    )
    answer = optimize.linprog(
        -scores.ravel(),
        sparse.vstack([columns, -columns]),
        np.r_[sizes + epsilon, epsilon - sizes],
        rows,
        np.ones(n),
        method="highs-ds",
        options={"dual_feasibility_tolerance": 1e-9},
    )
    if not answer.success:
        raise RuntimeError(f"the simplex method failed: {answer.message}")
    return answer.x.reshape(n, k)


def total_score(scores: Floats, classes: Ints) -> float:
    return float(scores[np.arange(len(scores)), classes].sum())
