"""A graph with whole-number lengths, and the potentials that those lengths allow."""

import numpy as np

from fast.network.arcs import Indices
from fast.network.common import Arcs
from fast.runtime.jit import kernel
from fast.transport.integral import whole_lengths
from fast.transport.paths import breadth_first, dijkstra
from pcond_ref.model import Floats, Graph, Ints

_EVERYWHERE = np.empty(0, np.int64)
# A sweep costs up to one search, and four give most of the accuracy that 64 do.
_SWEEPS = 4


class Metric:
    """Shortest paths and smoothing on a graph whose edges have about the given lengths."""

    def __init__(self, graph: Graph, arcs: Arcs, lengths: Floats) -> None:
        self.graph, self.arcs = graph, arcs
        self.lengths = whole = whole_lengths(lengths, graph.n_nodes)
        self._arc_lengths = None if (whole == whole[:1]).all() else whole[arcs[2]]

    def search(
        self, seeds: Ints, heights: Ints, targets: Ints = _EVERYWHERE
    ) -> tuple[Ints, Indices]:
        """Return the least of height + distance over the seeds, and the arcs of those paths."""
        order = np.argsort(heights)
        if self._arc_lengths is None:
            return breadth_first(self.arcs, self.lengths[0], seeds[order], heights[order], targets)
        return dijkstra(self.arcs, self._arc_lengths, seeds[order], heights[order], targets)

    def smooth(self, doubled: Ints, weights: Floats, fixed: Ints) -> Ints:
        """Move nodes towards their neighbours' weighted mean, as far as the lengths allow.

        ``doubled`` is twice a potential that changes along no edge by more than its length.
        It is updated in place, and keeps that property.
        """
        return _smooth(self.graph.tails, self.graph.heads, self.lengths, weights, doubled, fixed)


@kernel
def _smooth(
    tails: Ints, heads: Ints, lengths: Ints, weights: Floats, doubled: Ints, fixed: Ints
) -> Ints:
    """All nodes move at once, so each may use half of the slack of each of its edges."""
    n = len(doubled)
    degrees, pull = np.zeros(n), np.empty(n)
    for e in range(len(tails)):
        degrees[tails[e]] += weights[e]
        degrees[heads[e]] += weights[e]
    degrees[fixed] = 0
    up, down = np.empty(n, np.int64), np.empty(n, np.int64)
    for _ in range(_SWEEPS):
        pull[:], up[:], down[:] = 0, 2**62, 2**62
        for e in range(len(tails)):
            i, j = np.uint32(tails[e]), np.uint32(heads[e])
            drop = doubled[i] - doubled[j]
            steeper, flatter = 2 * lengths[e] - drop, 2 * lengths[e] + drop
            up[i], down[i] = min(up[i], steeper), min(down[i], flatter)
            up[j], down[j] = min(up[j], flatter), min(down[j], steeper)
            pull[i] -= weights[e] * drop
            pull[j] += weights[e] * drop
        for v in range(n):
            if degrees[v] > 0:
                doubled[v] += min(max(int(pull[v] / degrees[v]), -(down[v] >> 1)), up[v] >> 1)
    return doubled
