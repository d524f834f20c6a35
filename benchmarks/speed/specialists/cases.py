"""The graphs and masses on which pcond meets the specialists."""

import math
from functools import cache

import networkx as nx
import numpy as np

import fast
from benchmarks.inputs import LABELS_PER_CLASS, Options, grid, load
from pcond.datasets import Dataset
from pcond_ref.model import Floats, Graph

GRAPHS = ("Pubmed", "MNIST", "hubs", "2-D grid", "3-D grid")
#: These run only with diffused labels at p = ∞, the paper's method, and stay out of the mean.
IMAGE_GRAPHS = ("Fashion-MNIST VAE", "CIFAR-10")
MASSES = ("few labels", "1% labels", "diffused", "everywhere")

_CLASSES = 10
# Labels diffuse for this many steps of a random walk, the longest time that experiments try.
_STEPS = 16


@cache
def dataset(name: str, options: Options) -> Dataset:
    """Return a connected graph with a class for each node."""
    if name == "hubs":
        graph = Graph(nx.barabasi_albert_graph(100 if options.quick else 37_500, 8, seed=0))
    elif name == "2-D grid":
        graph = grid((10 if options.quick else 400,) * 2)
    elif name == "3-D grid":
        graph = grid((5 if options.quick else 50,) * 3)
    else:
        return load(name, options)
    classes = np.random.default_rng(0).permutation(graph.n_nodes) % _CLASSES
    return Dataset.from_labels(name, graph, classes)


def measures(data: Dataset, masses: str, seed: int = 0) -> tuple[Floats, Floats]:
    """Return μ and ν, each with sum 1: the first class against the rest, or random masses."""
    graph = data.graph
    rng = np.random.default_rng(seed)
    if masses == "everywhere":
        pair = rng.random((graph.n_nodes, 2))
    else:
        n_classes = len(data.classes)
        one_percent = math.ceil(graph.n_nodes / 100 / n_classes)
        count = one_percent if masses == "1% labels" else LABELS_PER_CLASS
        pair = np.zeros((graph.n_nodes, 2))
        for label in range(n_classes):
            nodes = rng.choice(np.flatnonzero(data.labels == label), count, replace=False)
            pair[nodes, min(label, 1)] = 1
    if masses == "diffused":
        pair = fast.diffuse(graph, pair, _STEPS / graph.degrees.mean())
    mu, nu = pair.T
    return mu / mu.sum(), nu / nu.sum()
