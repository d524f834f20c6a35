"""How the potentials of different classes are made comparable."""

import numpy as np

from pcond.classifier.potentials import Potentials
from pcond.classifier.soft import standardise
from pcond_ref.model import Floats, Graph, conjugate

SCALINGS = ("auto", "paper")

# What being cut off adds to scores of unit size. It outweighs all but the peaks at the labels.
_CUT_OFF = 3.0


def comparable_scores(graph: Graph, potentials: Potentials, p: float) -> Floats:
    """Rescale and centre the potentials, each component apart, into scores of unit size."""
    scores = np.zeros(potentials.values.shape)
    degrees = graph.degrees
    for nodes, classes, conductances in potentials.blocks:
        block = np.ix_(nodes, classes)
        values = potentials.values[block] * _unit_source_scales(conductances, p)
        weights = degrees[nodes] / degrees[nodes].max()
        scores[block] = standardise(values - weights @ values / weights.sum())
    return scores


def settle_flat_region(graph: Graph, cuts: Potentials, electrical: Potentials) -> Floats:
    """Return scores for p = 1: those of p = 2, moved up or down on the nodes that a cut removes.

    The best cut mostly removes a few nodes around some labels and leaves all others on one level,
    the median, where it says nothing of their class.
    """
    scores = comparable_scores(graph, electrical, 2)
    for nodes, classes, _ in cuts.blocks:
        block = np.ix_(nodes, classes)
        levels = cuts.values[block]
        heights = np.ptp(levels, axis=0)
        departures = (levels - np.median(levels, axis=0)) / np.where(heights > 0, heights, 1)
        scores[block] += _CUT_OFF * departures
    return scores


def _unit_source_scales(conductances: Floats, p: float) -> Floats:
    """The factors C_p^(−q), with which each column solves Δ_p φ = r; at p = 2 that is L⁺r.

    Towards p = 1 they would silence all columns but one, so the exponent stops at 2.
    """
    solved = conductances > 0
    ratios = conductances[solved].min() / conductances[solved]
    scales = np.zeros(len(conductances))
    scales[solved] = ratios ** min(conjugate(p), 2)
    return scales
