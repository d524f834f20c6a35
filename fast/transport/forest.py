"""A flow on a forest, whose trees hold their unsent mass at their roots.

The link from a node to its parent carries the mass ``rising``, which is never zero. A root is its
own parent, with nothing rising. ``order`` lists the nodes with each parent before its children.
"""

from typing import TypeAlias

import numpy as np

from fast.network.common import Unsigned
from fast.runtime.jit import kernel
from pcond_ref.model import Ints

#: Each node's parent, the edge that links it to that parent, and the mass that rises along it.
Forest: TypeAlias = tuple[Unsigned, Unsigned, Ints]
#: A row for each tree that is to hang from another, by one of its nodes and an edge to a parent.
Grafts: TypeAlias = Unsigned
TREE, NODE, PARENT, EDGE = range(4)


@kernel
def number_trees(parents: Unsigned, order: Unsigned, tree_of: Unsigned) -> Unsigned:
    """Fill in each node's tree, and return each tree's root."""
    roots = np.empty(len(order), np.uint32)
    count = 0
    for v in order:
        parent = parents[v]
        above = tree_of[parent]
        tree_of[v] = count if parent == v else above
        roots[count] = v
        count += parent == v
    return roots[:count]


@kernel
def shift(potential: Ints, tree_of: Unsigned, changes: Ints, origin: Ints) -> int:
    """Change each tree's potential. Return how far two nodes have drifted apart from ``origin``."""
    lowest = highest = 0
    for v in range(len(potential)):
        potential[v] += changes[tree_of[v]]
        lowest = min(lowest, potential[v] - origin[v])
        highest = max(highest, potential[v] - origin[v])
    return highest - lowest


@kernel
def refill(forest: Forest, order: Unsigned, lengths: Ints, potential: Ints, excess: Ints) -> None:
    """Carry the masses in ``excess`` up the forest afresh, and break the links that cannot."""
    parents, links, rising = forest
    for v in order[::-1]:
        parent = parents[v]
        drop = potential[v] - potential[parent]
        if parent != v and excess[v] and (drop if excess[v] > 0 else -drop) == lengths[links[v]]:
            rising[v] = excess[v]
            excess[parent] += excess[v]
            excess[v] = 0
        else:
            parents[v] = v
            rising[v] = 0


@kernel
def send(
    forest: Forest, order: Unsigned, roots: Unsigned, grafts: Grafts, excess: Ints, sign: int
) -> None:
    """Make the grafts, and move the excess of each grafted tree up to its new root.

    A link whose flow is cancelled on the way breaks, and keeps back what is left of the excess.
    With a ``sign`` of −1, it is the deficits that move.
    """
    parents, _, rising = forest
    for i in range(len(grafts)):
        _hang(forest, grafts[i, NODE], grafts[i, PARENT], grafts[i, EDGE])

    # Each path ends where it meets an earlier one, so reversing it puts parents first.
    touched = np.zeros(len(order), np.bool_)
    paths = np.empty(len(order) + 1, np.uint32)
    end = 0
    for i in range(len(grafts)):
        v = roots[grafts[i, TREE]]
        begin = end
        while not touched[v]:
            touched[v] = True
            paths[end] = v
            end += 1
            v = parents[v]
        for k in range((end - begin) // 2):
            paths[begin + k], paths[end - 1 - k] = paths[end - 1 - k], paths[begin + k]

    for k in range(end - 1, -1, -1):
        v = paths[k]
        parent = parents[v]
        if parent == v:
            continue
        amount = excess[v]
        if 0 < -sign * rising[v] <= sign * amount:
            amount = -rising[v]
            parents[v] = v
        rising[v] += amount
        excess[v] -= amount
        excess[parent] += amount

    # The other nodes have kept their parents, and so keep their order.
    for v in order:
        paths[end] = v
        end += not touched[v]
    for k in range(len(order)):
        order[k] = paths[k]


@kernel
def _hang(forest: Forest, node: int, parent: int, edge: int) -> None:
    """Hang a tree by one of its nodes. The links from there to its root turn round."""
    parents, links, rising = forest
    flow = 0
    while True:
        next_node = parents[node]
        next_edge = links[node]
        next_flow = -rising[node]
        parents[node] = parent
        links[node] = edge
        rising[node] = flow
        if next_node == node:
            return
        parent = node
        node = next_node
        edge = next_edge
        flow = next_flow
