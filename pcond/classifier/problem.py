"""From the X and y of a fit to a graph and its labels."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_array, validate_data

import fast
from pcond.classifier.labels import Labels
from pcond.classifier.targets import parse_labels, parse_row_labels
from pcond.neighbors import NeighborIndex
from pcond_ref.model import Graph, as_graph


def read_problem(model: Any, X: Any, y: Any) -> tuple[Graph, NeighborIndex | None, Labels]:
    """Return the graph that a classifier makes of X, any index of its points, and the labels."""
    if model.graph == "precomputed":
        graph = _precomputed(X)
        model.n_features_in_ = graph.n_nodes
        return graph, None, parse_labels(y, graph, model.unlabeled)
    if isinstance(X, Graph | fast.Solver) or hasattr(X, "is_multigraph"):
        raise TypeError('X is a graph, not a table of features; pass graph="precomputed"')
    points = validate_data(model, X, accept_sparse="csr", dtype=np.float64)
    labels = parse_row_labels(y, X, points.shape[0], model.unlabeled)
    index = NeighborIndex(points, model.n_neighbors, model.search, model.random_state, model.metric)
    return index.graph(), index, labels


def _precomputed(X: Any) -> Graph:
    """Convert X, and refuse a bad array in the words that scikit-learn's tools look for."""
    try:
        return as_graph(X.graph if isinstance(X, fast.Solver) else X)
    except (TypeError, ValueError) as error:
        if type(X) is np.ndarray and check_array(X, input_name="X").min() < 0:
            raise ValueError(f"Negative values in data passed as a graph: {error}") from None
        raise
