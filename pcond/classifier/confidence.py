"""Class probabilities that agree with the chosen labels."""

import numpy as np

from pcond.classifier.decision import Rule
from pcond.classifier.labels import Labels
from pcond.classifier.soft import balance, normalise, odds, standardise
from pcond.classifier.walk import Walk
from pcond_ref.model import Floats, Ints

# Fitted by maximum likelihood on citation and image graphs together.
_SHARPNESS, _FLOOR, _CHOSEN_ODDS = 3, 0.01, 1.5
_POWER_AT_ONE_LABEL, _POWER_AT_MANY = 0.8, 1.45


def distributions(walk: Walk, scores: Floats, chosen: Ints, labels: Labels, rule: Rule) -> Floats:
    """Return n×k probabilities whose largest entry in each reachable row is the chosen class.

    Softened scores are averaged over a walk, so that a node is as sure as its surroundings. They
    are then sharpened, the more so the more labels there are.
    """
    k, nodes = scores.shape[1], np.flatnonzero(rule.reachable)
    weights = odds(_SHARPNESS * standardise(scores), rule.present)
    if rule.sizes is not None:
        sizes = np.maximum(np.bincount(chosen[nodes], minlength=k), 0.5)
        weights *= balance(weights, sizes, np.ones(k), sweeps=12)
    votes = normalise(weights)
    scarcity = min(k / len(labels.nodes), 1) ** 0.5
    power = _POWER_AT_ONE_LABEL * scarcity + _POWER_AT_MANY * (1 - scarcity)
    beliefs = (walk.average(votes, walk.long) + _FLOOR) ** power * rule.allowed
    beliefs[nodes, chosen[nodes]] *= _CHOSEN_ODDS
    # Where the surroundings favour another class, the chosen one only just leads.
    beliefs[nodes, chosen[nodes]] = beliefs[nodes].max(axis=1) * (1 + 1e-6)
    return normalise(beliefs)
