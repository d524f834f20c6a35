"""Probability measures on the nodes: from masses, from labels, and one class against the rest."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pcond_ref.model.arrays import Floats, as_floats, first_invalid
from pcond_ref.model.graph import Graph, GraphLike, as_graph
from pcond_ref.model.rounding import EPS

#: Masses that agree to this relative error count as equal, so that 0.1 + 0.2 balances 0.3.
MASS_RESOLUTION = 4 * EPS

#: A vector with one mass for each node, or a ``{node: mass}`` mapping.
MeasureLike: TypeAlias = Any


def as_masses(graph: Graph, measure: MeasureLike, name: str) -> Floats:
    """Return the checked masses as a vector, not yet normalised."""
    if isinstance(measure, Mapping):
        masses = np.zeros(graph.n_nodes)
        try:
            positions = [graph.index(node) for node in measure]
        except ValueError as error:
            raise ValueError(f"{name} names an {error}") from None
        masses[positions] = as_floats(list(measure.values()), name)
    else:
        masses = as_floats(measure, name)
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

    ``labels`` is a ``{node: class}`` mapping or has one entry for each node. None, NaN and the
    number −1 mean unlabelled.

    >>> measures_from_labels([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0: "b", 2: "a"})[0]
    ['a', 'b']
    """
    graph = as_graph(graph)
    if isinstance(labels, Mapping):
        pairs = [(graph.index(node), label) for node, label in labels.items()]
    elif len(labels) == graph.n_nodes:
        pairs = list(enumerate(labels.tolist() if isinstance(labels, np.ndarray) else labels))
    else:
        raise ValueError(f"the graph has {graph.n_nodes} nodes, but there are {len(labels)} labels")
    pairs = [(i, label) for i, label in pairs if label not in (None, -1) and label == label]
    if not pairs:
        raise ValueError("no node is labelled")
    classes = sorted({label for _, label in pairs}, key=lambda c: (isinstance(c, str), c))
    column = {label: j for j, label in enumerate(classes)}
    measures = np.zeros((graph.n_nodes, len(classes)))
    measures[[i for i, _ in pairs], [column[label] for _, label in pairs]] = 1
    return classes, measures / measures.sum(axis=0)


def one_vs_all_pairs(graph: Graph, measures: Any) -> list[tuple[Floats, Floats]]:
    """Pair each column of an n×k matrix of masses with the mean of the other columns' measures."""
    matrix = as_floats(measures.toarray() if sparse.issparse(measures) else measures, "measures")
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
