"""Other libraries' methods, called on our graphs. Classes are numbered from 0 with none missing."""

from typing import Any

import numpy as np
from scipy import sparse

from pcond.extras import require
from pcond_ref.model import Floats, Ints

#: The class in ``graphlearning.ssl``, run with its default settings.
GRAPHLEARNING = {
    "laplace": "laplace",
    "sparse-lp": "sparse_label_propagation",
    "p-laplace": "plaplace",
    "p-eikonal": "peikonal",
    "poisson": "poisson",
    "volume-mbo": "volume_mbo",
    "poisson-mbo": "poisson_mbo",
}
#: With scikit-learn's defaults it stops within a few hops, and most nodes get the first class.
SPREADING = {"alpha": 0.99, "max_iter": 2000}


def graphlearning(
    name: str, adjacency: Any, nodes: Ints, labels: Ints, proportions: Floats | None
) -> Ints:
    """Run a method of GraphLearning. It belongs in a `Sandbox`: its C code can crash."""
    ssl = require("graphlearning", "baselines").ssl
    model = getattr(ssl, GRAPHLEARNING[name])(sparse.csr_matrix(adjacency), proportions)
    predictions = model.fit_predict(nodes, labels)
    if not np.isfinite(model.prob).all():
        raise FloatingPointError("its scores are not finite")
    return predictions


def label_spreading(adjacency: Any, nodes: Ints, labels: Ints) -> Ints:
    """Run scikit-learn's LabelSpreading with the graph as its kernel."""
    from sklearn.semi_supervised import LabelSpreading

    given = np.full(adjacency.shape[0], -1)
    given[nodes] = labels
    model = LabelSpreading(kernel=lambda *_: sparse.csr_matrix(adjacency), **SPREADING)
    return model.fit(np.zeros((len(given), 1)), given).transduction_
