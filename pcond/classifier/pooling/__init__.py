"""The default rule: the potentials pooled with what the labels nearby say of each node.

`evidence` gathers what is known of each node, `weights` holds the weights that serve while labels
are few, and `holdout` corrects those weights and calibrates the result on held-out labels.
"""

from dataclasses import dataclass

import numpy as np

from pcond.classifier.labels import Labels
from pcond.classifier.pooling import holdout, weights
from pcond.classifier.pooling.evidence import Gatherer, softmax, weigh
from pcond.classifier.walk import Walk
from pcond_ref.model import Floats, Graph


@dataclass(frozen=True)
class Pooled:
    """The pooled evidence.

    Attributes:
        logits: n×k calibrated log-odds, with mean 0 in each row.
        weights: The weight of each kind of evidence in them.
        held_out_accuracy: The share of held-out labels that they got right, if any were held out.
    """

    logits: Floats
    weights: dict[str, float]
    held_out_accuracy: float | None


def pool(graph: Graph, walk: Walk, labels: Labels, scores: Floats) -> Pooled:
    """Pool the comparable n×k ``scores`` of the potentials with the labels' other evidence."""
    gatherer = Gatherer(graph, walk, labels)
    given = gatherer.given(np.ones((1, len(labels.nodes)), dtype=bool))
    evidence = gatherer.gather(given, scores[walk.order].T[None].astype(np.float32, order="C"))
    chosen = gatherer.blend(weights.FINAL)
    softening = weights.softening(*gatherer.counts)
    accuracy = None
    sizes = softmax(weigh(evidence, chosen), given.allowed)[0].sum(axis=1)
    if held_out := holdout.hold_out(gatherer, graph, labels, sizes):
        chosen = held_out.correct(chosen)
        softening = held_out.calibrate(chosen, softening)
        accuracy = held_out.accuracy(chosen)
    chosen = {name: float(softening * weight) for name, weight in chosen.items()}
    logits = weigh(evidence, chosen)[0]
    logits -= logits.mean(axis=0)
    return Pooled(logits.T[walk.places].astype(np.float64), chosen, accuracy)
