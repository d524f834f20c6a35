"""From the X and y of a fit to a graph and its labels."""

import warnings
from typing import Any

import numpy as np
from sklearn.utils.validation import check_array, validate_data

import fast
from pcond.classifier.labels import Labels
from pcond.classifier.targets import parse_labels, parse_row_labels
from pcond.neighbors import NeighborIndex
from pcond_ref.model import Graph, as_graph
from pcond_ref.model.objects.frames import is_frame
from pcond_ref.model.objects.read import is_graph_object


def read_problem(model: Any, X: Any, y: Any) -> tuple[Graph, NeighborIndex | None, Labels]:
    """Return the graph that a classifier makes of X, any index of its points, and the labels."""
    if model.graph == "precomputed":
        graph = _precomputed(X)
        model.n_features_in_ = graph.n_nodes
        return graph, None, parse_labels(y, graph, model.unlabeled)
    if is_graph(X):
        raise TypeError('X is a graph, not a table of features; pass graph="precomputed"')
    points = _features(model, X)
    labels = parse_row_labels(y, X, points.shape[0], model.unlabeled)
    index = NeighborIndex(points, model.n_neighbors, model.search, model.random_state, model.metric)
    return index.graph(), index, labels


def is_graph(X: Any) -> bool:
    """Whether X is a graph that could not also be a table of features."""
    return isinstance(X, Graph | fast.Solver) or is_graph_object(X)


def _features(model: Any, X: Any) -> Any:
    """Convert X, and point out a DataFrame's columns that are unlikely to be features."""
    if is_frame(X) and {"source", "target"} <= {str(name).lower() for name in X.columns}:
        warnings.warn(
            "the columns source and target of X are read as features; "
            'if X is a list of edges, pass graph="precomputed"',
            stacklevel=4,
        )
    try:
        return validate_data(model, X, accept_sparse="csr", dtype=np.float64)
    except ValueError as error:
        if is_frame(X) and (text := X.select_dtypes(exclude=["number", "bool"]).columns.tolist()):
            raise ValueError(
                f"{error}; features must be numbers, so drop or encode the columns {text} of X"
            ) from None
        raise


def _precomputed(X: Any) -> Graph:
    """Convert X, and refuse a bad array in the words that scikit-learn's tools look for."""
    try:
        return as_graph(X.graph if isinstance(X, fast.Solver) else X)
    except (TypeError, ValueError) as error:
        if type(X) is np.ndarray and check_array(X, input_name="X").min() < 0:
            raise ValueError(f"Negative values in data passed as a graph: {error}") from None
        raise
