"""L⁺, e^(−tL) and the extreme eigenvalues of a Laplacian, each with a bound on its error."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg.lapack import dgejsv
from scipy.sparse.linalg import LinearOperator, eigsh, expm_multiply, splu

import fast
from pcond_ref.model import Floats, Graph
from pcond_ref.model.rounding import EPS
from theory_checks.framework.compare import Bracket

#: Graphs of up to this many nodes are decomposed in full.
DENSE_NODES = 200
_ITERATIVE_TOL = 1e-11


class Spectrum(ABC):
    """The functions of L that the claims need, on a graph with at least one edge.

    Attributes:
        smallest, largest: The smallest positive eigenvalue λ, and the largest.
        slowest: A unit eigenvector for λ.
        error: Bounds the relative error of the eigenvalues, the error of `heat` relative to its
            input, and the error of `solve` relative to its input over λ.
        reach: The longest time for which `heat` owes nothing to the package `fast`.
    """

    graph: Graph
    smallest: float
    largest: float
    slowest: Floats
    error: float
    reach: float

    @abstractmethod
    def solve(self, values: Floats) -> Floats:
        """Return L⁺·values."""

    @abstractmethod
    def heat(self, values: Floats, time: float) -> Floats:
        """Return e^(−tL)·values."""

    def bracket(self, eigenvalue: float) -> Bracket:
        return Bracket.around(eigenvalue, self.error)

    def means(self, values: Floats) -> Floats:
        """Project onto the kernel of L: the mean on each component."""
        components = self.graph.components
        return (np.bincount(components, values) / np.bincount(components))[components]


class DenseSpectrum(Spectrum):
    """Every eigenvalue to full relative accuracy, however widely the weights are spread.

    L = GGᵀ, where G is a well-conditioned matrix with scaled columns. Jacobi's method finds the
    singular values of such a matrix whatever the scales are.
    """

    def __init__(self, graph: Graph) -> None:
        # The options ask for accuracy under column scaling, left vectors only, and no truncation.
        singular, vectors, _, scale, _, failed = dgejsv(
            _cholesky_factor(graph), joba=0, jobu=0, jobv=3, jobr=0, jobt=1, jobp=0
        )
        if failed:
            raise FloatingPointError("Jacobi's method did not converge on the Laplacian")
        self._values, self._vectors = (singular * (scale[0] / scale[1])) ** 2, vectors.T
        self.largest, self.smallest = self._values[[0, -1]]
        self.slowest = self._vectors[-1]
        self.graph, self.error, self.reach = graph, 16 * EPS * graph.n_nodes**2, math.inf

    def solve(self, values: Floats) -> Floats:
        return (self._vectors @ values / self._values) @ self._vectors

    def heat(self, values: Floats, time: float) -> Floats:
        decayed = self._vectors @ values * np.exp(-time * self._values)
        return self.means(values) + decayed @ self._vectors


class SparseSpectrum(Spectrum):
    """A sparse factor of L with one node of each component grounded, and Lanczos on L⁺ and L."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self._laplacian, n = graph, graph.laplacian, graph.n_nodes
        self._free = np.delete(np.arange(n), np.unique(graph.components, return_index=True)[1])
        self._factor = splu(
            self._laplacian[self._free][:, self._free].tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        inverse, self.slowest = _top(LinearOperator((n, n), self.solve, dtype=float))
        self.largest = _top(self._laplacian)[0]
        self.smallest = 1 / inverse
        self.error = 16 * EPS * (self.largest * inverse + n) + 10 * _ITERATIVE_TOL
        if not (inverse > 0 and self.error < 0.01):
            raise FloatingPointError("the weights span too many orders for a sparse factor of L")
        self.reach = 500 / self.largest

    def solve(self, values: Floats) -> Floats:
        solution = np.zeros(self.graph.n_nodes)
        solution[self._free] = self._factor.solve((values - self.means(values))[self._free])
        return solution - self.means(solution)

    def heat(self, values: Floats, time: float) -> Floats:
        if time > self.reach:
            # SciPy's cost grows in proportion to the time.
            return fast.diffuse(self.graph, values, time, tol=_ITERATIVE_TOL)
        # On longer steps SciPy estimates norms with the global random generator.
        steps = math.ceil(time * self.largest / 25)
        for _ in range(steps):
            values = expm_multiply(-time / steps * self._laplacian, values)
        return values


def spectrum_of(graph: Graph) -> Spectrum:
    return DenseSpectrum(graph) if graph.n_nodes <= DENSE_NODES else SparseSpectrum(graph)


def _cholesky_factor(graph: Graph) -> Floats:
    """Eliminate the heaviest node in turn. Each pivot is a sum of weights, so nothing cancels."""
    weights = graph.adjacency.toarray()
    factor = np.zeros((graph.n_nodes, graph.n_nodes - graph.n_components))
    for column in factor.T:
        degrees = weights.sum(axis=1)
        pivot = np.argmax(degrees)
        shares = weights[pivot] / math.sqrt(degrees[pivot])
        column -= shares
        column[pivot] = math.sqrt(degrees[pivot])
        weights += np.outer(shares, shares)
        weights[pivot] = weights[:, pivot] = 0
        np.fill_diagonal(weights, 0)
    return factor


def _top(operator: LinearOperator) -> tuple[float, Floats]:
    start = np.random.default_rng(0).standard_normal(operator.shape[0])
    values, vectors = eigsh(operator, k=1, which="LA", v0=start, tol=_ITERATIVE_TOL)
    return float(values[0]), vectors[:, 0]
