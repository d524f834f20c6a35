"""Seeded pairs of distinct measures on n ≥ 2 nodes, as masses that are not yet normalised.

Masses are whole numbers, so sums are exact: a pair can balance on every component with no
rounding, and exact solves stay quick.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from pcond_ref.model import Floats

Pair = tuple[Floats, Floats]


def point(rng: Generator, n: int) -> Pair:
    mu, nu = np.zeros((2, n))
    source, sink = rng.choice(n, 2, replace=False)
    mu[source] = nu[sink] = 1
    return mu, nu


def sparse(rng: Generator, n: int) -> Pair:
    """Uniform measures on a few nodes each, as labels give."""
    mu, nu = np.zeros((2, n))
    order = rng.permutation(n)
    first, second = rng.integers(1, min(5, n // 2) + 1, size=2)
    mu[order[:first]] = nu[order[first : first + second]] = 1
    return mu, nu


def dense(rng: Generator, n: int) -> Pair:
    """Both measures have mass on every node."""
    mu, nu = rng.integers(1, 1000, size=(2, n)).astype(float)
    return _apart(mu, nu)


def overlapping(rng: Generator, n: int) -> Pair:
    """Supports that share some nodes and not others."""
    mu, nu = rng.integers(1, 10, size=(2, n)) * (rng.random((2, n)) < 0.4).astype(float)
    shared, own = rng.choice(n, 2, replace=False)
    mu[shared], nu[shared] = rng.integers(1, 10, size=2)
    mu[own], nu[own] = rng.integers(1, 10), 0
    return mu, nu


def nearly_equal(rng: Generator, n: int) -> Pair:
    """Measures that differ by 1e-3 to 1e-9 of their mass, so that μ − ν cancels."""
    common = rng.integers(1, 10, size=n) * 10.0 ** rng.integers(3, 9)
    mu, nu = sparse(rng, n)
    return common + mu * nu.sum(), common + nu * mu.sum()


MEASURES: dict[str, Callable[[Generator, int], Pair]] = {
    kind.__name__: kind for kind in (point, sparse, dense, overlapping, nearly_equal)
}


def balanced(rng: Generator, kind: str, components: np.ndarray) -> Pair:
    """Draw a pair on each component that has an edge, with as much μ as ν there."""
    mu, nu = np.zeros((2, len(components)))
    for component in np.flatnonzero(np.bincount(components) > 1):
        inside = components == component
        first, second = MEASURES[kind](rng, int(inside.sum()))
        if first.sum() != second.sum():
            first, second = first * second.sum(), second * first.sum()
        mu[inside], nu[inside] = first, second
    return mu, nu


def _apart(mu: Floats, nu: Floats) -> Pair:
    if np.array_equal(mu * nu.sum(), nu * mu.sum()):
        mu[0] += 1
    return mu, nu
