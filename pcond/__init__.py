"""p-conductance learning: label the nodes of a graph, or the rows of a table, from a few labels.

- `PConductanceClassifier` does the labelling, and `HiddenLabelSearch` chooses its p or any other
  setting.
- `pcond.files` reads graphs, labels and features, and `pcond.plots` draws cuts and labels.
- `pcond.datasets` and `pcond.experiments` measure accuracy under the paper's protocols.

A conductance itself comes from `fast.conductance` or `pcond_ref.conductance`. The theorems and the
checks of a solver are in `theory_checks`.

>>> import pandas as pd, pcond
>>> edges = pd.DataFrame({"source": ["a", "b", "c"], "target": ["b", "c", "d"]})
>>> model = pcond.PConductanceClassifier(graph="precomputed").fit(edges, {"a": "x", "d": "y"})
>>> dict(zip(model.graph_.nodes, model.transduction_.tolist()))
{'a': 'x', 'b': 'x', 'c': 'y', 'd': 'y'}
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcond.classifier.estimator import PConductanceClassifier
    from pcond.classifier.inputs.labels import UnreachableWarning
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
    "UnreachableWarning": "pcond.classifier.inputs.labels",
    "__version__": "pcond_ref.version",
    "graph_from_neighbors": "pcond.neighbors",
    "knn_graph": "pcond.neighbors",
}
_SUBPACKAGES = ("datasets", "experiments", "files", "plots")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
