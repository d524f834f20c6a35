"""How the potentials of different classes are made comparable."""

from pcond.classifier.potentials import Potentials
from pcond_ref.model import Floats, Graph

SCALINGS = ("auto", "paper")


def class_scores(graph: Graph, potentials: Potentials, scaling: str) -> Floats:
    """Return the n×k scores that the decision rule compares."""
    scores = potentials.values.copy()
    if scaling == "auto":
        for nodes, classes, conductances in potentials.blocks:
            scores[nodes[:, None], classes] /= (conductances + (conductances == 0)) ** 2
    return scores
