"""The soft form of the assignment: probabilities whose expected class sizes are given.

Each function keeps the precision and the memory layout of its input.
"""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pcond.classifier.inputs.labels import Mask

Reals = TypeVar("Reals", bound=NDArray[np.floating[Any]])

# Keeps every allowed class possible, so that a price can always fill it.
_LOWEST_LOGIT = -40.0


def odds(logits: Reals, allowed: Mask) -> Reals:
    """Return exp(logits), scaled so that each row's largest is 1, and 0 where not allowed."""
    shifted: Any = np.where(allowed, logits, logits.min())
    shifted -= shifted.max(axis=1, keepdims=True)
    return np.exp(np.maximum(shifted, _LOWEST_LOGIT, out=shifted), out=shifted) * allowed


def balance(weights: Reals, sizes: Reals, factors: Reals, sweeps: int) -> Reals:
    """Improve the class factors at which the normalised rows add up to ``sizes`` (Sinkhorn)."""
    for _ in range(sweeps):
        factors = sizes / (_reciprocal(weights @ factors) @ weights)
        factors = np.maximum(factors / factors.max(), math.exp(_LOWEST_LOGIT))
    return factors


def normalise(weights: Reals) -> Reals:
    """Scale each row to sum 1; a row of zeros stays so."""
    return weights * _reciprocal(weights @ np.ones(weights.shape[1], weights.dtype))[:, None]


def standardise(values: Reals) -> Reals:
    """Scale an array to a root mean square of 1, unless it is all zeros."""
    scaled: Any = values / (max(values.max(), -values.min()) or 1.0)
    entries = scaled.ravel(order="K")
    scaled /= math.sqrt(entries @ entries / len(entries)) or 1.0
    return scaled


def _reciprocal(totals: Reals) -> Reals:
    divisors: Any = np.where(totals > 0, totals, np.inf)
    return 1 / divisors
