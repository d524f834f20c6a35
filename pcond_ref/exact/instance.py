"""An instance of C_p in whole numbers, read without rounding a weight or a mass."""

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pcond_ref.model import Graph, GraphLike, MeasureLike, Problem
from pcond_ref.model.measures import as_masses, indexed_rows

#: A vector of Python's integers, Fractions or mpmath's numbers.
Numbers: TypeAlias = NDArray[np.object_]

_FLOAT = float, np.floating


class Instance:
    """The weights and r = μ − ν, each as integers times a unit.

    Attributes:
        graph: The validated graph. It gives the order of the edges; its weights are rounded.
        weights, weight_unit: The true weights are ``weights * weight_unit``.
        demand, demand_unit: Likewise r.
        imbalance: The sum of ``demand`` on each component.
    """

    def __init__(self, graph: Graph, source: GraphLike, mu: MeasureLike, nu: MeasureLike) -> None:
        self.graph = graph
        self.weights, self.weight_unit = _as_integers(_read_weights(graph, source))
        masses = _read_masses(graph, mu, "mu"), _read_masses(graph, nu, "nu")
        first, second = (_as_integers(map(as_fraction, vector))[0] for vector in masses)
        r = first * second.sum() - second * first.sum()
        if any(isinstance(mass, _FLOAT) for vector in masses for mass in vector):
            # Floats may miss a balance by their rounding. Settle that as every other solver does.
            rounded = Problem(graph, mu, nu, 1)
            settled = rounded.imbalance == 0
            r[rounded.anchors[settled]] -= self.component_sums(r)[settled]
        if not r.any():
            raise ValueError(
                "mu and nu are equal once normalised, so no potential can separate them"
            )
        self.demand, unit = _as_integers(r)
        self.demand_unit = unit / (first.sum() * second.sum())
        self.imbalance = self.component_sums(self.demand)

    def component_sums(self, values: Numbers) -> Numbers:
        sums = np.zeros(self.graph.n_components, dtype=object)
        np.add.at(sums, self.graph.components, values)
        return sums

    def differences(self, potential: Numbers) -> Numbers:
        """Return Bᵀφ."""
        return potential[self.graph.tails] - potential[self.graph.heads]

    def divergence(self, flow: Numbers) -> Numbers:
        """Return BJ."""
        net = np.zeros(self.graph.n_nodes, dtype=object)
        np.add.at(net, self.graph.tails, flow)
        np.subtract.at(net, self.graph.heads, flow)
        return net


def as_fraction(value: Any) -> Fraction:
    """Return the number that an integer, Fraction, Decimal or float of any width stands for."""
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "as_integer_ratio"):
        return Fraction(*value.as_integer_ratio())
    return Fraction(float(value))


def _as_integers(values: Iterable[Fraction | int]) -> tuple[Numbers, Fraction]:
    """Write rationals as coprime integers times a unit."""
    values = list(values)
    common = math.lcm(*(value.denominator for value in values))
    integers = [value.numerator * (common // value.denominator) for value in values]
    factor = math.gcd(*integers) or 1
    return np.array(integers, dtype=object) // factor, Fraction(factor, common)


def _read_masses(graph: Graph, measure: MeasureLike, name: str) -> list[Any]:
    as_masses(graph, measure, name)
    if isinstance(measure, Mapping):
        rows, given = list(map(graph.index, measure)), list(measure.values())
    else:
        rows = indexed_rows(graph, measure, name) or list(range(graph.n_nodes))
        given = list(np.array(measure, dtype=object))
    masses = [0] * graph.n_nodes
    for row, mass in zip(rows, given, strict=True):
        masses[row] = mass
    return masses


def _read_weights(graph: Graph, source: GraphLike) -> list[Fraction]:
    """Return each edge's weight as the caller gave it."""
    given: defaultdict[tuple[int, int], Fraction] = defaultdict(Fraction)
    floats = set()
    for i, j, weight in _entries(graph, source):
        if i != j and weight != 0:
            given[i, j] += as_fraction(weight)
            if isinstance(weight, _FLOAT):
                floats.add((min(i, j), max(i, j)))
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))
    for i, j in sorted(set(given) - set(edges) - {(j, i) for i, j in edges}):
        if given[i, j]:
            raise ValueError(
                f"the weight of edge {graph.nodes[i]!r}–{graph.nodes[j]!r} is too small for "
                "floating point, in which graphs are validated; scale the weights up"
            )
    weights = []
    for (i, j), merged in zip(edges, graph.weights.tolist(), strict=True):
        symmetric = given[i, j] == given[j, i] != 0
        if not symmetric and (i, j) not in floats and given[i, j] != given[j, i]:
            raise ValueError(
                f"the matrix is not symmetric: edge {graph.nodes[i]!r}–{graph.nodes[j]!r} weighs "
                f"{given[i, j]} one way and {given[j, i]} the other"
            )
        weights.append(given[i, j] if symmetric else Fraction(merged))
    return weights


def _entries(graph: Graph, source: GraphLike) -> Iterator[tuple[int, int, Any]]:
    """Yield the entries of the adjacency matrix. A `Graph` has none but its own floats."""
    if isinstance(source, nx.Graph):
        for u, v, weight in source.to_directed(as_view=True).edges(data="weight", default=1):
            yield graph.index(u), graph.index(v), weight
    elif sparse.issparse(source):
        matrix = source.tocoo()
        yield from zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True)
    elif not isinstance(source, Graph):
        dense = np.array(source, dtype=object)
        for i, j in np.argwhere(dense != 0).tolist():
            yield i, j, dense[i, j]
