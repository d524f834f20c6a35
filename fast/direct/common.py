"""What the two direct routes share."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fast.network import Indices, Network
from pcond_ref.model import Floats

#: A `Network`'s ``starts``, ``neighbors`` and ``edge_of``, as one argument for a kernel.
Arcs: TypeAlias = tuple[Indices, Indices, Indices]
#: Polled between rounds; a true result ends the solve.
ShouldStop: TypeAlias = Callable[[], bool]


def arcs_of(network: Network) -> Arcs:
    """Return the arrays that a kernel walks."""
    return network.starts, network.neighbors, network.edge_of


def never() -> bool:
    """Let a solve run to its end."""
    return False


def centre_weights(weights: Floats) -> Floats:
    """Scale weights exactly to lie around 1, so that their sums and reciprocals stay finite."""
    if not len(weights):
        return weights
    middle = (math.frexp(weights.min())[1] + math.frexp(weights.max())[1]) // 2
    return np.clip(np.ldexp(weights, -middle), 1e-280, 1e280)
