"""Probability measures on the nodes: from masses, from labels, and one class against the rest."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pcond_ref.model.arrays import Floats, as_floats, first_invalid
from pcond_ref.model.graph import Graph, GraphLike, as_graph
from pcond_ref.model.rounding import EPS

#: Masses that agree to this relative error count as equal, so that 0.1 + 0.2 balances 0.3.
MASS_RESOLUTION = 4 * EPS

#: A vector with one mass for each node, a ``{node: mass}`` mapping, or a Series indexed by node.
MeasureLike: TypeAlias = Any


def as_masses(graph: Graph, measure: MeasureLike, name: str) -> Floats:
    """Return the checked masses as a vector, not yet normalised."""
    if isinstance(measure, Mapping):
        masses, values = np.zeros(graph.n_nodes), as_floats(list(measure.values()), name)
        if values.ndim != 1:
            raise ValueError(f"{name} must map each node to one mass, not to a sequence")
        masses[_positions(graph, measure, name)] = values
    else:
        masses = in_node_order(graph, measure, name)
    if masses.shape != (graph.n_nodes,):
        raise ValueError(
            f"{name} must be a {{node: mass}} mapping or a vector of length {graph.n_nodes}, "
            f"one mass for each node, but has shape {masses.shape}"
        )
    if (invalid := first_invalid(masses)) is not None:
        where, what = invalid
        raise ValueError(
            f"the mass of {name} at node {graph.nodes[where]!r} is {what}; "
            "masses must be finite and at least 0"
        )
    if not masses.any():
        raise ValueError(f"{name} has no mass: at least one node needs a positive mass")
    return masses


def as_measure(graph: Graph, measure: MeasureLike, name: str) -> Floats:
    """Return the checked masses as a new vector that sums to 1."""
    masses = as_masses(graph, measure, name)
    masses = masses / masses.max()
    return masses / masses.sum()


def measures_from_labels(
    graph: GraphLike, labels: Mapping[Hashable, Hashable] | Sequence[Hashable] | Any
) -> tuple[list[Any], Floats]:
    """Return the sorted classes and an n×k matrix: the uniform measure on each class's nodes.

    ``labels`` is a ``{node: class}`` mapping, a pandas Series indexed by node, or has one entry for
    each node. None, NaN, pandas' NA and the number −1 mean unlabelled.

    >>> measures_from_labels([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0: "b", 2: "a"})[0]
    ['a', 'b']
    """
    graph = as_graph(graph)
    if isinstance(labels, Mapping):
        pairs = [(graph.index(node), label) for node, label in labels.items()]
    elif (rows := indexed_rows(graph, labels, "labels")) is not None:
        pairs = list(zip(rows, labels, strict=True))
    elif len(labels) == graph.n_nodes:
        pairs = list(enumerate(labels.tolist() if isinstance(labels, np.ndarray) else labels))
    else:
        raise ValueError(f"the graph has {graph.n_nodes} nodes, but there are {len(labels)} labels")
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    pairs = [(i, c) for i, c in pairs if c is not missing and c not in (None, -1) and c == c]
    if not pairs:
        raise ValueError("no node is labelled")
    classes = sorted({label for _, label in pairs}, key=lambda c: (isinstance(c, str), c))
    column = {label: j for j, label in enumerate(classes)}
    measures = np.zeros((graph.n_nodes, len(classes)))
    measures[[i for i, _ in pairs], [column[label] for _, label in pairs]] = 1
    return classes, measures / measures.sum(axis=0)


def one_vs_all_pairs(graph: Graph, measures: Any) -> list[tuple[Floats, Floats]]:
    """Pair each column of an n×k matrix of masses with the mean of the other columns' measures."""
    dense = measures.toarray() if sparse.issparse(measures) else measures
    matrix = in_node_order(graph, dense, "measures")
    if matrix.ndim != 2 or matrix.shape[0] != graph.n_nodes or matrix.shape[1] < 2:
        raise ValueError(
            f"measures must have {graph.n_nodes} rows, one for each node, and a column for each "
            f"of at least two classes, but has shape {matrix.shape}"
        )
    rows = np.array([as_measure(graph, c, f"class {j}") for j, c in enumerate(matrix.T)])
    # The sums before and after each class, because total − own would cancel.
    others = np.zeros_like(rows)
    for j in range(1, len(rows)):
        others[j] = others[j - 1] + rows[j - 1]
    after = np.zeros(graph.n_nodes)
    for j in reversed(range(len(rows))):
        others[j] += after
        after += rows[j]
    others /= len(rows) - 1
    for j, (own, rest) in enumerate(zip(rows, others, strict=True)):
        if np.abs(own - rest).sum() <= 2 * MASS_RESOLUTION:
            raise ValueError(
                f"class {j} is the mean of the other classes, so nothing separates them"
            )
    return list(zip(rows, others, strict=True))


def one_vs_all_matrix(graph: GraphLike, measures: Any) -> Floats:
    """Return the n×k matrix R of Remark 3.1, whose column i is μ_i less the mean of the others."""
    return np.column_stack([mu - nu for mu, nu in one_vs_all_pairs(as_graph(graph), measures)])


def _positions(graph: Graph, nodes: Iterable[Hashable], name: str) -> list[int]:
    try:
        return [graph.index(node) for node in nodes]
    except ValueError as error:
        raise ValueError(f"{name} names an {error}") from None


def indexed_rows(graph: Graph, values: Any, name: str) -> list[int] | None:
    """Return the node of each row of a Series or DataFrame, or None if rows go by position."""
    pandas = sys.modules.get("pandas")
    tables: Any = tuple(getattr(pandas, kind, ()) for kind in ("Series", "DataFrame"))
    if not isinstance(values, tables):
        return None
    index = values.index
    if index.has_duplicates:
        raise ValueError(f"{name} names the node {index[index.duplicated()].tolist()[0]!r} twice")
    try:
        return _positions(graph, index, name)
    except ValueError:
        # pandas' default index, on a graph with other names, only counts the rows.
        if index.tolist() == list(range(graph.n_nodes)):
            return None
        raise


def in_node_order(graph: Graph, values: Any, name: str) -> Floats:
    """Return masses as an array. Nodes that a pandas index leaves out have none."""
    array, rows = as_floats(values, name), indexed_rows(graph, values, name)
    if rows is None:
        return array
    ordered = np.zeros((graph.n_nodes, *array.shape[1:]))
    ordered[rows] = array
    return ordered
