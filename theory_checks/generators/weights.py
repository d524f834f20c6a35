"""Seeded ways to weight a graph's edges."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from pcond_ref.model import Floats

#: Each rule maps the weights that the family gave (1, or Gaussian in a distance) to new ones.
WEIGHTS: dict[str, Callable[[Generator, Floats], Floats]] = {
    "unit": lambda rng, given: np.ones(len(given)),
    "integer": lambda rng, given: rng.integers(1, 10, len(given)).astype(float),
    "natural": lambda rng, given: given * rng.uniform(0.5, 2, len(given)),
    "tiny": lambda rng, given: 1e-9 * rng.uniform(0.5, 2, len(given)),
    "huge": lambda rng, given: 1e9 * rng.uniform(0.5, 2, len(given)),
    "spread": lambda rng, given: 10 ** rng.uniform(-3, 3, len(given)),
    "extreme": lambda rng, given: 10 ** rng.uniform(-6, 6, len(given)),
}
