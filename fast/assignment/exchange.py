"""Minimum-cost flow on the graph of classes.

The arc a → b moves the member of class a that loses least by going to b. One more vertex, the hub,
has index k and trades quotas: a → hub raises the quota of a, and hub → b lowers that of b, at no
cost and within the classes' bounds.

The arc costs come from a tournament tree for each class. A leaf covers `BLOCK` seats, and each
vertex of the tree holds, for all k destinations, the least loss of any member below it. Together
the trees take under half the memory of the scores.
"""

from typing import TypeAlias

import numpy as np

from fast.runtime.jit import kernel
from pcond_ref.model import Floats, Ints
from pcond_ref.model.rounding import EPS

#: The seats of one leaf. More would shrink the trees, and lengthen the scan when a node leaves.
BLOCK = 16
# A score less a price is off by at most this share of their sizes.
_ROUNDING = 4 * EPS

#: ``first[a]`` counts the leaves of the classes before a. Class a has the rows 2·first[a] + t of
#: ``losses`` for its tree, with the root at t = 1, and its ``seats`` (a node, or −1) start at
#: BLOCK·first[a]. The same stretch of ``vacant`` is a stack of its ``n_vacant[a]`` empty seats.
#: In order: first, losses, seats, vacant, n_vacant.
Trees: TypeAlias = tuple[Ints, Floats, Ints, Ints, Ints]


@kernel
def choose(scores: Floats, prices: Floats, fewest: Ints, most: Ints) -> Ints:
    """Give each node its best class at these prices, and a tied node the least filled one."""
    n, k = scores.shape
    labels = np.empty(n, np.int64)
    wanted = (fewest + most) // 2
    tied = np.empty(n, np.int64)
    n_tied = 0
    for i in range(n):
        best = second = -np.inf
        label = 0
        for j in range(k):
            value = (scores[i, j] - scores[i, 0]) - prices[j]
            second = max(second, min(best, value))
            label = j if value > best else label
            best = max(best, value)
        labels[i] = label
        if best - second <= _ROUNDING * (abs(best) + abs(prices[label])):
            tied[n_tied] = i
            n_tied += 1
        else:
            wanted[label] -= 1
    for i in tied[:n_tied]:
        a = labels[i]
        for j in range(k):
            loss = (scores[i, a] - scores[i, j]) + (prices[j] - prices[a])
            is_tied = loss <= _ROUNDING * (abs(prices[a]) + abs(prices[j]))
            if is_tied and wanted[j] > wanted[labels[i]]:
                labels[i] = j
        wanted[labels[i]] -= 1
    return labels


@kernel
def settle(
    scores: Floats,
    labels: Ints,
    prices: Floats,
    quotas: Ints,
    fewest: Ints,
    most: Ints,
    searches: int,
) -> bool:
    """Move nodes along shortest paths until each class holds its quota.

    The labels, the k + 1 prices and the quotas must suit each other, and are updated in place. Then
    search, at most ``searches`` times, for a gainful exchange that the rounding of the prices hid.
    Returns False, to be called again, if the last search found one or a class ran out of seats.
    """
    n, k = scores.shape
    excess = np.zeros(k + 1, np.int64)
    for i in range(n):
        excess[labels[i]] += 1
    trees = _plant(scores, labels, excess, most)
    excess[k] = -n
    for a in range(k):
        excess[a] -= quotas[a]
        excess[k] += quotas[a]
    costs = np.empty((k + 1, k + 1))
    for a in range(k):
        _price_arcs(costs, a, trees, quotas, fewest, most)
    costs[k, k] = np.inf
    route = np.empty(k + 2, np.int64)
    source = searched = 0
    while True:
        while source <= k and excess[source] <= 0:
            source += 1
        if source <= k:
            stops = _shortest_path(costs, prices, excess, source, route)
        elif searched == searches:
            return searches == 0
        else:
            stops = _gainful_cycle(costs, route)
            searched += 1
            if stops == 0:
                return True
        while True:
            if not _shift(scores, labels, quotas, trees, route[:stops]):
                return False
            excess[route[0]] -= 1
            excess[route[stops - 1]] += 1
            for a in route[:stops]:
                if a < k:
                    _price_arcs(costs, a, trees, quotas, fewest, most)
            # A cycle is dear to find, so it is used for as long as it gains.
            if source <= k or not _gains(costs, route[:stops]):
                break


@kernel
def _plant(scores: Floats, labels: Ints, counts: Ints, most: Ints) -> Trees:
    """Seat the nodes, with room for each class to double, and build the trees."""
    n, k = scores.shape
    first = np.zeros(k + 1, np.int64)
    for a in range(k):
        room = min(max(counts[a], most[a]), 2 * counts[a] + n // k)
        first[a + 1] = first[a] + room // BLOCK + 1
    losses = np.full((2 * first[k], k), np.inf)
    seats = np.full(BLOCK * first[k], -1, np.int64)
    vacant = np.empty(BLOCK * first[k], np.int64)
    n_vacant = np.zeros(k, np.int64)
    taken = np.zeros(k, np.int64)
    for i in range(n):
        a = labels[i]
        seats[BLOCK * first[a] + taken[a]] = i
        leaf = first[a] + first[a + 1] + taken[a] // BLOCK
        taken[a] += 1
        own = scores[i, a]
        for b in range(k):
            losses[leaf, b] = min(losses[leaf, b], own - scores[i, b])
    for a in range(k):
        for seat in range(BLOCK * first[a] + taken[a], BLOCK * first[a + 1]):
            vacant[BLOCK * first[a] + n_vacant[a]] = seat
            n_vacant[a] += 1
        for t in range(first[a + 1] - first[a] - 1, 0, -1):
            _play(losses, 2 * first[a], t)
    return first, losses, seats, vacant, n_vacant


@kernel
def _play(losses: Floats, base: int, t: int) -> None:
    """Give vertex t of a tree the lesser of its two children's losses."""
    for b in range(losses.shape[1]):
        losses[base + t, b] = min(losses[base + 2 * t, b], losses[base + 2 * t + 1, b])


@kernel
def _price_arcs(
    costs: Floats, a: int, trees: Trees, quotas: Ints, fewest: Ints, most: Ints
) -> None:
    """Bring up to date the arcs out of class a, and the one from the hub into it."""
    first, losses = trees[0], trees[1]
    k = len(quotas)
    for b in range(k):
        costs[a, b] = losses[2 * first[a] + 1, b]
    costs[a, a] = np.inf
    costs[a, k] = 0.0 if quotas[a] < most[a] else np.inf
    costs[k, a] = 0.0 if quotas[a] > fewest[a] else np.inf


@kernel
def _shift(scores: Floats, labels: Ints, quotas: Ints, trees: Trees, route: Ints) -> bool:
    """Send one unit along a path or round a cycle, unless a class on it has no empty seat."""
    first, losses, seats, vacant, n_vacant = trees
    k = len(quotas)
    for a in route:
        if a < k and n_vacant[a] == 0:
            return False
    # Backwards, so that no node moves twice; in a cycle that could only add to the gain.
    for stop in range(len(route) - 1, 0, -1):
        a, b = route[stop - 1], route[stop]
        if b == k:
            quotas[a] += 1
        elif a == k:
            quotas[b] -= 1
        else:
            base = 2 * first[a]
            leaves = first[a + 1] - first[a]
            # Follow the least loss down to its leaf, and then find its seat there.
            t = 1
            while t < leaves:
                t = 2 * t if losses[base + 2 * t, b] == losses[base + t, b] else 2 * t + 1
            seat = BLOCK * (first[a] + t - leaves)
            while seats[seat] < 0 or (
                scores[seats[seat], a] - scores[seats[seat], b] != losses[base + t, b]
            ):
                seat += 1
            node = seats[seat]
            labels[node] = b
            vacant[BLOCK * first[a] + n_vacant[a]] = seat
            n_vacant[a] += 1
            _seat(scores, trees, a, seat, -1)
            n_vacant[b] -= 1
            _seat(scores, trees, b, vacant[BLOCK * first[b] + n_vacant[b]], node)
    return True


@kernel
def _seat(scores: Floats, trees: Trees, a: int, seat: int, node: int) -> None:
    """Put a node, or −1, in a seat of class a, and replay the tournament above it."""
    first, losses, seats = trees[0], trees[1], trees[2]
    seats[seat] = node
    base = 2 * first[a]
    leaves = first[a + 1] - first[a]
    t = leaves + seat // BLOCK - first[a]
    start, end = seat, seat + 1
    if node < 0:
        losses[base + t] = np.inf
        start = seat // BLOCK * BLOCK
        end = start + BLOCK
    for i in seats[start:end]:
        if i >= 0:
            own = scores[i, a]
            for b in range(scores.shape[1]):
                losses[base + t, b] = min(losses[base + t, b], own - scores[i, b])
    while t > 1:
        t //= 2
        _play(losses, base, t)


@kernel
def _shortest_path(costs: Floats, prices: Floats, excess: Ints, source: int, route: Ints) -> int:
    """Dijkstra to the nearest vertex in deficit. Raise the prices to make that path free.

    Returns the number of its vertices, which are written to ``route``.
    """
    size = len(prices)
    distance = np.full(size, np.inf)
    settled = np.full(size, -1.0)
    parent = np.empty(size, np.int64)
    a = source
    reach = 0.0
    while excess[a] >= 0:
        settled[a] = reach
        distance[a] = np.inf
        price = prices[a]
        for b in range(size):
            through = reach + max(costs[a, b] + (prices[b] - price), 0.0)
            better = (through < distance[b]) & (settled[b] < 0)
            parent[b] = a if better else parent[b]
            distance[b] = through if better else distance[b]
        reach = np.inf
        for b in range(size):
            # Among equals a deficit comes first, or ties would settle every vertex each time.
            if distance[b] <= reach and (distance[b] < reach or excess[b] < 0):
                a = b
                reach = distance[b]
    for b in range(size):
        if settled[b] >= 0:
            prices[b] += reach - settled[b]
    stops = 1
    b = a
    while b != source:
        stops += 1
        b = parent[b]
    for stop in range(stops - 1, -1, -1):
        route[stop] = a
        a = parent[a]
    return stops


@kernel
def _gainful_cycle(costs: Floats, route: Ints) -> int:
    """Floyd–Warshall for a cycle that gains more than its own rounding error.

    No price enters, so a small gain is seen beside scores of any size. Returns the number of
    vertices written to ``route``, the first twice, or 0.
    """
    size = len(costs)
    length = np.empty((size, size))
    toward = np.empty((size, size), np.int64)
    for a in range(size):
        for b in range(size):
            length[a, b] = costs[a, b] + size * _ROUNDING * abs(costs[a, b])
            toward[a, b] = b
    for via in range(size):
        for a in range(size):
            if a != via and length[a, via] + length[via, a] < 0:
                stops = _trace(toward, a, via, route)
                if _gains(costs, route[:stops]):
                    return stops
        for a in range(size):
            lead = length[a, via]
            step = toward[a, via]
            if a != via and lead < np.inf:
                for b in range(size):
                    through = lead + length[via, b]
                    toward[a, b] = step if through < length[a, b] else toward[a, b]
                    length[a, b] = min(through, length[a, b])
    return 0


@kernel
def _trace(toward: Ints, start: int, via: int, route: Ints) -> int:
    """Walk from ``start`` to ``via`` and back, leaving out any loop on the way."""
    route[0] = start
    stops = 1
    for goal in (via, start):
        for _ in range(len(toward)):
            a = toward[route[stops - 1], goal]
            for earlier in range(1, stops):
                if route[earlier] == a:
                    stops = earlier
                    break
            route[stops] = a
            stops += 1
            if a == start:
                return stops
            if a == goal:
                break
    return 0


@kernel
def _gains(costs: Floats, cycle: Ints) -> bool:
    """Whether going round a cycle gains more than the rounding error of its sum."""
    total = 0.0
    for stop in range(1, len(cycle)):
        cost = costs[cycle[stop - 1], cycle[stop]]
        total += cost + len(cycle) * EPS * abs(cost)
    return total < 0
