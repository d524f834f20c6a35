"""The validated, immutable graph that every solver works on."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from pcond_ref.model.adjacency import read_matrix, read_networkx, upper_triangle
from pcond_ref.model.arrays import Floats, Ints, as_floats, first_invalid

#: A Graph, a SciPy sparse or dense adjacency matrix, or a NetworkX graph.
GraphLike: TypeAlias = Any


class Graph:
    """An undirected graph with positive, finite weights.

    Edge ``e`` joins ``tails[e] < heads[e]``, and edges are sorted by tail, then head. A flow is
    positive from tail to head. Self-loops and zero weights are ignored, and parallel edges add.

    Args:
        adjacency: A SciPy sparse or dense matrix, or a NetworkX graph. It is never modified.
        nodes: Names for the rows of a matrix. The default is ``range(n)``.
        symmetrize: ``"max"``, ``"min"``, ``"mean"`` or ``"sum"`` merges the two directions of each
            edge. Without it, an asymmetric input is an error.

    >>> graph = Graph([[0, 2, 0], [2, 0, 1], [0, 1, 0]], nodes="abc")
    >>> graph.n_nodes, graph.n_edges, graph.index("c")
    (3, 2, 2)
    """

    nodes: Sequence[Hashable]
    tails: Ints
    heads: Ints
    weights: Floats

    def __init__(
        self,
        adjacency: Any,
        nodes: Iterable[Hashable] | None = None,
        *,
        symmetrize: str | None = None,
    ) -> None:
        # A NetworkX graph can only exist once its module is loaded, so we need not import it.
        networkx = sys.modules.get("networkx")
        if isinstance(adjacency, Graph):
            adjacency, nodes = adjacency.adjacency, adjacency.nodes if nodes is None else nodes
        elif networkx is not None and isinstance(adjacency, networkx.Graph):
            adjacency, nodes = read_networkx(adjacency), adjacency.nodes if nodes is None else nodes
        matrix = read_matrix(adjacency)
        names = _node_names(nodes, matrix.shape[0])
        self._store(names, *upper_triangle(matrix, names, symmetrize))

    @classmethod
    def from_edges(
        cls, tails: Any, heads: Any, weights: Any = None, *, nodes: int | Iterable[Hashable]
    ) -> Graph:
        """Build a graph from the positions of each edge's ends, in either order.

        ``nodes`` is the number of nodes or their names. Repeated edges add.
        """
        names = range(nodes) if isinstance(nodes, int | np.integer) else tuple(nodes)
        tails, heads = np.asarray(tails), np.asarray(heads)
        weights = np.ones(tails.shape) if weights is None else as_floats(weights, "weights")
        if tails.ndim != 1 or not tails.shape == heads.shape == weights.shape:
            raise ValueError("tails, heads and weights must be vectors of the same length")
        for ends in (tails, heads):
            if ends.size and ends.dtype.kind not in "iu":
                raise TypeError(f"tails and heads must be integer positions, not {ends.dtype}")
            if ends.size and not 0 <= ends.min() <= ends.max() < len(names):
                raise ValueError(f"an edge ends outside the node positions 0 to {len(names) - 1}")
        if (invalid := first_invalid(weights)) is not None:
            e, what = invalid
            raise ValueError(
                f"the weight of edge {names[tails[e]]!r}–{names[heads[e]]!r} is {what}"
            )
        tails, heads, n = tails.astype(np.int64), heads.astype(np.int64), len(names)
        if n and weights.all() and _is_sorted(tails, heads):
            # Already in a graph's own order, as the file readers give them.
            graph = cls.__new__(cls)
            graph._store(_node_names(names, n), tails, heads, weights.copy())
            return graph
        return cls(
            sparse.csr_array((weights, (tails, heads)), shape=(n, n)), names, symmetrize="sum"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and deep copying make arrays writable, and Numba would compile anew for those.
        self.__dict__.update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        return f"Graph({self.n_nodes} nodes, {self.n_edges} edges)"

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.weights)

    def index(self, node: Hashable) -> int:
        """Return the position of a node, given its name."""
        if isinstance(self.nodes, range):
            if isinstance(node, int | np.integer) and int(node) in self.nodes:
                return self.nodes.index(int(node))
        elif node in self._positions:
            return self._positions[node]
        known = ", ".join(map(repr, self.nodes[:3])) + (", …" if self.n_nodes > 3 else "")
        raise ValueError(f"unknown node {node!r}: the graph's nodes are {known}")

    @property
    def adjacency(self) -> sparse.csr_array:
        """A new copy of the symmetric weight matrix W."""
        upper = self._upper(self.weights)
        return (upper + upper.T).tocsr()

    @property
    def laplacian(self) -> sparse.csr_array:
        """A new copy of L = D − W."""
        return (sparse.diags_array(self.degrees) - self.adjacency).tocsr()

    @property
    def incidence(self) -> sparse.csr_array:
        """A new copy of the n×N matrix B, with +1 at each edge's tail and −1 at its head."""
        edges = np.arange(self.n_edges)
        entries = np.r_[self.tails, self.heads], np.r_[edges, edges]
        signs = np.repeat([1.0, -1.0], self.n_edges)
        return sparse.csr_array((signs, entries), shape=(self.n_nodes, self.n_edges))

    @property
    def degrees(self) -> Floats:
        """The total weight at each node."""
        return self._gather(self.tails, self.weights) + self._gather(self.heads, self.weights)

    @cached_property
    def components(self) -> Ints:
        """The connected component of each node, numbered from 0."""
        labels = np.zeros(self.n_nodes, dtype=np.int64)
        if self._reach[0] < self.n_nodes:
            labels[:] = connected_components(self._upper(self.weights), directed=False)[1]
        labels.flags.writeable = False
        return labels

    @cached_property
    def n_components(self) -> int:
        return int(self.components.max()) + 1

    def differences(self, potential: Floats) -> Floats:
        """Return Bᵀφ: the potential at each edge's tail less that at its head."""
        return potential.take(self.tails, axis=0) - potential.take(self.heads, axis=0)

    def divergence(self, flow: Floats) -> Floats:
        """Return BJ: the net flow out of each node."""
        return self._gather(self.tails, flow) - self._gather(self.heads, flow)

    def subgraph(self, positions: Any) -> Graph:
        """Return the graph induced on the nodes at these positions (or this mask), with names."""
        kept = np.arange(self.n_nodes)[positions]
        return Graph(self.adjacency[kept][:, kept], [self.nodes[i] for i in kept.tolist()])

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {node: position for position, node in enumerate(self.nodes)}

    @cached_property
    def _reach(self) -> tuple[int, int]:
        """How many nodes node 0 reaches, and a bound on the hops between two connected nodes."""
        order, parents = breadth_first_order(self._upper(self.weights), 0, directed=False)
        node, depth = order[-1], 0
        while node != 0:
            node, depth = parents[node], depth + 1
        return len(order), max(2 * depth, self.n_nodes - len(order))

    @cached_property
    def _most_neighbors(self) -> int:
        n = self.n_nodes
        return int(
            (np.bincount(self.tails, minlength=n) + np.bincount(self.heads, minlength=n)).max()
        )

    @cached_property
    def _forest_edges(self) -> Ints:
        """The edges of a maximum-weight spanning forest."""
        order = np.argsort(-self.weights, kind="stable")
        # Ranks in place of weights keep the order and tell us which edges were chosen.
        ranks = np.empty(self.n_edges)
        ranks[order] = np.arange(1, self.n_edges + 1)
        return order[minimum_spanning_tree(self._upper(ranks)).data.astype(np.int64) - 1]

    def _store(self, nodes: Sequence[Hashable], tails: Ints, heads: Ints, weights: Floats) -> None:
        self.nodes, self.tails, self.heads, self.weights = nodes, tails, heads, weights
        for array in (tails, heads, weights):
            array.flags.writeable = False

    def _upper(self, values: Floats) -> sparse.csr_array:
        n = self.n_nodes
        starts = np.zeros(n + 1, dtype=np.int32)
        np.cumsum(np.bincount(self.tails, minlength=n), out=starts[1:])
        return sparse.csr_array((values.copy(), self.heads.astype(np.int32), starts), shape=(n, n))

    def _gather(self, ends: Ints, values: Floats) -> Floats:
        return np.bincount(ends, values, self.n_nodes).astype(np.float64, copy=False)


def as_graph(graph: GraphLike) -> Graph:
    """Return a Graph as it is, and validate anything else into one."""
    return graph if isinstance(graph, Graph) else Graph(graph)


def _is_sorted(tails: Ints, heads: Ints) -> bool:
    """Whether the edges are distinct, oriented and ordered as in a `Graph`."""
    rising = (tails[1:] > tails[:-1]) | ((tails[1:] == tails[:-1]) & (heads[1:] > heads[:-1]))
    return bool(rising.all() and (tails < heads).all())


def _node_names(nodes: Iterable[Hashable] | None, n: int) -> Sequence[Hashable]:
    if nodes is None:
        return range(n)
    names = nodes if isinstance(nodes, range) else tuple(nodes)
    if len(names) != n:
        raise ValueError(f"the matrix has {n} rows, but {len(names)} node names were given")
    if not isinstance(names, range) and len(set(names)) != n:
        raise ValueError(f"the node name {Counter(names).most_common(1)[0][0]!r} is used twice")
    return names
