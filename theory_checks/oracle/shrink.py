"""Reduce an instance, greedily, to one that a person can work by hand.

Nothing here knows of solvers: the caller says what it is to fail.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, permutations
from typing import Protocol, TypeVar

import numpy as np

from pcond_ref.model import Floats, Graph, Ints

# Each attempt costs a reference solve, so an attempt on a large instance counts for more.
_ATTEMPTS = 600
_SIZE_PER_ATTEMPT = 200
# How many placings of point masses to try, beyond the likeliest.
_PLACINGS = 12
# Masses are tried as halves, quarters and sixteenths.
_GRIDS = 2, 4, 16


class Shrinkable(Protocol):
    @property
    def size(self) -> int:
        """The number of edges, or the like."""

    @property
    def key(self) -> Hashable:
        """Equal for two instances that are the same."""


T = TypeVar("T", bound=Shrinkable)


def shrink(
    start: T,
    simpler: Callable[[T], Iterable[T]],
    fails: Callable[[T], bool],
    stop: Callable[[], bool] = lambda: False,
) -> T:
    """Return the simplest instance found that still fails: the last one that ``fails`` accepted.

    Args:
        start: An instance that fails.
        simpler: Yields the instances one step simpler than another, such as `simpler_drafts`.
        fails: The test. It must say False of an instance that is not valid, as one may be whose
            measures have become equal or lost all their mass.
        stop: Asked before each attempt whether to give up.
    """
    budget = _ATTEMPTS
    seen = {start.key}
    candidates = iter(simpler(start))
    while budget > 0 and not stop() and (candidate := next(candidates, None)) is not None:
        if not candidate.size or candidate.key in seen:
            continue
        seen.add(candidate.key)
        budget -= 1 + candidate.size // _SIZE_PER_ATTEMPT
        if fails(candidate):
            start = candidate
            candidates = iter(simpler(start))
    return start


@dataclass(frozen=True, eq=False)
class Draft:
    """An instance on a graph, neither checked nor solved.

    Attributes:
        masses: n×k, with a measure in each column, such as μ and ν. They are not normalised.
        parameter: The exponent p, or the time of a diffusion.
    """

    graph: Graph
    masses: Floats
    parameter: float

    @property
    def size(self) -> int:
        return self.graph.n_edges

    @property
    def key(self) -> Hashable:
        graph = self.graph
        arrays = graph.tails, graph.heads, graph.weights, _normalised(self.masses)
        return self.parameter, self.masses.shape, *(array.tobytes() for array in arrays)


def simpler_drafts(draft: Draft, parameters: Iterable[float] = ()) -> Iterator[Draft]:
    """Yield drafts that are simpler in one respect, the largest steps first.

    ``parameters`` are the values to try in place of the draft's own, the simplest first.
    """
    graph = draft.graph
    yield from _smaller_graphs(draft)
    for masses in _simpler_masses(draft.masses):
        yield replace(draft, masses=masses)
    for weights in simpler_numbers(graph.weights, (1, 2)):
        plainer = Graph.from_edges(graph.tails, graph.heads, weights, nodes=graph.n_nodes)
        yield replace(draft, graph=plainer)
    for parameter in parameters:
        if parameter == draft.parameter:
            break
        yield replace(draft, parameter=parameter)


def fewer_columns(draft: Draft, least: int) -> Iterator[Draft]:
    """Yield the draft without each of its measures in turn, if it has more than ``least``."""
    k = draft.masses.shape[1]
    for column in range(k if k > least else 0):
        yield replace(draft, masses=np.delete(draft.masses, column, axis=1))


def simpler_numbers(numbers: Floats, plain: tuple[float, ...]) -> Iterator[Floats]:
    """Yield the array with all entries plain, then rounded to a digit, then one entry plainer."""
    yield np.full_like(numbers, plain[0])
    yield np.reshape([float(f"{number:.0e}") for number in numbers.flat], numbers.shape)
    for place, number in np.ndenumerate(numbers):
        for value in plain:
            if value == number:
                break
            changed = numbers.copy()
            changed[place] = value
            yield changed


def chunks(count: int) -> Iterator[Ints]:
    """Yield the halves of ``range(count)``, then the quarters, down to single items."""
    size = count
    while size > 1:
        size = (size + 1) // 2
        for start in range(0, count, size):
            yield np.arange(start, min(start + size, count))


def _smaller_graphs(draft: Draft) -> Iterator[Draft]:
    graph = draft.graph
    n = graph.n_nodes
    if 1 < graph.n_components <= _ATTEMPTS // 4:
        for component in range(graph.n_components):
            kept = graph.components != component
            yield Draft(Graph(graph.subgraph(kept).adjacency), draft.masses[kept], draft.parameter)
    for chosen in chunks(graph.n_edges):
        # Contracting edges, unlike deleting nodes, keeps the mass and the connections.
        merged = Graph.from_edges(graph.tails[chosen], graph.heads[chosen], nodes=n).components
        ends = merged[graph.tails], merged[graph.heads]
        smaller = Graph.from_edges(*ends, graph.weights, nodes=int(merged.max()) + 1)
        masses = np.column_stack([np.bincount(merged, column) for column in draft.masses.T])
        yield Draft(smaller, masses.astype(np.float64), draft.parameter)
        rest = (np.delete(array, chosen) for array in (graph.tails, graph.heads, graph.weights))
        thinner = Graph.from_edges(*rest, nodes=n)
        if thinner.n_components == graph.n_components:
            yield replace(draft, graph=thinner)


def _simpler_masses(masses: Floats) -> Iterator[Floats]:
    n, k = masses.shape
    if np.isin(masses, (0, 1)).all() and (masses.sum(axis=0) == 1).all():
        return
    shares = _normalised(masses)
    # What each measure has beyond the least of them; of μ and ν, the two signs of μ − ν.
    excess = shares - shares.min(axis=1, keepdims=True) if k > 1 else np.abs(shares)
    nodes = np.arange(n)[:, None]
    for places in [excess.argmax(axis=0), *islice(permutations(range(n), k), _PLACINGS)]:
        yield 1.0 * (nodes == np.asarray(places))
    yield excess
    for grid in _GRIDS:
        yield np.rint(shares * grid)
    for node in np.flatnonzero(masses.any(axis=1)):
        yield np.where(nodes == node, 0.0, masses)


def _normalised(masses: Floats) -> Floats:
    totals = np.abs(masses).sum(axis=0)
    return masses / np.where(totals > 0, totals, 1)
