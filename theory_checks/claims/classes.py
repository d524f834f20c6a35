"""Several classes: the one-vs-all program, and how its potentials become labels."""

import numpy as np

import fast
from pcond_ref.model import Floats, Ints, one_vs_all_matrix, one_vs_all_pairs
from theory_checks.as_printed.assignment import relaxed_assignment, total_score
from theory_checks.framework.compare import close, equal, norm_of
from theory_checks.framework.declare import Checks, claim
from theory_checks.framework.solves import Routes

#: The error allowed in a total score, for each node, when the largest score is 1.
SCORE_TOLERANCE = 1e-8


@claim(
    "Remark 3.1",
    "As corrected, the joint program with diag(ΦᵀR) = 1_k splits by column: its value is the "
    "p-norm of the k conductances of one class against the rest.",
)
def one_vs_all(routes: Routes) -> Checks:
    (p, joint), graph = routes.joint(), routes.graph
    columns = [routes.variant(graph, *pair, p) for pair in one_vs_all_pairs(graph, routes.classes)]
    yield equal(f"the joint value and the columns', p = {p:g}", joint, norm_of(columns, p))
    terms = joint.potential * one_vs_all_matrix(graph, routes.classes)
    yield close(f"diag(ΦᵀR) and 1, p = {p:g}", terms.sum(axis=0), 1, scale=np.abs(terms).sum())


@claim(
    "Remark 4.1",
    "As corrected, ε = 0 enforces the class sizes exactly, and ε = n gives each node the class of "
    "its largest potential.",
)
def class_predictions(routes: Routes) -> Checks:
    scores, sizes, _ = assignment_input(routes)
    n, k = scores.shape
    counts = np.bincount(fast.assign(scores, sizes, 0), minlength=k)
    yield close("the class counts at ε = 0, and the sizes", counts, sizes, 0)
    chosen = scores[np.arange(n), fast.assign(scores, sizes, n)]
    yield close("the chosen scores at ε = n, and the largest", chosen, scores.max(axis=1), 0)


@claim(
    "Remark D.1",
    "For whole ε, the simplex method solves the relaxed assignment program with zeros and ones, "
    "so the relaxation loses nothing.",
)
def integral_assignment(routes: Routes) -> Checks:
    scores, sizes, epsilon = assignment_input(routes)
    routes.limit(scores.size, 1_000_000, "scores", "the simplex method")
    matrix = relaxed_assignment(scores, sizes, epsilon)
    yield close(f"the vertex and its rounding, ε = {epsilon}", matrix, matrix.round(), scale=1)
    best = total_score(scores, fast.assign(scores, sizes, epsilon))
    detail = f"the relaxed and the binary optimum, ε = {epsilon}"
    yield close(detail, np.sum(matrix * scores), best, SCORE_TOLERANCE, scale=len(scores))


def assignment_input(routes: Routes) -> tuple[Floats, Ints, int]:
    """Return the one-vs-all potentials, scaled to at most 1, with drawn class sizes and ε."""
    scores, rng = routes.fast_joint().potential, routes.random("class sizes")
    n, k = scores.shape
    sizes = rng.multinomial(n, rng.dirichlet(np.full(k, 2.0)))
    return scores / np.abs(scores).max(), sizes, int(rng.choice([0, 0, 1, 1 + n // 10]))
