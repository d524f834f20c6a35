"""From a caller's matrix or NetworkX graph to a checked list of undirected edges."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pcond_ref.model.arrays import Floats, Ints, as_floats, first_invalid

SYMMETRIZE_RULES = ("max", "min", "mean", "sum")

# Kernel matrices computed in floating point are often symmetric only to this relative error.
_ROUNDING_ASYMMETRY = 1e-12


def read_networkx(graph: Any) -> sparse.coo_array:
    """Return the weight matrix in the order of ``graph.nodes``, parallel edges still apart."""
    position = {node: i for i, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data="weight", default=1.0))
    rows = np.array([position[a] for a, _, _ in edges], dtype=np.int64)
    columns = np.array([position[b] for _, b, _ in edges], dtype=np.int64)
    weights = as_floats([w for _, _, w in edges], "the edge attribute 'weight'")
    if not graph.is_directed():
        rows, columns, weights = np.r_[rows, columns], np.r_[columns, rows], np.tile(weights, 2)
    return sparse.coo_array((weights, (rows, columns)), shape=(len(position), len(position)))


def read_matrix(adjacency: Any) -> Any:
    """Return a square sparse matrix of float64, which may share memory with the input."""
    if sparse.issparse(adjacency):
        matrix = adjacency if adjacency.format in ("csr", "coo") else adjacency.tocsr()
        if matrix.dtype.kind not in "biuf":
            raise TypeError(f"weights must be real numbers, but are {matrix.dtype.name}")
    elif isinstance(adjacency, list | tuple) or hasattr(adjacency, "__array__"):
        matrix = as_floats(adjacency, "the adjacency matrix")
    else:
        raise TypeError(
            "a graph must be a pcond_ref.Graph, an adjacency matrix or a NetworkX graph, "
            f"not {type(adjacency).__name__}"
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the adjacency matrix must be square, but has shape {matrix.shape}")
    if matrix.shape[0] == 0:
        raise ValueError("the graph has no nodes")
    if not sparse.issparse(matrix):
        return sparse.csr_array(matrix)
    if matrix.dtype != np.float64:
        # Not astype: it adds repeated entries, which could hide a negative one.
        matrix = matrix.copy()
        matrix.data = matrix.data.astype(np.float64)
    return matrix


def upper_triangle(
    matrix: Any, nodes: Sequence[Hashable], symmetrize: str | None
) -> tuple[Ints, Ints, Floats]:
    """Return new arrays of the sorted tails, heads and weights of a matrix from `read_matrix`."""
    if symmetrize is not None and symmetrize not in SYMMETRIZE_RULES:
        raise ValueError(f"symmetrize must be one of {SYMMETRIZE_RULES}, not {symmetrize!r}")
    _check_weights(matrix, nodes)
    matrix = sparse.csr_array(matrix)
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    matrix = _symmetric(matrix, nodes, symmetrize)
    # Adding parallel edges can overflow.
    _check_weights(matrix, nodes)
    rows = np.repeat(np.arange(len(nodes)), np.diff(matrix.indptr))
    kept = np.flatnonzero((matrix.indices > rows) & (matrix.data > 0))
    return rows[kept], matrix.indices[kept].astype(np.int64), matrix.data[kept]


def _check_weights(matrix: Any, nodes: Sequence[Hashable]) -> None:
    if (invalid := first_invalid(matrix.data)) is not None:
        where, what = invalid
        entries = matrix.tocoo()
        a, b = nodes[entries.row[where]], nodes[entries.col[where]]
        raise ValueError(
            f"the weight of edge {a!r}–{b!r} is {what}; weights must be finite and at least 0"
        )


def _symmetric(matrix: Any, nodes: Sequence[Hashable], rule: str | None) -> Any:
    mirror = matrix.T.tocsr()
    if rule == "sum":
        return matrix + mirror
    parts = ("indptr", "indices", "data")
    if all(np.array_equal(getattr(matrix, part), getattr(mirror, part)) for part in parts):
        return matrix
    if rule == "max":
        return matrix.maximum(mirror)
    if rule == "min":
        return matrix.minimum(mirror)
    if rule is None:
        rows, columns = (abs(matrix - mirror) > _ROUNDING_ASYMMETRY * matrix).nonzero()
        if len(rows):
            i, j = rows[0], columns[0]
            raise ValueError(
                f"the graph is not symmetric: {nodes[i]!r}→{nodes[j]!r} has weight {matrix[i, j]} "
                f"and {nodes[j]!r}→{nodes[i]!r} has {matrix[j, i]}; merge the directions with "
                'pcond_ref.Graph(graph, symmetrize="max"), or "min", "mean" or "sum"'
            )
    return matrix / 2 + mirror / 2
