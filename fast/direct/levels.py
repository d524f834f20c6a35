"""The p = 1 minimiser that a maximum flow determines, whichever maximum flow it is.

A potential is optimal exactly when it never falls along an unsaturated arc. Those arcs therefore
tie the nodes into blocks (their strong components) and put the blocks in a partial order.
"""

import numpy as np

from fast.direct.common import Arcs
from fast.jit import kernel
from fast.network import Indices
from pcond_ref.model import Floats


@kernel
def chain_levels(arcs: Arcs, limit: Floats, flow: Floats) -> Floats:
    """Give each block the length of the longest chain below it, less that of the longest above.

    An arc is unsaturated if it carries less than its edge's ``limit``.
    """
    starts, neighbors, edge_of = arcs
    n = len(starts) - 1
    block, order = _blocks(arcs, limit, flow)
    above, below = np.zeros(n), np.zeros(n)
    lows, highs = np.empty(len(flow), np.int32), np.empty(len(flow), np.int32)
    count = 0
    for v in order:
        for a in range(starts[v], starts[v + 1]):
            u = neighbors[a]
            if block[u] != block[v]:
                e = edge_of[a]
                if (flow[e] if v < u else -flow[e]) < limit[e]:
                    above[block[v]] = max(above[block[v]], above[block[u]] + 1)
                    lows[count], highs[count] = block[v], block[u]
                    count += 1
    for i in range(count - 1, -1, -1):
        below[highs[i]] = max(below[highs[i]], below[lows[i]] + 1)
    for v in range(n):
        above[v] = below[v] - above[v]
    return above[block]


@kernel
def _blocks(arcs: Arcs, limit: Floats, flow: Floats) -> tuple[Indices, Indices]:
    """Return each node's strong component, and the nodes with higher blocks first (Tarjan)."""
    starts, neighbors, edge_of = arcs
    n = len(starts) - 1
    # A node's time is 0 until it is visited, and n + 1 once its block is known.
    time, low = np.zeros(n, np.int32), np.empty(n, np.int32)
    block, order = np.empty(n, np.int32), np.empty(n, np.int32)
    path, pending, current = np.empty(n, np.int32), np.empty(n, np.int32), starts[:n].copy()
    clock = n_pending = done = 0
    for root in range(n):
        if time[root]:
            continue
        path[0], depth = root, 1
        while depth:
            v = path[depth - 1]
            if not time[v]:
                clock += 1
                time[v] = low[v] = clock
                pending[n_pending] = v
                n_pending += 1
            for a in range(current[v], starts[v + 1]):
                u = neighbors[a]
                if time[u] < low[v]:
                    e = edge_of[a]
                    if (flow[e] if v < u else -flow[e]) < limit[e]:
                        if not time[u]:
                            current[v], path[depth] = a + 1, u
                            depth += 1
                            break
                        low[v] = time[u]
            else:
                depth -= 1
                if low[v] < time[v]:
                    low[path[depth - 1]] = min(low[path[depth - 1]], low[v])
                    continue
                while time[v] <= n:
                    n_pending -= 1
                    u = pending[n_pending]
                    time[u], block[u], order[done] = n + 1, v, u
                    done += 1
    return block, order
