from functools import partial

import networkx as nx
import numpy as np
import pytest
from sklearn.datasets import load_digits

from pcond import PConductanceClassifier, knn_graph


@pytest.fixture
def on_graph():
    return partial(PConductanceClassifier, graph="precomputed")


@pytest.fixture
def barbell():
    """Two 5-cliques joined by the edge 4–5, a label in each, and the true classes."""
    adjacency = nx.to_numpy_array(nx.barbell_graph(5, 0), nodelist=range(10))
    return adjacency, np.array([0, *[-1] * 8, 1]), [0] * 5 + [1] * 5


@pytest.fixture(scope="session")
def digits():
    pixels, truth = load_digits(return_X_y=True)
    return knn_graph(pixels), truth


@pytest.fixture(scope="session")
def draw():
    def labels(truth, per_class, seed):
        rng, y = np.random.default_rng(seed), np.full(len(truth), -1)
        for c in np.unique(truth):
            y[rng.choice(np.flatnonzero(truth == c), per_class, replace=False)] = c
        return y

    return labels


@pytest.fixture(scope="session")
def blocks():
    """A sparse block model in which the potentials alone get about one node in five wrong."""
    rates = np.where(np.eye(3), 0.07, 0.012)
    return nx.stochastic_block_model([100] * 3, rates, seed=1), np.repeat([0, 1, 2], 100)
