"""`pcond.knn_graph` against scikit-learn's search alone, with the neighbours compared."""

from collections.abc import Iterator

import numpy as np
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors

from benchmarks.inputs import MissingDataError, Options
from benchmarks.measure import once, require
from benchmarks.page import duration, table, times
from pcond import graph_from_neighbors, knn_graph
from pcond.datasets.images import read_idx
from pcond.neighbors import NeighborIndex
from pcond_ref.model import Floats

NEIGHBORS = 10
# scikit-learn expands the square, so its distances are good to about this relative error.
TOL = 1e-9
LEAST_RECALL = 0.99


def run(options: Options) -> str:
    header = ["points", "search", "pcond", "scikit-learn", "ratio", "recall"]
    return table(header, [row for case in _cases(options) for row in _compare(*case)])


def _cases(options: Options) -> Iterator[tuple[str, Floats, tuple[str, ...]]]:
    pixels = load_digits().data if options.quick else _mnist(options)
    rng = np.random.default_rng(0)
    components = PCA(20, svd_solver="covariance_eigh").fit_transform(pixels)
    yield "MNIST", components, ("exact", "approximate")
    yield "Gaussian", rng.normal(size=(len(pixels), 20)), ("exact",)
    yield "MNIST", pixels[:15_000], ("exact",)
    yield "Gaussian", rng.normal(size=(len(pixels), 2)), ("exact",)


def _mnist(options: Options) -> Floats:
    files = sorted(options.data.glob("mnist/*images*idx3*")) if options.data else []
    if not files:
        raise MissingDataError("--data must name a folder with MNIST's IDX files in mnist/")
    images = np.concatenate([read_idx(file) for file in files])
    return images.reshape(len(images), -1) / 255


def _compare(name: str, points: Floats, searches: tuple[str, ...]) -> Iterator[list[str]]:
    n, features = points.shape
    name = f"{name}, {n:,} × {features}"
    peer = NearestNeighbors(n_neighbors=NEIGHBORS, algorithm="brute" if features > 2 else "kd_tree")
    theirs, (distances, _) = once(lambda: peer.fit(points).kneighbors())
    for search in searches:
        ours, graph = once(knn_graph, points, NEIGHBORS, search=search)
        found = NeighborIndex(points, NEIGHBORS, search, 0).nearest(points, NEIGHBORS + 1)
        differences = graph_from_neighbors(*found, NEIGHBORS).adjacency != graph.adjacency
        require(differences.nnz == 0, f"{name}: the timed graph has other neighbours")
        # Distances are compared, and not indices, because points may tie.
        measured = np.column_stack(
            [np.linalg.norm(points - points[column], axis=1) for column in found.indices.T[1:]]
        )
        recall = np.mean(measured <= distances[:, -1:] * (1 + TOL))
        if search == "exact":
            require(np.allclose(measured, distances, TOL, TOL), f"{name}: the neighbours differ")
        require(recall >= LEAST_RECALL, f"{name}: the recall is only {recall:.1%}")
        yield [
            name,
            search,
            duration(ours),
            duration(theirs),
            times(theirs / ours),
            f"{recall:.2%}",
        ]
