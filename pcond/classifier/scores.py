"""How the potentials of different classes are made comparable."""

import numpy as np

from pcond.classifier.potentials import Potentials
from pcond.classifier.soft import balance, odds, standardise
from pcond_ref.model import Floats, Graph, conjugate

SCALINGS = ("auto", "paper")

# With few labels the classes' predicted sizes swing widely. The scores move this part of the way
# to the labels' own proportions, and half as far at this many labels a class.
_PULL, _HALVING_LABELS = 0.5, 15
_SHARPNESS = 3


def comparable_scores(graph: Graph, potentials: Potentials, masses: Floats, p: float) -> Floats:
    """Rescale and shift the potentials, each component apart, into scores of unit size."""
    scores, degrees = np.zeros(masses.shape), graph.degrees
    for nodes, classes, conductances in potentials.blocks:
        block = np.ix_(nodes, classes)
        values = potentials.values[block] * _unit_source_scales(conductances, p)
        weights = degrees[nodes] / degrees[nodes].max()
        values = standardise(values - weights @ values / weights.sum())
        scores[block] = values + _pull(values, masses[block].sum(axis=0))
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


def _pull(values: Floats, counts: Floats) -> Floats:
    weights = odds(_SHARPNESS * values, np.ones(len(counts), dtype=bool))
    factors = balance(weights, counts + 1, np.ones(len(counts)), sweeps=6)
    shifts = np.log(factors) / _SHARPNESS
    return (shifts - shifts.mean()) * _PULL / (1 + counts.mean() / _HALVING_LABELS)
