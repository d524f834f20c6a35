"""Shortest paths over whole-number lengths, from seeds that start at given heights.

Both searches return, for each node, the least of height + distance over the seeds, and the arc by
which that path arrives, or −1 where none improves on the node's own height. The seeds come sorted
by height. Given ``targets``, a search ends as soon as their results are final.
"""

import numpy as np

from fast.network.arcs import Indices
from fast.network.common import Arcs
from fast.runtime.jit import kernel
from pcond_ref.model import Ints

#: The height of a node that no seed reaches.
UNREACHED = 2**62


@kernel
def breadth_first(
    arcs: Arcs, length: int, seeds: Ints, heights: Ints, targets: Ints
) -> tuple[Ints, Indices]:
    """Search a graph whose edges all have one length."""
    starts, neighbors, _ = arcs
    best, via = _start(len(starts) - 1, seeds, heights)
    queue, arrivals = np.empty(len(starts), np.uint32), np.empty(len(starts), np.int32)
    next_seed = at = end = n_final = 0
    while at < end or next_seed < len(seeds):
        if next_seed < len(seeds) and (at == end or heights[next_seed] < best[queue[at]]):
            v = np.uint32(seeds[next_seed])
            next_seed += 1
        else:
            v = queue[at]
            at += 1
        new = best[v] + length
        while n_final < len(targets) and best[targets[n_final]] <= new:
            n_final += 1
        if n_final == len(targets) > 0:
            break
        # No branch here, since the processor could not predict it.
        for a in range(starts[v], starts[v + 1]):
            u = neighbors[a]
            old = best[u]
            queue[end], arrivals[end], best[u] = u, a, min(new, old)
            end += new < old
    for i in range(end):
        via[queue[i]] = arrivals[i]
    return best, via


@kernel
def dijkstra(
    arcs: Arcs, lengths: Ints, seeds: Ints, heights: Ints, targets: Ints
) -> tuple[Ints, Indices]:
    """Search a graph with a length for each arc."""
    starts, neighbors, _ = arcs
    best, via = _start(len(starts) - 1, seeds, heights)
    keys, nodes = np.empty(len(neighbors) + 1, np.int64), np.empty(len(neighbors) + 1, np.int32)
    next_seed = size = n_final = 0
    while size or next_seed < len(seeds):
        if next_seed < len(seeds) and (size == 0 or heights[next_seed] < keys[0]):
            key, v = heights[next_seed], seeds[next_seed]
            next_seed += 1
        else:
            key, v = keys[0], nodes[0]
            size -= 1
            _sift_down(keys, nodes, size)
        if key > best[v]:
            continue
        while n_final < len(targets) and best[targets[n_final]] <= key:
            n_final += 1
        if n_final == len(targets) > 0:
            break
        for a in range(starts[v], starts[v + 1]):
            u, new = neighbors[a], key + lengths[a]
            if new < best[u]:
                best[u], via[u] = new, a
                _sift_up(keys, nodes, size, new, u)
                size += 1
    return best, via


@kernel
def _start(n: int, seeds: Ints, heights: Ints) -> tuple[Ints, Indices]:
    best = np.full(n, UNREACHED)
    for i in range(len(seeds)):
        best[seeds[i]] = heights[i]
    return best, np.full(n, -1, np.int32)


@kernel
def _sift_up(keys: Ints, nodes: Indices, hole: int, key: int, node: int) -> None:
    while hole and keys[(hole - 1) >> 1] > key:
        above = (hole - 1) >> 1
        keys[hole], nodes[hole] = keys[above], nodes[above]
        hole = above
    keys[hole], nodes[hole] = key, node


@kernel
def _sift_down(keys: Ints, nodes: Indices, size: int) -> None:
    """Replace the top of the heap by the entry just past its end."""
    hole, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        keys[hole], nodes[hole] = keys[child], nodes[child]
        hole, child = child, 2 * child + 1
    _sift_up(keys, nodes, hole, keys[size], nodes[size])
