"""The network simplex method for transport over undirected edges without capacities.

Lengths and masses are whole numbers, so every step is exact. Any spanning forest is a basis: the
link from a node to its parent carries the mass below it, and the potential falls by the link's
length in the direction of that flow. An idle link points to the root, which rules out cycling
(Cunningham's strongly feasible trees).
"""

from typing import TypeAlias

import numpy as np

from fast.jit import kernel
from fast.network import Indices
from pcond_ref.model import Ints

#: Tails, heads and lengths.
Edges: TypeAlias = tuple[Ints, Ints, Ints]

# The columns of the table that holds the forest, with −1 for no node.
_PARENT, _SIZE, _CHILD, _NEXT, _PREVIOUS = range(5)


@kernel
def hang(edges: Edges, links: Indices) -> tuple[Indices, Indices]:
    """Return each node's parent (−1 for a root), and the nodes with children before parents."""
    tails, heads, _ = edges
    n = len(links)
    parents, waiting = np.full(n, -1, np.int32), np.zeros(n, np.int32)
    for v in range(n):
        if links[v] >= 0:
            parents[v] = tails[links[v]] + heads[links[v]] - v
            waiting[parents[v]] += 1
    order, count = np.empty(n, np.int32), 0
    for first in range(n):
        v = first
        while v >= 0 and waiting[v] == 0:
            order[count], waiting[v] = v, -1
            count += 1
            v = parents[v]
            if v >= 0:
                waiting[v] -= 1
    return parents, order


@kernel
def sum_below(parents: Indices, order: Indices, values: np.ndarray) -> np.ndarray:
    """Sum ``values`` over each node's subtree."""
    sums = values.copy()
    for v in order:
        if parents[v] >= 0:
            sums[parents[v]] += sums[v]
    return sums


@kernel
def improve(edges: Edges, masses: Ints, links: Indices, budget: int) -> tuple[Ints, bool]:
    """Pivot ``links`` for about ``budget`` steps; return the potential and whether it is optimal."""
    tails, heads, lengths = edges
    n, m = len(links), len(tails)
    parents, order = hang(edges, links)
    rising = sum_below(parents, order, masses)
    tree = np.full((n, 5), -1, np.int32)
    tree[:, _SIZE] = sum_below(parents, order, np.ones(n, np.int64))
    potential = np.zeros(n, np.int64)
    for v in order[::-1]:
        if parents[v] >= 0:
            _attach(tree, v, parents[v])
            step = lengths[links[v]]
            potential[v] = potential[parents[v]] + (step if rising[v] >= 0 else -step)
    block = max(16, int(m**0.5) // 2)
    e = 0
    while budget > 0:
        entering, worst = -1, 0
        for scanned in range(1, m + 1):
            e = e + 1 if e + 1 < m else 0
            strain = abs(potential[tails[e]] - potential[heads[e]]) - lengths[e]
            if strain > worst:
                entering, worst = e, strain
            if scanned >= block and entering >= 0:
                break
        if entering < 0:
            return potential, True
        high, low = tails[entering], heads[entering]
        if potential[high] < potential[low]:
            high, low = low, high
        moved = _pivot(tree, links, rising, entering, high, low)
        _shift(tree, potential, moved, -worst if moved == high else worst, order)
        budget -= block + tree[moved, _SIZE]
    return potential, False


@kernel
def _pivot(tree: Indices, links: Indices, rising: Ints, edge: int, high: int, low: int) -> int:
    """Send flow along ``edge`` from ``high`` to ``low`` until a link empties, and swap the two.

    ``rising`` is the flow from each node to its parent. Return the end that now hangs on ``edge``.
    """
    # The cycle runs down from the apex to high, and up from low. Of the links that empty first,
    # the last on that walk leaves.
    a, b = high, low
    down = up = 2**62
    leaves_down = leaves_up = -1
    while a != b:
        if tree[a, _SIZE] < tree[b, _SIZE]:
            if 0 <= rising[a] < down:
                down, leaves_down = rising[a], a
            a = tree[a, _PARENT]
        else:
            if 0 < -rising[b] <= up:
                up, leaves_up = -rising[b], b
            b = tree[b, _PARENT]
    apex = a
    if up <= down:
        inner, outer, leaving, carried = low, high, leaves_up, -up
    else:
        inner, outer, leaving, carried = high, low, leaves_down, down
    count = tree[leaving, _SIZE]
    v = outer
    while v != apex:
        rising[v] += carried
        tree[v, _SIZE] += count
        v = tree[v, _PARENT]
    v = tree[leaving, _PARENT]
    while v != apex:
        rising[v] -= carried
        tree[v, _SIZE] -= count
        v = tree[v, _PARENT]
    # The links from inner up to the leaving one turn round.
    v, parent, flow, size = inner, outer, carried, count
    while parent != leaving:
        above = tree[v, _PARENT]
        _detach(tree, v)
        _attach(tree, v, parent)
        links[v], edge = edge, links[v]
        rising[v], flow = flow, carried - rising[v]
        tree[v, _SIZE], size = size, count - tree[v, _SIZE]
        v, parent = above, v
    return inner


@kernel
def _shift(tree: Indices, potential: Ints, top: int, amount: int, queue: Indices) -> None:
    """Add ``amount`` to the potential of a subtree."""
    queue[0], at, end = top, 0, 1
    while at < end:
        v = queue[at]
        at += 1
        potential[v] += amount
        child = tree[v, _CHILD]
        while child >= 0:
            queue[end] = child
            end += 1
            child = tree[child, _NEXT]


@kernel
def _attach(tree: Indices, v: int, parent: int) -> None:
    sibling = tree[parent, _CHILD]
    tree[v, _PARENT], tree[v, _NEXT], tree[v, _PREVIOUS] = parent, sibling, -1
    tree[parent, _CHILD] = v
    if sibling >= 0:
        tree[sibling, _PREVIOUS] = v


@kernel
def _detach(tree: Indices, v: int) -> None:
    before, after = tree[v, _PREVIOUS], tree[v, _NEXT]
    if before >= 0:
        tree[before, _NEXT] = after
    else:
        tree[tree[v, _PARENT], _CHILD] = after
    if after >= 0:
        tree[after, _PREVIOUS] = before
