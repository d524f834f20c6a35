"""e^(−tL)·measures with a bound on its error, which is how a diffusion is judged."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

import pcond_ref
from pcond_ref.model import Floats, Graph
from pcond_ref.model.rounding import EPS

# Within these limits the kernel is computed in integers, in at most a few seconds.
_MOST_NODES = 100
_MOST_DOUBLINGS = 200
# The series is summed where every degree is below 2⁻⁸, so that each term gains 7 bits.
_SHORT_BITS = 8
# Truncation errs by less than 3n units in a row for each term, and each squaring about doubles the
# error. With under 50 terms and 100 nodes, these bits leave it below 2⁻⁶⁴.
_GUARD_BITS = 80


def diffused(
    graph: Graph, measures: Floats, time: float, allow_large: bool
) -> tuple[Floats, float]:
    """Return the diffused measures, and a bound on each column's error relative to its start."""
    n = graph.n_nodes
    # The rounding of the kernel to floats and of its product with the measures, in the 2-norm.
    rounding = 4 * (n + 32) * EPS
    if time in (0, math.inf):
        return pcond_ref.diffuse(graph, measures, time), rounding
    stiffness = time * float(graph.degrees.max())
    if n <= _MOST_NODES and stiffness < 2**_MOST_DOUBLINGS:
        doublings = max(math.frexp(stiffness)[1] + _SHORT_BITS, 0)
        return _kernel(graph, Fraction(time), doublings) @ measures, rounding
    # At worst, each of the reference's squarings doubles its error. It does far better in practice,
    # but where this bound is too wide the case is left inconclusive.
    spread = pcond_ref.diffuse(graph, measures, time, allow_large=allow_large)
    return spread, 32 * rounding * (1 + 4 * stiffness)


def _kernel(graph: Graph, time: Fraction, doublings: int) -> Floats:
    """Sum the Taylor series for the time t/2^doublings and square it, all in fixed point."""
    bits = doublings + _GUARD_BITS
    generator = np.zeros((graph.n_nodes,) * 2, dtype=object)
    for i, j, weight in zip(graph.tails, graph.heads, graph.weights, strict=True):
        generator[i, j] = generator[j, i] = int(time * Fraction(weight) * 2**_GUARD_BITS)
    generator -= np.diag(generator.sum(axis=1))
    term: Any = np.eye(graph.n_nodes, dtype=object) << bits
    kernel = term
    for m in range(1, bits // (_SHORT_BITS - 1) + 2):
        term = (generator @ term >> bits) // m
        kernel = kernel + term
    for _ in range(doublings):
        kernel = kernel @ kernel >> bits
    return (kernel / 2**bits).astype(float)
