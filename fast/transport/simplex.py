"""The network simplex method for transport over undirected edges without capacities.

Lengths and masses are whole numbers, so every step is exact. Any spanning forest is a basis: the
link from a node to its parent carries the mass below it, and the potential falls by the link's
length in the direction of that flow. An idle link points to the root, which rules out cycling
(Cunningham's strongly feasible trees).

Updating the potential after each pivot would cost a subtree, which is far larger than the pivot's
cycle. So it is computed once a pass, to name candidates, and each is priced again along its cycle.
"""

from typing import TypeAlias

import numpy as np

from fast.network.arcs import Indices
from fast.runtime.jit import kernel
from pcond_ref.model import Ints

#: Tails, heads and lengths.
Edges: TypeAlias = tuple[Ints, Ints, Ints]

# The columns of the forest's table: a node's parent, the size of its subtree, the flow to its
# parent and the length of that link.
_PARENT, _SIZE, _RISING, _LENGTH = range(4)
# A pivot sorts its cycle for a long step only if it could turn about this many links round.
_LONG_STEP = 6


@kernel
def hang(edges: Edges, links: Indices) -> tuple[Indices, Indices]:
    """Return each node's parent (−1 for a root), and the nodes with children before parents."""
    tails, heads, _ = edges
    parents = np.full(len(links), -1, np.int32)
    for v in range(len(links)):
        if links[v] >= 0:
            parents[v] = tails[links[v]] + heads[links[v]] - v
    return parents, _leaves_first(parents)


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
    """Pivot ``links`` for about ``budget`` steps. Return the potential and if it is optimal."""
    tails, heads, lengths = edges
    n = len(links)
    parents, order = hang(edges, links)
    tree = np.zeros((n, 4), np.int64)
    rising, sizes = (
        sum_below(parents, order, masses),
        sum_below(parents, order, np.ones_like(masses)),
    )
    for v in range(n):
        tree[v, _PARENT], tree[v, _SIZE], tree[v, _RISING] = parents[v], sizes[v], rising[v]
        tree[v, _LENGTH] = lengths[links[v]] if links[v] >= 0 else 0
    potential, cycle = np.zeros(n, np.int64), np.empty((2, n), np.int32)
    pass_cost = len(tails) // 2 + 4 * n
    while True:
        for v in order[::-1]:
            if parents[v] >= 0:
                potential[v] = potential[parents[v]] + _drop(tree, v)
        candidates = _candidates(edges, potential, order)
        if not len(candidates) or budget <= 0:
            return potential, not len(candidates)
        wasted = 0
        for e in candidates:
            drop, counts = _walk(tree, tails[e], heads[e], cycle)
            budget -= counts[0] + counts[1]
            if abs(drop) > lengths[e]:
                _pivot(tree, links, edges, e, drop, cycle, counts)
            else:
                wasted += counts[0] + counts[1]
            if wasted > pass_cost or budget <= 0:
                break
        budget -= pass_cost
        for v in range(n):
            parents[v] = tree[v, _PARENT]
        order = _leaves_first(parents)


@kernel
def _leaves_first(parents: Indices) -> Indices:
    n = len(parents)
    # The last entry counts for the parent −1, and never falls to zero.
    waiting, order, end = np.zeros(n + 1, np.int32), np.empty(n + 1, np.int32), 0
    waiting[n] = 1
    for v in range(n):
        waiting[parents[v]] += 1
    for v in range(n):
        order[end] = v
        end += waiting[v] == 0
    for at in range(n):
        parent = parents[order[at]]
        waiting[parent] -= 1
        order[end] = parent
        end += waiting[parent] == 0
    return order[:n]


@kernel
def _drop(tree: Ints, v: int) -> int:
    """Return the potential of a node less that of its parent."""
    return tree[v, _LENGTH] if tree[v, _RISING] >= 0 else -tree[v, _LENGTH]


@kernel
def _candidates(edges: Edges, potential: Ints, order: Indices) -> Indices:
    """List each tail's most overstretched edge, those near the roots first."""
    tails, heads, lengths = edges
    worst, choice = np.zeros(len(order), np.int64), np.empty(len(order), np.int32)
    for e in range(len(tails)):
        strain = abs(potential[tails[e]] - potential[heads[e]]) - lengths[e]
        if strain > worst[tails[e]]:
            worst[tails[e]], choice[tails[e]] = strain, e
    candidates, count = np.empty(len(order), np.int32), 0
    for v in order[::-1]:
        candidates[count] = choice[v]
        count += worst[v] > 0
    return candidates[:count]


@kernel
def _walk(tree: Ints, a: int, b: int, cycle: Indices) -> tuple[int, tuple[int, int]]:
    """List in the rows of ``cycle`` the nodes from a and from b up to where their paths meet.

    Return the potential of a less that of b, and the lengths of the two lists.
    """
    drop = count_a = count_b = 0
    while a != b:
        if tree[a, _SIZE] < tree[b, _SIZE]:
            cycle[0, count_a] = a
            drop, count_a, a = drop + _drop(tree, a), count_a + 1, tree[a, _PARENT]
        else:
            cycle[1, count_b] = b
            drop, count_b, b = drop - _drop(tree, b), count_b + 1, tree[b, _PARENT]
    return drop, (count_a, count_b)


@kernel
def _pivot(
    tree: Ints,
    links: Indices,
    edges: Edges,
    edge: int,
    drop: int,
    cycle: Indices,
    counts: tuple[int, int],
) -> None:
    """Send flow downhill along ``edge`` and round its cycle until a link empties, and swap them."""
    tails, heads, lengths = edges
    high = 0 if drop > 0 else 1
    side, place = _leaving(tree, cycle, counts, high, abs(drop) - lengths[edge])
    carried, moved = tree[cycle[side, place], _RISING], tree[cycle[side, place], _SIZE]
    for i in range(counts[1 - side]):
        tree[cycle[1 - side, i], _RISING] += carried
        tree[cycle[1 - side, i], _SIZE] += moved
    for i in range(place + 1, counts[side]):
        tree[cycle[side, i], _RISING] -= carried
        tree[cycle[side, i], _SIZE] -= moved
    # The links below the leaving one turn round, to hang from the entering edge.
    parent, flow, size = heads[edge] if side == 0 else tails[edge], carried, moved
    for i in range(place + 1):
        v = cycle[side, i]
        tree[v, _PARENT], tree[v, _LENGTH], parent = parent, lengths[edge], v
        links[v], edge = edge, links[v]
        tree[v, _RISING], flow = flow, carried - tree[v, _RISING]
        tree[v, _SIZE], size = size, moved - tree[v, _SIZE]


@kernel
def _leaving(
    tree: Ints, cycle: Indices, counts: tuple[int, int], high: int, gain: int
) -> tuple[int, int]:
    """Return the row and column in ``cycle`` of the link that leaves.

    The new flow runs down the row ``high`` and up the other. Of the links that empty first, the
    last on that walk leaves. But a link can also reverse, at a cost of twice its length, and while
    ``gain`` pays for that the step goes on. Without such steps a long ring would take n pivots.
    """
    least, side, place = 2**62, 0, 0
    for i in range(counts[high]):
        if 0 <= tree[cycle[high, i], _RISING] < least:
            least, side, place = tree[cycle[high, i], _RISING], high, i
    for i in range(counts[1 - high]):
        if 0 < -tree[cycle[1 - high, i], _RISING] <= least:
            least, side, place = -tree[cycle[1 - high, i], _RISING], 1 - high, i
    if gain // (2 * _LONG_STEP) <= tree[cycle[side, place], _LENGTH]:
        return side, place
    opposed, count = np.empty((3, counts[0] + counts[1]), np.int64), 0
    for row in range(2):
        for i in range(counts[row]):
            rising = tree[cycle[row, i], _RISING]
            opposed[0, count], opposed[1, count], opposed[2, count] = abs(rising), row, i
            count += (rising >= 0) == (row == high)
    for k in np.argsort(opposed[0, :count], kind="mergesort"):
        gain -= 2 * tree[cycle[opposed[1, k], opposed[2, k]], _LENGTH]
        if gain <= 0:
            if opposed[0, k] > least:
                side, place = opposed[1, k], opposed[2, k]
            break
    return side, place
