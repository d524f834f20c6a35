"""The small graphs that witnesses are built on."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from pcond_ref.model import Floats, Graph, VectorLike, weighted_norm


def from_pairs(pairs: Sequence[tuple[int, int]], weights: VectorLike | None = None) -> Graph:
    tails, heads = np.array(pairs).T
    return Graph.from_edges(tails, heads, weights, nodes=int(np.max(pairs)) + 1)


def path(n: int, weights: VectorLike | None = None) -> Graph:
    return from_pairs([(i, i + 1) for i in range(n - 1)], weights)


def cycle(n: int) -> Graph:
    return from_pairs([(i, (i + 1) % n) for i in range(n)])


def lattice(side: int, seed: int | None = None) -> Graph:
    """Return a square grid: with unit weights, or with weights drawn from [½, 2]."""
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.r_[nodes[:, :-1].ravel(), nodes[:-1].ravel()]
    heads = np.r_[nodes[:, 1:].ravel(), nodes[1:].ravel()]
    weights = None if seed is None else np.random.default_rng(seed).uniform(0.5, 2, len(tails))
    return Graph.from_edges(tails, heads, weights, nodes=side * side)


def points(graph: Graph, source: int, sink: int) -> tuple[Floats, Floats]:
    """Return two point masses."""
    nodes = np.arange(graph.n_nodes)
    return (nodes == source).astype(float), (nodes == sink).astype(float)


def one_edge() -> tuple[Graph, Floats, Floats]:
    """Return an edge and two measures, on which bounds by cuts are tight. No quantity is 1."""
    return path(2, [3.0]), np.array([7.0, 3]), np.array([3.0, 7])


def signed_parts(r: Floats) -> tuple[Floats, Floats]:
    """Return two measures whose difference is a multiple of r, which sums to zero."""
    return np.maximum(r, 0), np.maximum(-r, 0)


def dipole(graph: Graph, source: int, sink: int) -> Floats:
    """Return r for two point masses."""
    return np.subtract(*points(graph, source, sink))


def reweighted(graph: Graph, weights: Floats) -> Graph:
    return Graph.from_edges(graph.tails, graph.heads, weights, nodes=graph.n_nodes)


def descend(graph: Graph, sink: int, p: float, start: Sequence[float]) -> Floats:
    """Minimise C_p on P3, for r = δ₀ − δ_sink, moving from ``start`` only if that gains.

    With φ₀ = 1 and φ_sink = 0, one node is free.
    """
    potential, free = np.array(start, dtype=float), np.arange(3) == 3 - sink

    def objective(value: float) -> float:
        return weighted_norm(graph.differences(np.where(free, value, potential)), graph.weights, p)

    best = minimize_scalar(objective, bounds=(-2, 2), options={"xatol": 1e-10})
    gains = best.fun < objective(potential[free][0]) - 1e-12
    return np.where(free & gains, best.x, potential)
