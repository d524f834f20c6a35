"""Raising the trees of a forest, each as a whole, as far as the edges between them allow.

A tree can rise until one of its edges to another tree is tight, and from then on only together
with that tree. So the rises are shortest paths among the trees, measured in the edges' slack.
With a ``sign`` of −1, everything is upside down.
"""

from typing import TypeAlias

import numpy as np

from fast.network.common import Edges, Unsigned
from fast.runtime.jit import kernel
from fast.transport.forest import EDGE, NODE, PARENT, TREE, Grafts
from pcond_ref.model import Ints

#: Arcs from tree to tree: the one that may rise, the one that holds it back, and the slack. Then
#: the arc's name, which is twice its edge, plus 1 if the head is the end that rises.
Holds: TypeAlias = tuple[Unsigned, Unsigned, Ints, Unsigned]


def empty_holds(n_edges: int) -> Holds:
    """Return room for both arcs of every edge."""
    room = 2 * n_edges + 1
    risers, holders, names = np.empty((3, room), np.uint32)
    return risers, holders, np.empty(room, np.int64), names


@kernel
def find_holds(
    edges: Edges, potential: Ints, sign: int, tree_of: Unsigned, ceilings: Ints, holds: Holds
) -> int:
    """List the arcs that may keep a tree below its ceiling, and return their number.

    Each arc also lowers that ceiling, which rules out most of the later ones. It stays 1 above
    the rise, so that `lift` has the choice among tied paths and takes one through few trees.
    Neither loop branches, since the processor could not predict it.
    """
    tails, heads, lengths = edges
    risers, holders, slacks, names = holds
    between = np.empty(len(tails), np.uint32)
    n_between = 0
    for e in range(len(tails)):
        between[n_between] = e
        n_between += tree_of[tails[e]] != tree_of[heads[e]]
    count = 0
    for e in between[:n_between]:
        riser = tree_of[tails[e]]
        holder = tree_of[heads[e]]
        drop = sign * (potential[tails[e]] - potential[heads[e]])
        for side in range(2):
            slack = lengths[e] - drop
            risers[count] = riser
            holders[count] = holder
            slacks[count] = slack
            names[count] = 2 * e + side
            count += slack < ceilings[riser]
            ceilings[riser] = min(ceilings[riser], max(ceilings[holder], 1) + slack)
            riser, holder = holder, riser
            drop = -drop
    return count


@kernel
def lift(holds: Holds, n_holds: int, rises: Ints, limit: int, fixed: Ints) -> tuple[Unsigned, Ints]:
    """Lower ``rises`` to what the holds allow, by Dijkstra's search from those below ``limit``.

    ``fixed`` lists those at 0. Return the trees in the order that they stopped, and the name
    of the arc that stopped each, or −1.
    """
    risers, holders, slacks, names = holds
    n = len(rises)
    starts, by_holder = _group(holders[:n_holds], n)
    stoppers = np.full(n, -1, np.int64)
    # Trees that stop at the present level pass through the queue, and spare the heap.
    queue = np.empty(n, np.uint32)
    keys = np.empty(n + n_holds + 1, np.int64)
    heap = np.empty(n + n_holds + 1, np.uint32)
    size = at = end = level = 0
    for tree in fixed:
        queue[end] = tree
        end += 1
    for tree in range(n):
        if 0 < rises[tree] < limit:
            _sift_up(keys, heap, size, rises[tree], tree)
            size += 1
    while at < end or size:
        if at == end:
            level = keys[0]
            while size and keys[0] == level:
                if rises[heap[0]] == level:
                    queue[end] = heap[0]
                    end += 1
                size -= 1
                _sift_down(keys, heap, size)
            continue
        holder = queue[at]
        at += 1
        for k in range(starts[holder], starts[holder + 1]):
            hold = by_holder[k]
            tree = risers[hold]
            rise = level + slacks[hold]
            if rise >= rises[tree]:
                continue
            rises[tree] = rise
            stoppers[tree] = names[hold]
            if rise == level:
                queue[end] = tree
                end += 1
            else:
                _sift_up(keys, heap, size, rise, tree)
                size += 1
    return queue[:end], stoppers


@kernel
def choose_grafts(
    edges: Edges, tree_of: Unsigned, stopped: Unsigned, stoppers: Ints, senders: np.ndarray
) -> Grafts:
    """Return the tight edges by which `lift` joined the ``senders`` to trees that stayed put."""
    tails, heads, _ = edges
    needed = senders.copy()
    grafts = np.empty((len(stopped), 4), np.uint32)
    count = 0
    for tree in stopped[::-1]:
        if needed[tree] and stoppers[tree] >= 0:
            edge = stoppers[tree] >> 1
            head_rises = stoppers[tree] & 1
            grafts[count, TREE] = tree
            grafts[count, NODE] = heads[edge] if head_rises else tails[edge]
            grafts[count, PARENT] = tails[edge] if head_rises else heads[edge]
            grafts[count, EDGE] = edge
            needed[tree_of[grafts[count, PARENT]]] = True
            count += 1
    return grafts[:count]


@kernel
def _group(groups: Unsigned, n_groups: int) -> tuple[Unsigned, Unsigned]:
    """Sort by counting. Return where each group starts, and the members' positions."""
    starts = np.zeros(n_groups + 1, np.uint32)
    for group in groups:
        starts[group] += 1
    for group in range(n_groups):
        starts[group + 1] += starts[group]
    members = np.empty(len(groups), np.uint32)
    for i, group in enumerate(groups):
        starts[group] -= 1
        members[starts[group]] = i
    return starts, members


@kernel
def _sift_up(keys: Ints, heap: Unsigned, hole: int, key: int, entry: int) -> None:
    while hole and keys[(hole - 1) >> 1] > key:
        above = (hole - 1) >> 1
        keys[hole] = keys[above]
        heap[hole] = heap[above]
        hole = above
    keys[hole] = key
    heap[hole] = entry


@kernel
def _sift_down(keys: Ints, heap: Unsigned, size: int) -> None:
    """Replace the top of the heap by the entry just past its end."""
    key = keys[size]
    hole = 0
    child = 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole] = keys[child]
        heap[hole] = heap[child]
        hole = child
        child = 2 * child + 1
    keys[hole] = key
    heap[hole] = heap[size]
