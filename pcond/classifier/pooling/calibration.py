"""How sharply each node's scores turn into probabilities.

The size of the scores swings widely with the draw of the labels, while the accuracy hardly does. So
they are scaled to unit size, and their sharpness is read from cues that the draw barely moves.
"""

import numpy as np

from pcond.classifier.inputs.labels import Mask
from pcond.classifier.pooling.evidence import softmax
from pcond.classifier.walk import Singles, Walk

#: The logarithm of the sharpness is the sum of the cues with these weights. They maximise the
#: likelihood of which unlabelled nodes were right, given the probability of their first class, on
#: the graphs and label rates that `weights` lists. The five real graphs counted 1 and the others
#: 0.3, and 20 labels a class counted three times as much as each other rate.
_SLOPES = {
    "constant": -0.98,
    "classes": 0.18,
    "scarcity": -0.43,
    "density": 0.98,
    "dissent": -0.34,
    "neighbors": 0.23,
}
# Scores are usually ten times this size. Far smaller ones are ties, and must not be magnified.
_LEAST_SIZE = 0.3
# The slopes were fitted on nodes with seldom more neighbours than this.
_MOST_NEIGHBORS = 100


def sharpness(
    walk: Walk, scores: Singles, neighbors: Singles, present: Mask, counts: tuple[int, int, int]
) -> Singles:
    """Return the factor that usually turns each node's scores into honest log-odds.

    Args:
        walk: The walk in whose order the nodes stand.
        scores: k×n; the weighted evidence.
        neighbors: k×n; the logarithm of the neighbours' belief in each class.
        present: k×n; the classes with a label in the node's component.
        counts: The numbers of classes, labels and reachable nodes.
    """
    contested = present.sum(axis=0) > 1
    if not contested.any():
        return np.ones(scores.shape[1], dtype=np.float32)
    if not present.all():
        scores, neighbors, present = (
            values.compress(contested, axis=1) for values in (scores, neighbors, present)
        )
    cues = _cues(walk, _dissent(scores, neighbors, present), *counts)
    exponents = sum(slope * cues[name] for name, slope in _SLOPES.items())
    return np.asarray(np.exp(exponents) / _size(scores, present), dtype=np.float32)


def _cues(
    walk: Walk, dissent: float, n_classes: int, n_labels: int, n_nodes: int
) -> dict[str, float | Singles]:
    # Two steps from a node pick the same neighbour with this chance, 1/degree if weights are equal.
    repeats = walk.hop.power(2) @ np.ones(len(walk.order), dtype=np.float32)
    return {
        "constant": 1.0,
        "classes": np.log(n_classes),
        "scarcity": min(n_classes / n_labels, 1),
        "density": n_labels / n_nodes,
        "dissent": np.log(dissent),
        "neighbors": -np.log(np.maximum(repeats, 1 / _MOST_NEIGHBORS)),
    }


def _dissent(scores: Singles, neighbors: Singles, present: Mask) -> float:
    """The mean share of a node's neighbours that believe in another class than its first.

    The floor under the evidence keeps it above 0.
    """
    first = np.where(present, scores, -np.inf).argmax(axis=0)
    beliefs = softmax(neighbors[None], present[None])[0]
    return 1 - float(beliefs[first, np.arange(len(first))].mean())


def _size(scores: Singles, present: Mask) -> float:
    """The root mean square of the present classes' scores about each node's mean."""
    means = (scores * present).sum(axis=0) / present.sum(axis=0, dtype=np.float32)
    deviations = (scores - means) * present
    return float(np.sqrt(np.vdot(deviations, deviations) / present.sum() + _LEAST_SIZE**2))
