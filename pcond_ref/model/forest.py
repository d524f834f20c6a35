"""Routing a demand along a spanning forest, which is how a nearly feasible flow is repaired."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from pcond_ref.model.arrays import Floats, Ints
from pcond_ref.model.graph import Graph


class Forest:
    """A maximum-weight spanning forest with one root in each component.

    Attributes:
        edges: The graph's edges that lie in the forest.
        children: For each of them, the end that is further from the root.
        signs: +1 where that end is the edge's tail, else −1.
    """

    def __init__(self, graph: Graph, roots: Ints) -> None:
        n = graph.n_nodes
        self.edges = graph._forest_edges
        tails, heads = graph.tails[self.edges], graph.heads[self.edges]
        # An extra node n above all the roots lets one search orient every tree.
        links = np.r_[tails, roots], np.r_[heads, np.full(len(roots), n)]
        tree = sparse.csr_array((np.ones(n), links), shape=(n + 1, n + 1))
        self._parents = breadth_first_order(tree, n, directed=False)[1].astype(np.int64)
        self._parents[n] = n
        tail_is_child = self._parents[tails] == heads
        self.children = np.where(tail_is_child, tails, heads)
        self.signs = np.where(tail_is_child, 1.0, -1.0)

    def below(self, values: Floats) -> Floats:
        """For each forest edge, sum ``values`` over the nodes that it cuts off from the root."""
        top = len(values)
        sums, ancestors = np.append(values, 0.0), self._parents
        # Each pass doubles the depth that the sums cover, so a long path takes log n passes.
        while ancestors.min() < top:
            sums += np.bincount(ancestors, sums, top + 1)
            sums[top] = 0
            ancestors = ancestors[ancestors]
        return sums[self.children]
