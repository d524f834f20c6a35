"""The two bounds of Theorem 2.4 and the KKT residuals of Appendix A.3, from their formulas.

These judge the iterates of `fast`, so they use NumPy alone and none of the solver's helpers.
"""

import math
from fractions import Fraction

import numpy as np

from pcond_ref.model import Floats, Graph


class Formulas:
    """The problem C_p on a graph, for masses μ and ν that need not be normalised."""

    def __init__(self, graph: Graph, mu: Floats, nu: Floats, p: float) -> None:
        self._graph = graph
        self._p = p
        self._q = math.inf if p == 1 else 1.0 if p == math.inf else p / (p - 1)
        self._scales = graph.weights if p == math.inf else graph.weights ** (1 / p)
        # In rationals, because μ and ν may nearly cancel.
        self.r = np.array([float(a - b) for a, b in zip(_shares(mu), _shares(nu), strict=True)])

    def differences(self, phi: Floats) -> Floats:
        """Return Bᵀφ."""
        return phi[self._graph.tails] - phi[self._graph.heads]

    def divergence(self, z: Floats) -> Floats:
        """Return Bz."""
        net = np.zeros(len(self.r))
        np.add.at(net, self._graph.tails, z)
        np.subtract.at(net, self._graph.heads, z)
        return net

    def upper(self, phi: Floats) -> float:
        """Return ‖Bᵀφ‖/φᵀr."""
        return _norm(self._scales * self.differences(phi), self._p) / float(phi @ self.r)

    def lower(self, flow: Floats) -> float:
        """Return 1/‖J‖*, which is a bound if BJ = r."""
        return 1 / _norm(flow / self._scales, self._q)

    def residuals(self, phi: Floats, u: Floats, z: Floats) -> tuple[float, float]:
        """Return η₁ and η₂, less the prox term of η₂, for which `alignment` stands.

        They are taken with φ and u scaled to φᵀr = 1, and z scaled to y = −1.
        """
        u = u / (phi @ self.r)
        phi = phi / (phi @ self.r)
        # ⟨z, Bᵀφ⟩ = −y at the solution.
        work = z @ self.differences(phi)
        z = z / work if work > 0 else 0 * z
        length = np.linalg.norm
        size = 1 + length(u) + length(self.r)
        primal = length(self.differences(phi) - u) / size
        dual = length(self.divergence(z) - self.r) / size
        return float(primal), float(dual)

    def alignment(self, u: Floats, z: Floats) -> float:
        """Return ⟨z, u⟩/(‖u‖·‖z‖*). It is 1 just when a positive multiple of z lies in ∂s(u)."""
        norms = _norm(self._scales * u, self._p) * _norm(z / self._scales, self._q)
        return float(z @ u) / norms if norms else 1.0


def _shares(masses: Floats) -> list[Fraction]:
    exact = [Fraction(mass) for mass in masses.tolist()]
    total = sum(exact)
    return [mass / total for mass in exact]


def _norm(x: Floats, p: float) -> float:
    largest = float(np.abs(x).max())
    if p == math.inf or largest == 0:
        return largest
    return largest * float(np.sum((np.abs(x) / largest) ** p)) ** (1 / p)
