"""Seeded families of graphs. Each takes a generator and a size, and has at most that many nodes."""

import math
from collections.abc import Callable

import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.spatial.distance import cdist

from pcond_ref.model import Floats, Graph


def path(rng: Generator, n: int) -> Graph:
    return _unweighted(nx.path_graph(n))


def star(rng: Generator, n: int) -> Graph:
    return _unweighted(nx.star_graph(n - 1))


def tree(rng: Generator, n: int) -> Graph:
    return _unweighted(nx.random_labeled_tree(n, seed=_seed(rng)))


def cycle(rng: Generator, n: int) -> Graph:
    return _unweighted(nx.cycle_graph(n))


def complete(rng: Generator, n: int) -> Graph:
    # The edges grow as n², and a larger clique shows nothing new.
    return _unweighted(nx.complete_graph(min(n, 4 + math.isqrt(2 * n))))


def grid(rng: Generator, n: int) -> Graph:
    rows = int(rng.integers(min(2, math.isqrt(n)), math.isqrt(n) + 1))
    return _unweighted(nx.grid_2d_graph(rows, n // rows))


def erdos_renyi(rng: Generator, n: int) -> Graph:
    chance = rng.uniform(1, 2.5) * math.log(n) / n
    return _connect(rng, rng.random((n, n)) < chance)


def block_model(rng: Generator, n: int) -> Graph:
    blocks = rng.integers(rng.integers(2, 5), size=n)
    chance = np.where(blocks[:, None] == blocks, min(0.8, 14 / n), 0.6 / n)
    return _connect(rng, rng.random((n, n)) < chance)


def geometric(rng: Generator, n: int) -> Graph:
    """Points of the unit square, joined within a radius, with Gaussian weights."""
    points = rng.random((n, 2))
    distances = cdist(points, points) / math.sqrt(0.6 * math.log(n + 1) / n)
    return _connect(rng, np.exp(-(distances**2)) * (distances < 1))


def knn(rng: Generator, n: int) -> Graph:
    """The nearest-neighbour graph of points in three Gaussian clusters."""
    points = rng.normal(size=(n, 3)) + 2 * rng.normal(size=(3, 3))[rng.integers(3, size=n)]
    return _connect(rng, gaussian_neighbors(points, min(n - 1, int(rng.integers(2, 7)))))


def barbell(rng: Generator, n: int) -> Graph:
    if n < 4:
        return path(rng, n)
    bell = int(rng.integers(2, min(n // 2, 3 + math.isqrt(n)) + 1))
    return _unweighted(nx.barbell_graph(bell, int(rng.integers(n - 2 * bell + 1))))


def expander(rng: Generator, n: int) -> Graph:
    """Two random Hamiltonian cycles, whose union expands with high probability."""
    weights = np.zeros((n, n))
    for order in (rng.permutation(n), rng.permutation(n)):
        weights[order, np.roll(order, 1)] = 1
    return _connect(rng, weights + weights.T > 0)


def join(rng: Generator, n: int) -> Graph:
    """Two graphs of random families, with a few random edges between them."""
    if n < 4:
        return path(rng, n)
    size = int(rng.integers(2, n - 1))
    left, right = _any_connected(rng, size), _any_connected(rng, n - size)
    weights = sparse.block_diag([left.adjacency, right.adjacency]).toarray()
    count = int(rng.integers(1, 4))
    ends = rng.integers(left.n_nodes, size=count), rng.integers(right.n_nodes, size=count)
    weights[ends[0], left.n_nodes + ends[1]] = 1
    return Graph(weights, symmetrize="max")


def product(rng: Generator, n: int) -> Graph:
    """The Cartesian product of two graphs of random families."""
    if n < 4:
        return path(rng, n)
    size = int(rng.integers(2, math.isqrt(n) + 1))
    left, right = _any_connected(rng, size), _any_connected(rng, n // size)
    return Graph(sparse.kronsum(left.adjacency, right.adjacency, format="csr"))


def disconnected(rng: Generator, n: int) -> Graph:
    """Two connected graphs side by side, and sometimes a node with no edge."""
    if n < 3:
        return Graph(np.zeros((n, n)))
    size = int(rng.integers(2, n))
    parts = [_any_connected(rng, size).adjacency]
    if n - size >= 2:
        parts.append(_any_connected(rng, max(2, n - size - 1)).adjacency)
    if len(parts) == 1 or (n - size > 2 and rng.random() < 0.5):
        parts.append(sparse.csr_array((1, 1)))
    return Graph(sparse.block_diag(parts, format="csr"))


FAMILIES: dict[str, Callable[[Generator, int], Graph]] = {
    family.__name__: family
    for family in (
        *(tree, cycle, grid, erdos_renyi, block_model, geometric, knn, barbell, expander),
        *(join, product, disconnected, path, star, complete),
    )
}


def gaussian_neighbors(points: Floats, k: int) -> Floats:
    """Return the paper's weights exp(−4·d²/d_k²) on each point's k nearest, symmetrised."""
    squares = cdist(points, points, "sqeuclidean")
    np.fill_diagonal(squares, np.inf)
    rows, nearest = np.arange(len(points))[:, None], np.argsort(squares, kind="stable")[:, :k]
    weights = np.zeros_like(squares)
    weights[rows, nearest] = np.exp(-4 * squares[rows, nearest] / squares[rows, nearest[:, -1:]])
    return (weights + weights.T) / 2


def _any_connected(rng: Generator, n: int) -> Graph:
    names = [name for name in FAMILIES if name != "disconnected"]
    return FAMILIES[names[rng.integers(len(names))]](rng, n)


def _connect(rng: Generator, matrix: np.ndarray) -> Graph:
    """Read the upper triangle as a graph, and chain its components with one edge each."""
    weights = np.triu(matrix, 1).astype(float)
    components = Graph(weights, symmetrize="max").components
    ends = [rng.choice(np.flatnonzero(components == c)) for c in range(components.max() + 1)]
    weights[ends[:-1], ends[1:]] = weights[weights > 0].min(initial=1)
    return Graph(weights, symmetrize="max")


def _unweighted(graph: nx.Graph) -> Graph:
    return Graph(graph, range(len(graph)))


def _seed(rng: Generator) -> int:
    return int(rng.integers(2**32))
