"""One validated instance of C_p."""

import math
from functools import cached_property

import numpy as np

from pcond_ref.model.arrays import Floats, Ints, check_p
from pcond_ref.model.forest import Forest
from pcond_ref.model.graph import GraphLike, as_graph
from pcond_ref.model.measures import MASS_RESOLUTION, MeasureLike, as_masses
from pcond_ref.model.norms import conjugate, edge_scales
from pcond_ref.model.rounding import EPS, normalise, split, two_sum

_UNDERFLOW = 1e-322


class Problem:
    """C_p = min { ‖Bᵀφ‖_{w,p} : φᵀr = 1 }, with r = μ − ν.

    Attributes:
        graph, p: The graph and the exponent.
        mu, nu: The measures, each normalised to sum 1.
        r: μ − ν, right to one rounding in each entry even where the measures nearly agree.
        r_tail, r_error: What that rounding lost, and a bound on the error of ``r + r_tail``.
        support: The nodes where μ or ν has mass.
        imbalance: The sum of r on each component; 0 where it is within `MASS_RESOLUTION`.
        anchors: One node of each component, with the largest ``abs(r)`` there.
    """

    def __init__(self, graph: GraphLike, mu: MeasureLike, nu: MeasureLike, p: float) -> None:
        self.p = check_p(p)
        self.graph = graph = as_graph(graph)
        mu, nu = as_masses(graph, mu, "mu"), as_masses(graph, nu, "nu")
        self.support = support = np.flatnonzero((mu > 0) | (nu > 0))
        mu, nu = mu[support], nu[support]
        inexact = ~_cancels_exactly(mu, nu)
        (mu, mu_tail), (nu, nu_tail) = normalise(mu), normalise(nu)
        r, lost = two_sum(mu, -nu)
        r, tail = two_sum(r, lost + (mu_tail - nu_tail))
        if np.abs(r).sum() <= MASS_RESOLUTION:
            raise ValueError(
                "mu and nu are equal once normalised, so no potential can separate them"
            )
        self.mu, self.nu, self.r, self.r_tail = map(self._spread, (mu, nu, r, tail))
        self.r_error = self._spread(inexact * (16 * EPS**2 * (mu + nu) + _UNDERFLOW))
        self.anchors = self._find_anchors()
        self.imbalance = self._settle_imbalance()

    @property
    def q(self) -> float:
        return conjugate(self.p)

    @property
    def balanced(self) -> bool:
        """Whether some flow carries r. If none does, C_p = 0."""
        return not self.imbalance.any()

    @cached_property
    def scales(self) -> Floats:
        """The factors s with ‖x‖_{w,p} = ‖s·x‖_p."""
        return edge_scales(self.graph.weights, self.p)

    @cached_property
    def forest(self) -> Forest:
        """A maximum-weight spanning forest, rooted at the anchors."""
        return Forest(self.graph, self.anchors)

    def _spread(self, values: Floats) -> Floats:
        vector = np.zeros(self.graph.n_nodes)
        vector[self.support] = values
        return vector

    def _find_anchors(self) -> Ints:
        size = np.abs(self.r)
        if self.graph.n_components == 1:
            return np.argmax(size, keepdims=True)
        components = self.graph.components
        largest = np.zeros(self.graph.n_components)
        np.maximum.at(largest, components, size)
        candidates = np.flatnonzero(size == largest[components])
        return candidates[np.unique(components[candidates], return_index=True)[1]]

    def _settle_imbalance(self) -> Floats:
        """Sum r on each component, and let the anchor absorb a sum that is mere rounding."""
        count = self.graph.n_components
        if count == 1:
            return np.zeros(1)
        support, anchors = self.support, self.anchors
        part = self.graph.components[support]
        coarse, fine = split(self.r[support])
        fine += self.r_tail[support]
        imbalance = np.bincount(part, coarse, count) + np.bincount(part, fine, count)
        mass = np.bincount(part, self.mu[support] + self.nu[support], count)
        rounding = np.where(np.abs(imbalance) <= MASS_RESOLUTION * mass, imbalance, 0.0)
        self.r[anchors], self.r_tail[anchors] = two_sum(
            self.r[anchors], self.r_tail[anchors] - rounding
        )
        return imbalance - rounding


def _cancels_exactly(mu: Floats, nu: Floats) -> np.ndarray:
    """Find the nodes with equal masses out of equal totals, where r is 0 with no error at all."""
    equal = mu == nu
    if equal.any() and max(mu.max(), nu.max()) < 1e290:
        return equal & (math.fsum(np.r_[mu[~equal], -nu[~equal]].tolist()) == 0)
    return np.zeros_like(equal)
