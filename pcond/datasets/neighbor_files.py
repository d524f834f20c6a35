"""The k-NN files that GraphLearning publishes, such as ``mnist_vae.npz``."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcond.datasets.dataset import Dataset
from pcond_ref.model import Graph


def neighbor_file(path: str | Path, labels: str | Path, *, n_neighbors: int = 10) -> Dataset:
    """Build the Gaussian k-NN graph that a file of neighbours, as GraphLearning's, describes.

    Args:
        path: An ``.npz`` file with ``J``, each point's neighbours, and ``D``, their distances. A
            point may be among its own neighbours.
        labels: An ``.npz`` file with the array ``labels``.
        n_neighbors: How many of each point's neighbours to keep, itself not counted.

    Returns:
        The data set, named after the file.

    Raises:
        ValueError: If an array is missing or invalid, lists too few neighbours, or does not match
            the labels.
        OSError: If a file cannot be read.

    >>> np.savez("line.npz", J=[[0, 1], [1, 0], [2, 1]], D=[[0, 1], [0, 1], [0, 2]])
    >>> np.savez("labels.npz", labels=[0, 0, 1])
    >>> neighbor_file("line.npz", "labels.npz", n_neighbors=1).graph
    Graph(3 nodes, 2 edges)
    """
    graph = read_neighbor_graph(Path(path), n_neighbors)
    (classes,) = _arrays(Path(labels), "labels")
    if classes.shape != (graph.n_nodes,):
        raise ValueError(
            f"{path} has {graph.n_nodes} points, but the labels in {labels} "
            f"have shape {classes.shape}"
        )
    return Dataset.from_labels(Path(path).stem, graph, classes)


def is_neighbor_file(path: Path) -> bool:
    """Tell a file of neighbours from any other file, SciPy's ``.npz`` matrices included."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "J.npy" in archive.namelist()


def read_neighbor_graph(path: Path, n_neighbors: int) -> Graph:
    """Return the graph alone."""
    from pcond.neighbors import graph_from_neighbors

    indices, distances = _arrays(path, "J", "D")
    # A file written from a float array holds whole numbers as floats.
    if indices.dtype.kind == "f" and np.isfinite(indices).all() and not (indices % 1).any():
        indices = indices.astype(np.int64)
    try:
        return graph_from_neighbors(indices, distances, n_neighbors)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from error


def _arrays(path: Path, *names: str) -> list[NDArray[Any]]:
    with path.open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                return [archive[name] for name in names]
        except (KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(
                f"{path} must be an .npz file with {' and '.join(names)} as plain arrays: {error}"
            ) from error
