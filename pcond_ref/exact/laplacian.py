"""p = 2 in integers, by Dixon's lifting.

Elimination would do n³ operations on numbers as long as the determinant. Lifting inverts the matrix
once modulo a small prime, and then finds the solution one digit at a time in that base.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pcond_ref.exact.instance import Instance, Numbers
from pcond_ref.exact.tree import roots
from pcond_ref.model import Ints


def electrical_flow(instance: Instance) -> tuple[Numbers, Numbers]:
    """Solve Lx = r. Return a multiple of x, and the current that x drives."""
    graph, w = instance.graph, instance.weights
    free = np.setdiff1d(np.arange(graph.n_nodes), roots(graph))
    L = np.zeros((graph.n_nodes, graph.n_nodes), dtype=object)
    L[graph.tails, graph.heads] = L[graph.heads, graph.tails] = -w
    np.fill_diagonal(L, -L.sum(axis=1))
    L = L[np.ix_(free, free)]
    prime, inverse = next(_modular_inverses(L))
    # By Hadamard's inequality the determinant is at most the product of the diagonal. No voltage
    # exceeds the total demand times a path's resistance, and each edge's is at most 1.
    most_below = math.prod(L.diagonal())
    most_above = most_below * graph.n_nodes * abs(instance.demand).sum()
    count = (2 * most_above * most_below).bit_length() // (prime.bit_length() - 1) + 1
    residual = instance.demand
    digits = []
    for _ in range(count):
        digit = np.zeros(graph.n_nodes, dtype=np.int64)
        digit[free] = inverse @ (residual[free] % prime).astype(np.int64) % prime
        digits.append(digit)
        carried = instance.divergence(w * instance.differences(digit.astype(object)))
        residual = (residual - carried) // prime
    residues = _join(digits, prime)
    modulus = prime**count
    voltage = np.zeros(graph.n_nodes, dtype=object)
    denominator = 1
    for node in free:
        # The entries share most of their denominator, so only the first takes a long search.
        voltage_here, more = _rational(residues[node] * denominator % modulus, modulus, most_above)
        voltage, denominator = voltage * more, denominator * more
        voltage[node] = voltage_here
    current = [Fraction(j, denominator) for j in w * instance.differences(voltage)]
    return voltage, np.array(current)


def _modular_inverses(matrix: Numbers) -> Iterator[tuple[int, Ints]]:
    """Yield the inverse modulo each prime that divides no pivot. Products fit in 64 bits."""
    start = math.isqrt(2**62 // len(matrix))
    for prime in range(start, 2, -1):
        if not (prime % np.arange(2, math.isqrt(prime) + 1)).all():
            continue
        work = (matrix % prime).astype(np.int64)
        for k in range(len(work)):
            column = work[:, k] % prime
            if column[k] == 0:
                break
            work[:, k] = 0
            work[k, k] = 1
            row = work[k] % prime * pow(int(column[k]), -1, prime) % prime
            work -= np.outer(column, row)
            work[k] = row
        else:
            yield prime, work % prime


def _join(digits: list[Ints], base: int) -> Numbers:
    """Return Σ digits[k]·baseᵏ. Halving keeps most of the products short."""
    if len(digits) == 1:
        return digits[0].astype(object)
    half = len(digits) // 2
    return _join(digits[:half], base) + _join(digits[half:], base) * base**half


def _rational(residue: int, modulus: int, most: int) -> tuple[int, int]:
    """Return the a and b > 0 with a ≡ b·residue and |a| ≤ most, by Euclid's algorithm."""
    a, next_a = modulus, residue
    b, next_b = 0, 1
    while next_a > most:
        quotient, remainder = divmod(a, next_a)
        a, next_a = next_a, remainder
        b, next_b = next_b, b - quotient * next_b
    return (next_a, next_b) if next_b > 0 else (-next_a, -next_b)
