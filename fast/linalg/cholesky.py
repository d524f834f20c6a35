"""Approximate Cholesky factors of a weighted Laplacian.

Eliminating a node joins its d neighbours in a clique. We keep d − 1 sampled edges whose
expectation is that clique (Gao, Kyng and Spielman, "Robust and Practical Solution of Laplacian
Equations by Approximate Elimination"). Pivots are sums of positive weights, so nothing cancels
however widely the weights spread.
"""

from typing import NamedTuple

import numpy as np

from fast.linalg.ordering import Layout, Positions
from fast.runtime.jit import kernel
from fast.runtime.workspace import Workspace
from pcond_ref.model import Floats

# New edges wait at their earlier end in linked blocks of this many: one cache line of weights.
_BLOCK = 8
# The last nodes form a dense core, which is eliminated exactly.
_CORE = 64
# Up to this degree, comparing all pairs without branches beats a sort.
_SMALL = 96
# A smaller pivot would overflow its reciprocal; the node is grounded instead.
_SMALLEST_PIVOT = 1e-300


class Factor(NamedTuple):
    """L ≈ (I − S) D (I − S)ᵀ, with S in compressed columns and ``resistances`` = 1/D.

    The last node of each component has no pivot: its resistance is 0, which grounds it.
    """

    starts: Positions
    rows: Positions
    shares: Floats
    resistances: Floats


def factorise(layout: Layout, conductances: Floats, space: Workspace) -> Factor:
    """Factor the Laplacian with these edge conductances. The result is deterministic."""
    n, m = layout.n_nodes, layout.n_edges
    core = max(n - _CORE, 0)
    starts, resistances = np.zeros(n + 1, np.uint32), np.zeros(n)
    # Pages that are never touched cost nothing, so be generous.
    rows, shares = space("rows", 4 * m + _CORE**2, np.uint32), space("shares", 4 * m + _CORE**2)
    dense = np.zeros((n - core, n - core))
    # Elimination never adds to the number of edges, which bounds the pool.
    blocks = m // _BLOCK + n + 2
    pool_heads = space("indices", blocks * _BLOCK, np.uint32)
    pool_weights = space("pool", blocks * _BLOCK)
    pool = pool_heads, pool_weights, np.empty(blocks, np.uint32), np.zeros(n, np.uint32)
    cursor = np.array([0, 1, 0], np.int64)
    while True:
        factor = starts, rows, shares, resistances
        _sample_columns(layout.starts, layout.heads, conductances, factor, pool, dense, cursor)
        if cursor[0] == n:
            break
        rows, shares = np.concatenate((rows, rows)), np.concatenate((shares, shares))
    size = _eliminate_core(dense, factor)
    return Factor(starts, rows[:size], shares[:size], resistances)


@kernel
def _eliminate_core(dense: Floats, factor: tuple[Positions, Positions, Floats, Floats]) -> int:
    starts, rows, shares, resistances = factor
    n, core = len(resistances), len(resistances) - len(dense)
    size = int(starts[core])
    for i in range(n - core):
        total = dense[i, i + 1 :].sum()
        for j in range(i + 1, n - core):
            if dense[i, j] > 0 and total > _SMALLEST_PIVOT:
                share = dense[i, j] / total
                rows[size], shares[size], resistances[core + i] = core + j, share, 1 / total
                size += 1
                for k in range(j + 1, n - core):
                    dense[j, k] += share * dense[i, k]
        starts[core + i + 1] = size
    return size


@kernel
def _sample_columns(
    edge_starts: Positions,
    heads: Positions,
    conductances: Floats,
    factor: tuple[Positions, Positions, Floats, Floats],
    pool: tuple[Positions, Floats, Positions, Positions],
    dense: Floats,
    cursor: np.ndarray,
) -> None:
    """Eliminate nodes until the core is filled in or the factor's arrays are full.

    ``cursor`` holds the next node, the first block never used, and the first freed block.
    """
    starts, rows, shares, resistances = factor
    pool_heads, pool_weights, older, ends = pool
    n, core = len(resistances), len(resistances) - len(dense)
    node, fresh, freed = cursor[0], cursor[1], cursor[2]
    merged, found = np.zeros(n), np.empty(n + 1, np.uint32)
    weights, above = np.empty(n), np.empty(n + 1)
    keys, ranks = np.empty(n + 16, np.int32), np.empty(n, np.uint32)
    bits = weights.view(np.int64)
    uniform = 0.5
    while node < n:
        size = int(starts[min(node, core)])
        if size + min(n - node, len(heads)) + len(dense) ** 2 // 2 > len(rows):
            break
        degree = 0
        for e in range(edge_starts[node], edge_starts[node + 1]):
            found[degree], merged[heads[e]] = heads[e], conductances[e]
            degree += int(conductances[e] > 0)
        end = int(ends[node])
        while end:
            block = (end - 1) // _BLOCK
            for slot in range(block * _BLOCK, end):
                other = pool_heads[np.uint32(slot)]
                found[np.uint32(degree)] = other
                degree += int(merged[other] == 0)
                merged[other] += pool_weights[np.uint32(slot)]
            end = int(older[block])
            older[block], freed = freed, block
        for k in range(degree):
            weights[k], merged[found[k]] = merged[found[k]], 0.0
        if node >= core:
            for k in range(degree):
                dense[node - core, found[k] - core] = weights[k]
            node += 1
            continue

        # Sampling from light to heavy has the least variance; a rough order is enough.
        if degree <= _SMALL:
            for k in range(degree):
                keys[k] = (bits[k] >> 40 << 8) + k
            for k in range(degree):
                rank, key = np.int32(0), keys[k]
                for j in range(degree):
                    rank = np.int32(rank + np.int32(keys[j] < key))
                ranks[k] = rank
        else:
            _bucket_ranks(bits[:degree], ranks, keys)
        for k in range(degree):
            rows[np.uint32(size + ranks[k])] = found[k]
            shares[np.uint32(size + ranks[k])] = weights[k]
        total = 0.0
        for k in range(degree - 1, -1, -1):
            above[np.uint32(k)] = total
            total += shares[np.uint32(size + k)]
        resistance = 1 / total if total > _SMALLEST_PIVOT else 0.0
        for k in range(degree):
            shares[np.uint32(size + k)] *= resistance
        for k in range(degree - 1):
            # The golden-ratio sequence covers [0, 1) more evenly than random numbers do.
            uniform += 0.6180339887498949
            uniform -= int(uniform)
            target = uniform * above[k]
            pick, span = k + 1, degree - k - 1
            while span > 1:
                half = span >> 1
                pick += half * int(above[np.uint32(pick + half - 1)] > target)
                span -= half
            a, b = rows[np.uint32(size + k)], rows[np.uint32(size + pick)]
            weight = shares[np.uint32(size + k)] * above[k]
            if weight == 0:
                continue
            tail = min(a, b)
            end = int(ends[tail])
            if end % _BLOCK == 0:
                if freed:
                    block, freed = freed, int(older[freed])
                else:
                    block, fresh = fresh, fresh + 1
                older[block], end = end, block * _BLOCK
            pool_heads[np.uint32(end)], pool_weights[np.uint32(end)] = max(a, b), weight
            ends[tail] = end + 1
        starts[node + 1], resistances[node] = size + degree, resistance
        node += 1
    cursor[0], cursor[1], cursor[2] = node, fresh, freed


@kernel
def _bucket_ranks(bits: np.ndarray, ranks: Positions, counts: np.ndarray) -> None:
    """Rank positive floats roughly, by a counting sort of their bit patterns."""
    low, high, shift = bits.min(), bits.max(), 0
    while (high - low) >> shift >= len(bits):
        shift += 1
    counts[: len(bits) + 1] = 0
    for k in range(len(bits)):
        counts[((bits[k] - low) >> shift) + 1] += 1
    for k in range(len(bits)):
        counts[k + 1] += counts[k]
    for k in range(len(bits)):
        bucket = (bits[k] - low) >> shift
        ranks[k] = counts[bucket]
        counts[bucket] += 1
