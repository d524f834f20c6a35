"""What the two direct routes share."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fast.network import list_arcs
from pcond_ref.model import Floats, Ints

#: A `Network`'s ``starts``, ``neighbors`` and ``edge_of``, as one argument for a kernel.
Arcs: TypeAlias = tuple[NDArray[np.uint32], ...]
#: Polled between rounds; a true result ends the solve.
ShouldStop: TypeAlias = Callable[[], bool]


def arcs_of(n_nodes: int, tails: Ints, heads: Ints) -> Arcs:
    """List the arcs as unsigned numbers, which spares each look-up a test for a negative index."""
    return tuple(array.view(np.uint32) for array in list_arcs(n_nodes, tails, heads))


def never() -> bool:
    """Let a solve run to its end."""
    return False


def centre_weights(weights: Floats) -> Floats:
    """Scale weights exactly to lie around 1, so that their sums and reciprocals stay finite."""
    if not len(weights):
        return weights
    middle = (math.frexp(weights.min())[1] + math.frexp(weights.max())[1]) // 2
    return np.clip(np.ldexp(weights, -middle), 1e-280, 1e280)
