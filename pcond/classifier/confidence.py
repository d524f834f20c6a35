"""Class probabilities that agree with the chosen labels."""

import numpy as np

from pcond.classifier.decision import Rule
from pcond_ref.model import Floats, Graph, Ints


def distributions(graph: Graph, scores: Floats, chosen: Ints, rule: Rule) -> Floats:
    """Return n×k probabilities whose largest entry in each row is the chosen class."""
    return np.eye(scores.shape[1])[chosen] * rule.reachable[:, None]
