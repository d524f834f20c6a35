"""p-conductance learning: label the nodes of a graph, or the rows of a table, from a few labels."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcond.classifier.estimator import PConductanceClassifier
    from pcond.classifier.labels import UnreachableWarning
    from pcond.classifier.selection import HiddenLabelSearch
    from pcond.neighbors import graph_from_neighbors, knn_graph
    from pcond_ref.version import __version__ as __version__

__all__ = [
    "HiddenLabelSearch",
    "PConductanceClassifier",
    "UnreachableWarning",
    "graph_from_neighbors",
    "knn_graph",
]

# Loaded on first use, so that the command line starts without scikit-learn.
_HOMES = {
    "HiddenLabelSearch": "pcond.classifier.selection",
    "PConductanceClassifier": "pcond.classifier.estimator",
    "UnreachableWarning": "pcond.classifier.labels",
    "__version__": "pcond_ref.version",
    "graph_from_neighbors": "pcond.neighbors",
    "knn_graph": "pcond.neighbors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
