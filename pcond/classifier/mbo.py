"""p-conductance-MBO: lower the cut of a labelling while it stays near the potentials."""

import numpy as np

from pcond.classifier.decision import Rule
from pcond_ref.model import Floats, Graph

REFINEMENTS = (None, "mbo", "gradient")

_GRADIENT_ROUNDS = 100


def refine_by_gradient(graph: Graph, scores: Floats, rule: Rule, cut_weight: float) -> Floats:
    """Run Algorithm 3, P ← project(P − η(2αLP − φ)), and return the scores last projected.

    The step η = 1/(4α·max degree) is at most 1/(2αλ_max), so the objective never rises.
    """
    laplacian, identity = graph.laplacian, np.eye(scores.shape[1])
    step = 1 / (4 * cut_weight * (graph.degrees.max() or 1.0))
    chosen = rule.decide(scores)
    for _ in range(_GRADIENT_ROUNDS):
        partition = identity[chosen]
        moved = partition - step * (2 * cut_weight * (laplacian @ partition) - scores)
        chosen, previous = rule.decide(moved), chosen
        if np.array_equal(chosen, previous):
            break
    return moved
