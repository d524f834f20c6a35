"""Sums and products without rounding error, for the places where cancellation would hide it."""

import math

import numpy as np

from pcond_ref.model.arrays import Floats

EPS = float(np.finfo(np.float64).eps)


def split(values: Floats, total: float | None = None) -> tuple[Floats, Floats]:
    """Write ``values`` as ``coarse + fine`` exactly, with ``coarse`` on one binary grid.

    Any signed sum of coarse parts is exact, in any order, while the magnitudes add up to at most
    ``total`` (by default, their own sum). Fine parts are at most ``4 * EPS * total``.
    """
    if total is None:
        total = float(np.abs(values).sum())
    shift = math.ldexp(2.0, math.frexp(total)[1])
    coarse = (values + shift) - shift
    return coarse, values - coarse


def accurate_sum(values: Floats) -> float:
    """Sum with an error of one rounding plus ``4 * (len(values) * EPS)**2 * sum(abs(values))``."""
    coarse, fine = split(values)
    return float(coarse.sum() + fine.sum())


def two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return the rounded sum and what the rounding lost (Knuth)."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def two_product(a: Floats, b: float) -> tuple[Floats, Floats]:
    """Return the rounded product and what the rounding lost (Dekker)."""
    splitter = 2.0**27 + 1
    a_high = splitter * a - (splitter * a - a)
    b_high = splitter * b - (splitter * b - b)
    a_low, b_low = a - a_high, b - b_high
    product = a * b
    lost = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    return product, lost


def normalise(masses: Floats) -> tuple[Floats, Floats]:
    """Return ``masses / sum(masses)`` as a leading and a trailing part, right to about EPS²."""
    masses = np.ldexp(masses, -math.frexp(masses.max())[1])
    terms = masses[masses > 0].tolist()
    total = math.fsum(terms)
    total_tail = math.fsum([*terms, -total])
    leading = masses / total
    product, lost = two_product(leading, total)
    return leading, (((masses - product) - lost) - leading * total_tail) / total
