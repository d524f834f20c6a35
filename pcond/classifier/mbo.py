"""p-conductance-MBO: lower the cut of a labelling while it stays near the potentials."""

from dataclasses import dataclass

import numpy as np

from pcond.classifier.decision import Rule
from pcond.classifier.labels import Labels
from pcond.classifier.soft import balance, normalise, odds, standardise
from pcond.classifier.walk import Walk
from pcond_ref.model import Floats, Graph

REFINEMENTS = (None, "mbo", "gradient")

# Steps that move some nodes but not too many span a narrow range, which halving would skip.
_GRADIENT_ROUNDS, _SHRINK = 100, 0.85


@dataclass(frozen=True)
class Round:
    """One threshold and diffusion. Scores have a root mean square of 1 throughout.

    Attributes:
        sharpness: The factor on the scores in the soft threshold.
        source: How many nodes' votes a given label adds.
        steps: The length of the walk; None for `Walk.long`.
        leak: As in `Walk.average`.
    """

    sharpness: float
    source: float
    steps: int | None
    leak: float


# Long walks settle whole communities; a last short one restores the detail near given labels.
_COARSE = Round(sharpness=3, source=4, steps=None, leak=0.12)
_FINE = Round(sharpness=3, source=10, steps=3, leak=0)
_COARSE_ROUNDS = 4
# The weight of the potentials beside a walk of one step, and of the coarse scores beside the fine.
_FIDELITY, _MEMORY = 3.0, 0.4


def refine_by_mbo(
    walk: Walk, scores: Floats, labels: Labels, rule: Rule, cut_weight: float
) -> Floats:
    """Threshold and diffuse in turn, drawn back to the potentials, and return the last scores.

    The threshold is soft, because a hard one freezes the labelling near its start. It holds the
    classes at the sizes that ``rule`` gives the potentials, so that none swallows another.
    """
    k = scores.shape[1]
    sizes = np.maximum(np.bincount(rule.decide(scores)[rule.reachable], minlength=k), 0.5)
    given = normalise(labels.candidates.astype(float)) - 1 / k
    scores = potentials = standardise(scores)
    factors = np.ones(k)

    def threshold(scores: Floats, sharpness: float) -> Floats:
        nonlocal factors
        weights = odds(sharpness * scores, rule.present)
        factors = balance(weights, sizes, factors, sweeps=8)
        return weights * factors

    def diffuse(scores: Floats, stage: Round) -> Floats:
        votes = normalise(threshold(scores, stage.sharpness))
        votes[rule.reachable] -= walk.shares @ votes / (walk.shares @ rule.reachable or 1.0)
        votes[labels.nodes] += stage.source * given
        return standardise(walk.average(votes, stage.steps or walk.long, stage.leak))

    fidelity = _FIDELITY / (cut_weight * walk.long**0.5)
    for _ in range(_COARSE_ROUNDS):
        scores = standardise(diffuse(scores, _COARSE) + fidelity * potentials)
    scores = standardise(diffuse(scores, _FINE) + _MEMORY * scores)
    threshold(scores, _FINE.sharpness)
    return scores + np.log(factors) / _FINE.sharpness


def refine_by_gradient(graph: Graph, scores: Floats, rule: Rule, cut_weight: float) -> Floats:
    """Run Algorithm 3, P ← project(P − η(2αLP − φ)), and return the scores last projected.

    A step of 1/(4α·max degree) is always safe, but never leaves the start. So η starts large, and
    shrinks whenever the objective α⟨P, LP⟩ − ⟨φ, P⟩ fails to fall.
    """
    if not graph.n_edges:
        return scores
    laplacian, classes = graph.laplacian, np.arange(scores.shape[1])

    def project(values: Floats) -> tuple[Floats, Floats, float]:
        partition = 1.0 * (rule.decide(values)[:, None] == classes)
        pull = cut_weight * (laplacian @ partition)
        return partition, 2 * pull - scores, float(np.vdot(partition, pull - scores))

    step, safe = 1 / (cut_weight * graph.degrees.mean()), 1 / (4 * cut_weight * graph.degrees.max())
    best, (partition, gradient, objective) = scores, project(scores)
    for _ in range(_GRADIENT_ROUNDS):
        moved = partition - step * gradient
        if (trial := project(moved))[2] < objective:
            best, (partition, gradient, objective) = moved, trial
        elif (step := step * _SHRINK) <= safe:
            break
    return best
