"""The weighted norm ‖·‖_{w,p} and its dual (Lemma B.1), safe from overflow for any p."""

import math

import numpy as np

from pcond_ref.model.arrays import Floats
from pcond_ref.model.rounding import EPS

# The epsilons that one term loses on its way into a bound; docs/rounding.md counts them.
_OPERATIONS = 24


def conjugate(p: float) -> float:
    """Return q with 1/p + 1/q = 1."""
    return math.inf if p == 1 else 1.0 if p == math.inf else p / (p - 1)


def weighted_norm(values: Floats, weights: Floats, p: float) -> float:
    """Return (Σ w·|x|ᵖ)^(1/p), or max w·|x| at p = ∞."""
    with np.errstate(over="ignore"):
        return plain_norm(values * edge_scales(weights, p), p)


def dual_norm(values: Floats, weights: Floats, p: float) -> float:
    """Return the norm dual to ‖·‖_{w,p}: (Σ w^(1−q)·|y|^q)^(1/q), max |y|/w or Σ |y|/w."""
    with np.errstate(over="ignore"):
        return plain_norm(values / edge_scales(weights, p), conjugate(p))


def edge_scales(weights: Floats, p: float) -> Floats:
    """Return the factors s with ‖x‖_{w,p} = ‖s·x‖_p."""
    return weights if p in (1, math.inf) else weights ** (1 / p)


def plain_norm(values: Floats, p: float, *, overwrite: bool = False) -> float:
    """Return the unweighted p-norm, with the largest term factored out.

    With ``overwrite``, the values serve as its working space.
    """
    sizes = np.abs(values, out=values if overwrite else None, dtype=np.float64).ravel()
    largest = float(sizes.max(initial=0))
    if p == math.inf or largest in (0, math.inf):
        return largest
    sizes /= largest
    if p != 1:
        sizes **= p
    # √N sums of √N terms bound the rounding by 2√N, in whatever order NumPy adds.
    blocks = np.add.reduceat(sizes, np.arange(0, len(sizes), math.isqrt(len(sizes))))
    return largest * float(blocks.sum()) ** (1 / p)


def norm_error(weights: Floats) -> float:
    """Bound the relative rounding error of `weighted_norm` and `dual_norm`.

    A norm is monotone and homogeneous, so an error in its terms passes through unamplified.
    """
    count = len(weights) + 1
    spread = max(-math.log(weights.min(initial=1)), math.log(weights.max(initial=1)))
    from_exponents = 2 * spread + 3 * math.log(count)
    from_sum = 2 * math.sqrt(count)
    return EPS * (_OPERATIONS + from_exponents + from_sum)
