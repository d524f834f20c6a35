"""p-conductance-MBO: lower the cut of a labelling while it stays near the potentials."""

import numpy as np

from pcond.classifier.decision import Rule
from pcond.classifier.inputs.labels import Labels
from pcond.classifier.soft import balance, normalise, odds, standardise
from pcond.classifier.walk import LEAK, Walk
from pcond_ref.model import Floats, Graph

REFINEMENTS = (None, "mbo", "gradient")

# Steps that move some nodes but not too many span a narrow range, which halving would skip.
_GRADIENT_ROUNDS = 100
_SHRINK = 0.85

# The factor on scores of unit size in the soft threshold, and the sweeps that balance its sizes.
_SHARPNESS = 3
_SWEEPS = 8
# The weight of the potentials beside a walk of one step, in each coarse round. They hold firm until
# the communities have formed, and then let go, so that a badly placed label leaves no trace.
_FIDELITIES = (3.0,) * 4 + (0.45,) * 4
# How many nodes' votes a given label adds, in the coarse rounds and in the fine ones.
_COARSE_SOURCE = 4
_FINE_SOURCE = 10
_FINE_STEPS = 3
# The weight of the last scores beside the walk, in each fine round.
_MEMORIES = (0.4, 0.1)
# The weight of the pooled scores there if every node had a label. They know more of each node's
# own neighbours, the denser the labels are.
_DETAIL = 3.0


def refine_by_mbo(
    walk: Walk,
    potentials: Floats,
    pooled: Floats | None,
    labels: Labels,
    rule: Rule,
    cut_weight: float,
) -> Floats:
    """Threshold and diffuse in turn, drawn back to the potentials, and return the last scores.

    Long walks settle whole communities, and short ones then restore the detail. The threshold is
    soft, because a hard one freezes the labelling near its start. It holds the classes at the sizes
    that ``rule`` gives the ``pooled`` scores, or else the potentials, so none swallows another.
    """
    k = potentials.shape[1]
    sizes = rule.tally(rule.decide(potentials if pooled is None else pooled))
    factors = np.ones(k)

    def threshold(scores: Floats) -> Floats:
        nonlocal factors
        weights = odds(_SHARPNESS * scores, rule.present)
        factors = balance(weights, sizes, factors, _SWEEPS)
        return weights * factors

    def diffuse(scores: Floats, source: float, steps: int, leak: float) -> Floats:
        votes = normalise(threshold(scores))
        votes[rule.reachable] -= walk.shares @ votes / (walk.shares @ rule.reachable or 1.0)
        votes[labels.nodes] += source * (labels.shares - 1 / k)
        return standardise(walk.average(votes, steps, leak))

    scores = potentials = standardise(potentials)
    for fidelity in _FIDELITIES:
        pull = fidelity / (cut_weight * walk.long**0.5)
        scores = standardise(diffuse(scores, _COARSE_SOURCE, walk.long, LEAK) + pull * potentials)
    density = len(labels.nodes) / rule.reachable.sum()
    detail = 0 if pooled is None else _DETAIL * density**0.5 / cut_weight * standardise(pooled)
    for memory in _MEMORIES:
        fine = diffuse(scores, _FINE_SOURCE, _FINE_STEPS, leak=0)
        scores = standardise(fine + memory * scores + detail)
    threshold(scores)
    return scores + np.log(factors) / _SHARPNESS


def refine_by_gradient(graph: Graph, scores: Floats, rule: Rule, cut_weight: float) -> Floats:
    """Run Algorithm 3, P ← project(P − η(2αLP − φ)), and return the scores last projected.

    A step of 1/(4α·max degree) is always safe, but never leaves the start. So η starts large, and
    shrinks whenever the objective α⟨P, LP⟩ − ⟨φ, P⟩ fails to fall.
    """
    if not graph.n_edges:
        return scores
    laplacian = graph.laplacian
    classes = np.arange(scores.shape[1])

    def project(values: Floats) -> tuple[Floats, Floats, float]:
        partition = 1.0 * (rule.decide(values)[:, None] == classes)
        pull = cut_weight * (laplacian @ partition)
        return partition, 2 * pull - scores, float(np.vdot(partition, pull - scores))

    step = 1 / (cut_weight * graph.degrees.mean())
    safe = 1 / (4 * cut_weight * graph.degrees.max())
    best = scores
    partition, gradient, objective = project(scores)
    for _ in range(_GRADIENT_ROUNDS):
        moved = partition - step * gradient
        if (trial := project(moved))[2] < objective:
            best = moved
            partition, gradient, objective = trial
        elif (step := step * _SHRINK) <= safe:
            break
    return best
