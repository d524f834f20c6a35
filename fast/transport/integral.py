"""A transport problem rounded to whole numbers, on which shortest paths and pivots are exact.

Where weights are spread widely, a float64 potential cannot resolve the shortest lengths beside the
longest, and the certificate would magnify its rounding errors. `fit_to_range` makes room for them.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pcond_ref.model import Floats, Graph, Ints, Problem
from pcond_ref.model.rounding import EPS, split

# Lighter masses count as none, so that each of the others stands well clear of the grid's step.
_LEAST_MASS = 2.0**-48


def whole_lengths(lengths: Floats, n_nodes: int) -> Ints:
    """Round lengths down, as finely as lets a few of the longest paths add up in an int64."""
    shares = lengths / lengths.max(initial=0)
    longest_path = min(n_nodes, shares.sum())
    return (shares * 2.0 ** (60 - _exponent(longest_path))).astype(np.int64)


def whole_masses(masses: Floats, parts: Ints) -> tuple[Ints, Ints]:
    """Return the nodes that have mass, and all the masses rounded to balance on each part."""
    nodes = np.flatnonzero(masses)
    sizes = np.abs(masses[nodes])
    total = sizes.sum()
    nodes = nodes[sizes > _LEAST_MASS * total]
    kept, part = np.ldexp(masses[nodes], 61 - _exponent(total)), parts[nodes]
    surplus = _sums(part, kept)[part]
    kept -= np.abs(kept) * (surplus / np.bincount(part, np.abs(kept))[part])
    whole = np.zeros(len(masses), np.int64)
    whole[nodes] = np.rint(kept)
    return nodes[whole[nodes] != 0], whole


def fit_to_range(
    problem: Problem, lengths: Floats, tol: float, reach: float
) -> tuple[Floats, Floats, Ints]:
    """Return lengths, masses and parts for a nearby problem whose potential float64 can hold.

    Long edges that hardly any mass must cross divide the graph into parts, each balanced on its
    own. That bounds the potential's range, as does ``reach``. Lengths lose a few roundings of the
    range. Those that vanish tie their ends together, and such a cluster's masses cancel beforehand.
    """
    graph, forest = problem.graph, problem.forest
    coarse, fine = split(problem.r)
    crossing = np.abs(forest.below(coarse) + forest.below(fine + problem.r_tail))
    crossing = np.maximum(crossing - 2 * forest.below(problem.r_error), 0)
    order = np.argsort(lengths[forest.edges])
    edges, crossing = forest.edges[order], crossing[order]
    steps = lengths[edges]
    # The forest has the shortest edge of each of its cuts, so W₁ is at least each of these costs.
    costs = crossing * steps
    spans = np.cumsum(steps)
    neglected = _sums_after(costs) + _sums_after(crossing) * spans
    whole_level = np.append(steps[1:] > steps[:-1], True)
    last = np.argmax(whole_level & (neglected <= tol / 16 * costs.max()))
    span = min(math.ldexp(1.0, _exponent(spans[last])), reach)
    shortened = np.maximum(np.minimum(lengths, 2 * span) - 4 * EPS * span, 0)
    clusters = _components(graph, edges[shortened[edges] == 0])
    net = _sums(clusters, problem.r, problem.r_tail)
    net[np.abs(net) <= 2 * np.bincount(clusters, problem.r_error)] = 0
    masses = np.zeros(graph.n_nodes)
    delegates = np.unique(clusters, return_index=True)[1]
    # The heaviest cluster's own sum is the least accurate, so it balances the others.
    heaviest = clusters[problem.anchors]
    net[heaviest] = 0
    net[heaviest] = -_sums(graph.components[delegates], net)
    masses[delegates] = net
    return shortened, masses, _components(graph, edges[: last + 1])


def _exponent(total: float) -> int:
    """Return the exponent of a power of two above a sum, whatever the order of its terms.

    Sums are often powers of two but for rounding, so the factor moves them off that boundary.
    """
    return math.frexp(total * 1.1)[1]


def _sums(groups: Ints, values: Floats, tails: Floats | float = 0.0) -> Floats:
    """Sum over each group without cancellation error."""
    coarse, fine = split(values)
    return np.add(np.bincount(groups, coarse), np.bincount(groups, fine + tails), dtype=np.float64)


def _sums_after(values: Floats) -> Floats:
    return np.append(np.cumsum(values[:0:-1])[::-1], 0.0)


def _components(graph: Graph, edges: Ints) -> Ints:
    ends = graph.tails[edges], graph.heads[edges]
    matrix = sparse.csr_array((np.ones(len(edges)), ends), shape=(graph.n_nodes,) * 2)
    return connected_components(matrix, directed=False)[1].astype(np.int64)
