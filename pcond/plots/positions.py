"""Where to draw the nodes. The same graph always gets the same places."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from pcond_ref.model import Floats, Graph
from pcond_ref.model.arrays import as_floats

#: NetworkX's layouts take quadratic time, so larger graphs get a sampled one.
SMALL = 150
# More of each gives a tidier picture, and takes longer in proportion.
_PIVOTS = 30
_RELAXING_ROUNDS = 1000
_SPREADING_ROUNDS = 60


def node_positions(graph: Graph, positions: Any = None) -> Floats:
    """Return an n×2 array: the caller's positions, checked, or else a layout."""
    if positions is None:
        return _pack(graph)
    if isinstance(positions, Mapping):
        if missing := [node for node in graph.nodes if node not in positions]:
            raise ValueError(f"positions has no place for the node {missing[0]!r}")
        positions = [positions[node] for node in graph.nodes]
    points = as_floats(positions, "positions")
    if points.shape != (graph.n_nodes, 2) or not np.isfinite(points).all():
        raise ValueError(
            "positions must be a {node: (x, y)} mapping or an array of shape "
            f"({graph.n_nodes}, 2), with finite numbers"
        )
    return points


def _pack(graph: Graph) -> Floats:
    """Lay out each component in a box whose area goes with its size, and stack them in columns."""
    order = np.argsort(graph.components, kind="stable")
    parts = np.split(order, np.cumsum(np.bincount(graph.components))[:-1])
    parts.sort(key=len, reverse=True)
    adjacency = graph.adjacency
    points = np.zeros((graph.n_nodes, 2))
    left = top = width = 0.0
    height = np.sqrt(graph.n_nodes) * 0.8
    for part in parts:
        shape = _connected(adjacency[part][:, part]) if len(part) > 2 else np.eye(len(part), 2)
        shape = shape - shape.min(axis=0)
        shape *= (np.sqrt(len(part)) - 0.8) / (shape.max() or 1)
        box = shape.max(axis=0) + 0.8
        if top and top + box[1] > height:
            left += width
            top = width = 0.0
        points[part] = shape + np.array([left, -top - box[1]])
        top += box[1]
        width = max(width, box[0])
        height = max(height, box[1])
    return points


def _connected(adjacency: Any) -> Floats:
    rng = np.random.default_rng(0)
    n = adjacency.shape[0]
    # Classical scaling of the hops to a few pivots gives the overall shape.
    pivots = rng.choice(n, min(n, _PIVOTS), replace=False)
    squares = shortest_path(adjacency, "D", unweighted=True, indices=pivots).T ** 2
    squares -= squares.mean(axis=0)
    points = _principal_axes(squares - squares.mean(axis=1, keepdims=True))
    # Nodes with the same neighbours would otherwise coincide for ever.
    points = points / points.std() + rng.normal(0, 0.02, (n, 2))
    if n > SMALL:
        return _principal_axes(_spread(_relax(adjacency, 4 * points, rng)))
    import networkx as nx

    graph = nx.from_scipy_sparse_array(adjacency)
    places = nx.kamada_kawai_layout(graph, pos=dict(enumerate(points)), weight=None)
    return _principal_axes(np.array([places[i] for i in range(n)]))


def _principal_axes(points: Floats) -> Floats:
    left, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left[:, :2] * lengths[:2]


def _relax(adjacency: Any, points: Floats, rng: np.random.Generator) -> Floats:
    """Pull each node towards a random neighbour and push it from random nodes, ever more gently."""
    n = len(points)
    degrees = np.diff(adjacency.indptr)
    z = points[:, 0] + 1j * points[:, 1]
    for step in np.linspace(1, 0.01, _RELAXING_ROUNDS):
        pull = z[adjacency.indices[adjacency.indptr[:-1] + rng.integers(degrees)]] - z
        push = z - z[rng.integers(n, size=n)]
        z += step * (pull / (2 + np.abs(pull)) + push / (0.3 + np.abs(push) ** 2))
    return np.column_stack([z.real, z.imag])


def _spread(points: Floats) -> Floats:
    """Draw the outliers in, and open up the clusters, in which nodes would hide each other."""
    points = points - points.mean(axis=0)
    radii = np.linalg.norm(points, axis=1, keepdims=True)
    points = points * np.tanh(radii / np.quantile(radii, 0.8)) / radii
    n = len(points)
    # Crowding is relieved on a coarse sample first, because neighbours pass it on only slowly.
    rng = np.random.default_rng(0)
    for size in np.geomspace(SMALL, min(n, 5000), _SPREADING_ROUNDS).astype(int):
        sample = points[rng.choice(n, size, replace=False)]
        room = 1.05 / np.sqrt(size)
        distances, nearest = KDTree(sample).query(points, 8)
        force = np.maximum(room - distances, 0) / np.maximum(distances, 1e-9)
        pushes = force[..., None] * (points[:, None] - sample[nearest])
        points = points + 0.12 * pushes.sum(axis=1)
    return points
