"""Push–relabel kernels on float64 capacities.

``flow`` has one signed entry for each edge. ``excess`` is the mass that a node has yet to send, and
is negative where it has yet to receive; amounts within ``floor`` of zero are left alone. A node's
label is a lower bound on the number of unsaturated arcs between it and a deficit, or n for no path.
"""

import numpy as np

from fast.network.arcs import Indices
from fast.network.common import Arcs
from fast.runtime.jit import kernel
from pcond_ref.model import Floats


@kernel
def relabel(
    arcs: Arcs, capacity: Floats, flow: Floats, excess: Floats, floor: float
) -> tuple[Indices, Indices, bool]:
    """Return exact labels, the nodes that can push (farthest first), and whether any is stuck."""
    starts, neighbors, edge_of = arcs
    n = len(excess)
    labels = np.full(n, n, np.int32)
    queue, active = np.empty(n, np.uint32), np.empty(n, np.int32)
    end = waiting = found = 0
    for v in range(n):
        if excess[v] < -floor:
            labels[v], queue[end] = 0, v
            end += 1
        elif excess[v] > floor:
            waiting += 1
    at = 0
    while at < end and found < waiting:
        v = queue[at]
        at += 1
        for a in range(starts[v], starts[v + 1]):
            u = neighbors[a]
            if labels[u] == n:
                e = edge_of[a]
                if (flow[e] if u < v else -flow[e]) < capacity[e]:
                    labels[u], queue[end] = labels[v] + 1, u
                    end += 1
                    if excess[u] > floor:
                        active[found] = u
                        found += 1
    if at < end:
        # The search ended early, and the nodes that it has not seen are at least this far.
        frontier = labels[queue[at]] + 1
        for v in range(n):
            labels[v] = min(labels[v], frontier)
    return labels, active[:found][::-1].copy(), found < waiting


@kernel
def discharge(
    arcs: Arcs,
    capacity: Floats,
    flow: Floats,
    excess: Floats,
    floor: float,
    labels: Indices,
    active: Indices,
    budget: int,
) -> None:
    """Push excess down the labels, first in first out, until relabelling has scanned ``budget``."""
    starts, neighbors, edge_of = arcs
    n = len(excess)
    current = starts[:n].copy()
    queue = np.empty(n, np.uint32)
    queue[: len(active)] = active
    at, count = 0, len(active)
    while count and budget > 0:
        v = queue[at]
        at, count = (at + 1 if at + 1 < n else 0), count - 1
        while excess[v] > floor and labels[v] < n:
            for a in range(current[v], starts[v + 1]):
                u = neighbors[a]
                if labels[u] >= labels[v]:
                    continue
                e, sign = edge_of[a], 1.0 if v < u else -1.0
                room = capacity[e] - sign * flow[e]
                if room <= 0:
                    continue
                amount = min(room, excess[v])
                flow[e] = sign * capacity[e] if amount == room else flow[e] + sign * amount
                was_idle = excess[u] <= floor
                excess[u] += amount
                excess[v] -= amount
                if was_idle and excess[u] > floor:
                    queue[(at + count) % n] = u
                    count += 1
                if excess[v] <= floor:
                    current[v] = a
                    break
            else:
                lowest = n - 1
                for a in range(starts[v], starts[v + 1]):
                    u, e = neighbors[a], edge_of[a]
                    if labels[u] < lowest and (flow[e] if v < u else -flow[e]) < capacity[e]:
                        lowest = labels[u]
                labels[v], current[v] = lowest + 1, starts[v]
                budget -= 4 + int(starts[v + 1]) - int(starts[v])


@kernel
def tightest_piece(
    arcs: Arcs, weights: Floats, masses: tuple[Floats, Floats, Floats], labels: Indices
) -> tuple[float, float, np.ndarray]:
    """Return the largest |r(A)|/cut(A) over the pieces A of a saturated cut, with |r(A)| and A.

    The pieces are the connected parts of the nodes that reach no deficit, and of those that do.
    ``masses`` is r, its trailing part and its error. Sums are compensated, as r may nearly cancel.
    """
    starts, neighbors, edge_of = arcs
    r, r_tail, r_error = masses
    n = len(labels)
    seen, queue = np.zeros(n, np.bool_), np.empty(n, np.uint32)
    best = best_mass = 0.0
    at = end = best_begin = best_end = 0
    for first in range(n):
        if seen[first]:
            continue
        seen[first], queue[end], begin, end = True, first, end, end + 1
        stuck = labels[first] == n
        mass = mass_tail = cut = cut_tail = error = 0.0
        while at < end:
            v = queue[at]
            at += 1
            mass, mass_tail = _add(mass, mass_tail + r_tail[v], r[v])
            error += r_error[v]
            for a in range(starts[v], starts[v + 1]):
                u = neighbors[a]
                if (labels[u] == n) != stuck:
                    cut, cut_tail = _add(cut, cut_tail, weights[edge_of[a]])
                elif not seen[u]:
                    seen[u], queue[end] = True, u
                    end += 1
        mass, cut = abs(mass + mass_tail) - (end - begin) * error, cut + cut_tail
        if cut > 0 and mass / cut > best:
            best, best_mass, best_begin, best_end = mass / cut, mass, begin, end
    return best, best_mass, queue[best_begin:best_end]


@kernel
def _add(total: float, tail: float, term: float) -> tuple[float, float]:
    """Add a term to a sum whose rounding errors collect in ``tail``."""
    new = total + term
    from_term = new - total
    return new, tail + ((total - (new - from_term)) + (term - from_term))
