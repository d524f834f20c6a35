"""Probability measures on the nodes: from masses, from labels, and one class against the rest."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pcond_ref.model.arrays import Floats, as_floats, first_invalid
from pcond_ref.model.demand import Measures
from pcond_ref.model.given import (
    Given,
    MatrixLike,
    Number,
    SupportsArray,
    VectorLike,
    read_numbers,
)
from pcond_ref.model.graph import Graph, GraphLike, as_graph

_SPARSE = sparse.sparray, sparse.spmatrix

#: A vector with one mass for each node, a ``{node: mass}`` mapping, a Series indexed by node, or
#: one node, which stands for a unit mass on it.
MeasureLike: TypeAlias = Mapping[Any, Number] | VectorLike | Hashable
#: The first three forms, with a class in place of a mass.
LabelsLike: TypeAlias = Mapping[Any, Hashable] | Sequence[Hashable] | SupportsArray


def read_masses(graph: Graph, measure: MeasureLike, name: str) -> Given:
    """Return the checked masses in the order of the nodes, neither rounded nor normalised."""
    if _is_one_node(graph, measure):
        measure = {measure: 1}
    if isinstance(measure, Mapping):
        values = read_numbers(list(measure.values()), name)
        if values.floats.ndim != 1:
            raise ValueError(f"{name} must map each node to one mass, not to a sequence")
        masses = values.placed(_positions(graph, measure, name), graph.n_nodes)
    elif _lists_nodes(measure):
        raise TypeError(
            f"{name} must hold real numbers as masses; for equal masses on several nodes, "
            "pass dict.fromkeys(nodes, 1)"
        )
    else:
        masses = _read_rows(graph, measure, name)
    if masses.floats.shape != (graph.n_nodes,):
        raise ValueError(
            f"{name} must be a node, a {{node: mass}} mapping or a vector of length "
            f"{graph.n_nodes}, one mass for each node, but has shape {masses.floats.shape}"
        )
    _check_masses(graph, masses.floats, name)
    return masses


def read_classes(graph: Graph, measures: MatrixLike) -> Measures:
    """Read an n×k matrix with the masses of one class in each column."""
    dense = measures.toarray() if isinstance(measures, _SPARSE) else measures
    matrix = _read_rows(graph, dense, "measures")
    shape = matrix.floats.shape
    if len(shape) != 2 or shape[0] != graph.n_nodes or shape[1] < 2:
        raise ValueError(
            f"measures must have {graph.n_nodes} rows, one for each node, and a column for each "
            f"of at least two classes, but has shape {shape}"
        )
    columns = [matrix[:, j] for j in range(shape[1])]
    for j, column in enumerate(columns):
        _check_masses(graph, column.floats, f"class {j}")
    return Measures(graph, columns)


def as_masses(graph: Graph, measure: MeasureLike, name: str) -> Floats:
    """Return the checked masses as floats, not yet normalised."""
    return read_masses(graph, measure, name).floats


def _is_one_node(graph: Graph, measure: Any) -> bool:
    """Whether a measure is given as a bare node. A tuple of n numbers stays a vector of masses."""
    if isinstance(measure, tuple):
        if len(measure) == graph.n_nodes and all(hasattr(mass, "__float__") for mass in measure):
            return False
        return measure in graph.nodes
    if isinstance(measure, str | bytes | frozenset):
        return True
    return isinstance(measure, Hashable) and not isinstance(measure, Iterable | bool)


def _lists_nodes(measure: Any) -> bool:
    """Whether a measure is a set, or a list of names, and so cannot be a vector of masses."""
    if isinstance(measure, list | tuple):
        return bool(measure) and isinstance(measure[0], str)
    return isinstance(measure, set)


def _check_masses(graph: Graph, masses: Floats, name: str) -> None:
    if (invalid := first_invalid(masses)) is not None:
        where, what = invalid
        raise ValueError(
            f"the mass of {name} at node {graph.nodes[where]!r} is {what}; "
            "masses must be finite and at least 0"
        )
    if not masses.any():
        raise ValueError(f"{name} has no mass: at least one node needs a positive mass")


def as_measure(graph: Graph, measure: MeasureLike, name: str) -> Floats:
    """Return the checked masses as a new vector that sums to 1."""
    masses = as_masses(graph, measure, name)
    masses = masses / masses.max()
    return masses / masses.sum()


def signed_masses(graph: Graph, measures: Any) -> Floats:
    """Return what is to be diffused: a finite vector or matrix, of any sign and any total."""
    if _is_one_node(graph, measures):
        measures = {measures: 1}
    if isinstance(measures, Mapping):
        values = np.zeros(graph.n_nodes)
        positions = _positions(graph, measures, "measures")
        masses = as_floats(list(measures.values()), "measures")
        if masses.ndim != 1:
            raise ValueError(
                "measures must map each node to one number; pass several as an n×k matrix"
            )
        values[positions] = masses
    else:
        dense = measures.toarray() if sparse.issparse(measures) else measures
        values = in_node_order(graph, dense, "measures")
    if values.ndim not in (1, 2) or len(values) != graph.n_nodes:
        raise ValueError(
            f"measures must be a vector or matrix with {graph.n_nodes} rows, one for each node, "
            f"but has shape {values.shape}"
        )
    if not np.isfinite(values).all():
        where = tuple(np.argwhere(~np.isfinite(values))[0])
        raise ValueError(
            f"measures must be finite, but is {values[where]} at node {graph.nodes[where[0]]!r}"
        )
    return values


def measures_from_labels(graph: GraphLike, labels: LabelsLike) -> tuple[list[Any], Floats]:
    """Turn labels into the input of ``one_vs_all``: the uniform measure on each class's nodes.

    Args:
        graph: An adjacency matrix, a NetworkX graph, or anything else that `pcond_ref.Graph` takes.
        labels: A ``{node: class}`` mapping, a pandas Series indexed by node, or one entry for each
            node. None, NaN, pandas' NA and the number −1 mean unlabelled.

    Returns:
        The sorted classes, and an n×k matrix with a column for each. The masses of a column are
        equal floats, so the solvers' own normalisation makes them exactly uniform.

    Raises:
        ValueError: If a node is unknown, the length is wrong, or no node is labelled.

    >>> measures_from_labels([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0: "b", 2: "a"})[0]
    ['a', 'b']
    """
    graph = as_graph(graph)
    pairs = _labelled_positions(graph, labels)
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    pairs = [(i, c) for i, c in pairs if c is not missing and c not in (None, -1) and c == c]
    if not pairs:
        raise ValueError("no node is labelled")
    classes = sorted({label for _, label in pairs}, key=lambda c: (isinstance(c, str), c))
    column = {label: j for j, label in enumerate(classes)}
    measures = np.zeros((graph.n_nodes, len(classes)))
    measures[[i for i, _ in pairs], [column[label] for _, label in pairs]] = 1
    return classes, measures / measures.sum(axis=0)


def _labelled_positions(graph: Graph, labels: Any) -> list[tuple[int, Any]]:
    if isinstance(labels, Mapping):
        return [(graph.index(node), label) for node, label in labels.items()]
    if (rows := indexed_rows(graph, labels, "labels")) is not None:
        return list(zip(rows, labels, strict=True))
    if len(labels) != graph.n_nodes:
        raise ValueError(f"the graph has {graph.n_nodes} nodes, but there are {len(labels)} labels")
    return list(enumerate(labels.tolist() if isinstance(labels, np.ndarray) else labels))


def _positions(graph: Graph, nodes: Iterable[Hashable], name: str) -> list[int]:
    try:
        positions = [graph.index(node) for node in nodes]
    except ValueError as error:
        raise ValueError(f"{name} names an {error}") from None
    if len(set(positions)) < len(positions):
        node = graph.nodes[Counter(positions).most_common(1)[0][0]]
        raise ValueError(f"{name} gives the node {node!r} both by name and by position")
    return positions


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
    return _read_rows(graph, values, name).floats


def _read_rows(graph: Graph, values: Any, name: str) -> Given:
    numbers = read_numbers(values, name)
    rows = indexed_rows(graph, values, name)
    return numbers if rows is None else numbers.placed(rows, graph.n_nodes)
