"""Conjugate gradients with Gauss–Seidel sweeps, which need neither an ordering nor a factor.

On a well-connected graph they finish before a factor would have been built. Elsewhere they are
slow, so a run gives up as soon as it falls behind the pace that the factor would set.

Scale the Laplacian to ωI − V − Vᵀ, with V above the diagonal. The iteration runs on
(I − Vᵀ)⁻¹(ωI − V − Vᵀ)(I − V)⁻¹, which takes a direction d to t + (I − Vᵀ)⁻¹(d − (2 − ω)t), where
t = (I − V)⁻¹d. So the two sweeps also serve as the product with the matrix (Eisenstat's trick).
"""

import numpy as np

from fast.linalg.edges import EdgeList, Positions
from fast.linalg.laplacian import NO_VECTOR, dot
from fast.runtime.jit import kernel
from pcond_ref.model import Floats

# ω. More suits a mesh that is numbered along its rows, and less suits every other graph.
_RELAXATION = 1.2
# A run may lag by this factor in the squared error. Conjugate gradients linger before each slow
# mode, so less would give up on good runs; more would prolong the bad ones.
_LAG = 10.0

_Upper = tuple[Positions, Positions, Floats]


class Sweeps:
    """One solve of B diag(conductances) Bᵀ x = b, which can be resumed.

    ``allowance`` is how many iterations it may take for each tenfold fall of the squared error.
    ``orthogonal_to`` is as in `Laplacian.solve`.
    """

    def __init__(
        self,
        edges: EdgeList,
        conductances: Floats,
        b: Floats,
        allowance: float,
        orthogonal_to: Floats = NO_VECTOR,
    ) -> None:
        self._upper = edges.tails, edges.heads, np.empty(edges.n_edges)
        self._scales = np.zeros(edges.n_nodes)
        _scale(self._upper, conductances, self._scales)
        self._pace = 0.1 ** (1 / allowance)
        self._residual = self._transform(b)
        self._normal = NO_VECTOR
        if len(orthogonal_to):
            self._normal = self._transform(orthogonal_to)
            self._normal /= dot(self._normal, self._normal) ** 0.5
            self._project()
        self._x, self._direction, self._swept, self._rest = np.zeros((4, len(b)))
        self._first = self._size = dot(self._residual, self._residual)
        self._allowed = _LAG * self._size
        self._momentum = 0.0

    @property
    def solution(self) -> Floats:
        return self._x * self._scales

    @property
    def error(self) -> float:
        """The preconditioned residual over the first. It understates the error in slow modes."""
        return (self._size / self._first) ** 0.5

    def advance(self, tol: float) -> bool:
        """Iterate until `error` is at most ``tol``. Return False on falling behind the pace."""
        vectors = self._residual, self._direction, self._swept, self._rest
        while not self._size <= tol**2 * self._first:
            curvature = _sweep_back(self._upper, vectors, self._momentum)
            if not (curvature > 0 and self._size <= self._allowed):
                return False
            _sweep_forward(self._upper, self._rest)
            _step(vectors, self._size / curvature, self._x)
            self._project()
            size = dot(self._residual, self._residual)
            self._momentum = size / self._size
            self._size = size
            self._allowed = min(self._allowed * self._pace, _LAG * size)
        return True

    def _transform(self, load: Floats) -> Floats:
        return _sweep_forward(self._upper, load * self._scales)

    def _project(self) -> None:
        if len(self._normal):
            self._residual -= dot(self._normal, self._residual) * self._normal


@kernel
def _scale(upper: _Upper, conductances: Floats, scales: Floats) -> None:
    """Fill in V, and the factor √(ω/degree) of each node."""
    tails, heads, entries = upper
    for e in range(len(tails)):
        scales[tails[e]] += conductances[e]
        scales[heads[e]] += conductances[e]
    for i in range(len(scales)):
        scales[i] = np.sqrt(_RELAXATION / scales[i]) if scales[i] > 0 else 0.0
    for e in range(len(tails)):
        entries[e] = conductances[e] * scales[tails[e]] * scales[heads[e]]


@kernel
def _sweep_forward(upper: _Upper, x: Floats) -> Floats:
    """Apply (I − Vᵀ)⁻¹ in place. One loop over all the edges has no row ends to mispredict."""
    tails, heads, entries = upper
    for e in range(len(tails)):
        x[heads[e]] += entries[e] * x[tails[e]]
    return x


@kernel
def _sweep_back(
    upper: _Upper, vectors: tuple[Floats, Floats, Floats, Floats], momentum: float
) -> float:
    """Form the next direction d, then t and d − (2 − ω)t. Return the curvature along d."""
    tails, heads, entries = upper
    residual, direction, swept, rest = vectors
    for i in range(len(residual)):
        direction[i] = residual[i] + momentum * direction[i]
        swept[i] = direction[i]
    for back in range(len(tails)):
        e = np.uint32(len(tails) - 1 - back)
        swept[tails[e]] += entries[e] * swept[heads[e]]
    curvature = 0.0
    for i in range(len(residual)):
        rest[i] = direction[i] - (2 - _RELAXATION) * swept[i]
        curvature += swept[i] * (direction[i] + rest[i])
    return curvature


@kernel
def _step(vectors: tuple[Floats, Floats, Floats, Floats], length: float, x: Floats) -> None:
    residual, _, swept, rest = vectors
    for i in range(len(x)):
        x[i] += length * swept[i]
        residual[i] -= length * (swept[i] + rest[i])
