"""Shortest paths over whole-number lengths, from seeds that start at given heights."""

import numpy as np

from fast.direct.common import Arcs
from fast.jit import kernel
from fast.network import Indices
from pcond_ref.model import Ints

#: The height of a node that no seed reaches.
UNREACHED = 2**62


@kernel
def envelope(
    arcs: Arcs, lengths: Ints, seeds: Ints, heights: Ints, targets: Ints
) -> tuple[Ints, Indices]:
    """Return the least of height + distance over the seeds, and each node's edge towards it.

    ``lengths`` has an entry for each arc. The edge is −1 where no path improves on the node's own
    height. Given ``targets``, the search ends once their results are final.

    This is Dijkstra's method. A key that arrives in order joins a plain queue and only the others
    a heap, so that equal lengths cost no more than a breadth-first search.
    """
    starts, neighbors, edge_of = arcs
    n = len(starts) - 1
    best, via = np.full(n, UNREACHED), np.full(n, -1, np.int32)
    room = len(neighbors) + 1
    queue_keys, queue_nodes = np.empty(room, np.int64), np.empty(room, np.int32)
    heap_keys, heap_nodes = np.empty(room, np.int64), np.empty(room, np.int32)
    order = np.argsort(heights)
    for i in range(len(seeds)):
        best[seeds[i]] = heights[i]
    next_seed = at = end = size = n_final = 0
    last = -UNREACHED
    while True:
        key = heights[order[next_seed]] if next_seed < len(seeds) else UNREACHED
        if at < end and queue_keys[at] <= key and (size == 0 or queue_keys[at] <= heap_keys[0]):
            key, v = queue_keys[at], queue_nodes[at]
            at += 1
        elif size and heap_keys[0] <= key:
            key, v = heap_keys[0], heap_nodes[0]
            size -= 1
            _sift_down(heap_keys, heap_nodes, size)
        elif next_seed < len(seeds):
            v = np.int32(seeds[order[next_seed]])
            next_seed += 1
        else:
            break
        if key > best[v]:
            continue
        while n_final < len(targets) and best[targets[n_final]] <= key:
            n_final += 1
        if n_final == len(targets) > 0:
            break
        for a in range(starts[v], starts[v + 1]):
            u, new = neighbors[a], key + lengths[a]
            if new < best[u]:
                best[u], via[u] = new, edge_of[a]
                if new >= last or at == end:
                    queue_keys[end], queue_nodes[end], last = new, u, new
                    end += 1
                else:
                    _sift_up(heap_keys, heap_nodes, size, new, u)
                    size += 1
    return best, via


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


@kernel
def trace(
    tails: Ints, heads: Ints, via: Indices, ends: Ints, member: np.ndarray, links: Indices
) -> None:
    """Mark as members the nodes on the paths from ``ends``, and link each new one onwards."""
    seen = np.zeros(len(via), np.bool_)
    for v in ends:
        while via[v] >= 0 and not seen[v]:
            e, seen[v] = via[v], True
            if not member[v]:
                member[v], links[v] = True, e
            v = tails[e] + heads[e] - v
