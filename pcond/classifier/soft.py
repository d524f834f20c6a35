"""The soft form of the assignment: probabilities whose expected class sizes are given."""

from typing import Any

import numpy as np

from pcond.classifier.inputs.labels import Mask
from pcond_ref.model import Floats

# Keeps every allowed class possible, so that a price can always fill it.
_LOWEST_LOGIT = -40.0


def odds(logits: Floats, allowed: Mask) -> Floats:
    """Return exp(logits), scaled so that each row's largest is 1, and 0 where not allowed."""
    shifted = np.where(allowed, logits, logits.min())
    shifted -= shifted.max(axis=1, keepdims=True)
    return np.exp(np.maximum(shifted, _LOWEST_LOGIT, out=shifted), out=shifted) * allowed


def balance(weights: Floats, sizes: Floats, factors: Floats, sweeps: int) -> Floats:
    """Improve the class factors at which the normalised rows add up to ``sizes`` (Sinkhorn)."""
    for _ in range(sweeps):
        factors = sizes / (_reciprocal(weights @ factors) @ weights)
        factors = np.maximum(factors / factors.max(), np.exp(_LOWEST_LOGIT))
    return factors


def normalise(weights: Floats) -> Floats:
    """Scale each row to sum 1; a row of zeros stays so."""
    return weights * _reciprocal(weights @ np.ones(weights.shape[1]))[:, None]


def standardise(values: Any) -> Floats:
    """Scale an array to a root mean square of 1, unless it is all zeros."""
    values = np.divide(values, np.abs(values).max() or 1.0, dtype=np.float64)
    values /= np.sqrt(np.vdot(values, values) / values.size) or 1.0
    return values


def _reciprocal(totals: Floats) -> Floats:
    return 1 / np.where(totals > 0, totals, np.inf)
