"""k-NN graphs of images: scikit-learn's Digits, and IDX files such as MNIST's."""

import gzip
import math
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcond.datasets.dataset import Dataset
from pcond_ref.model import Graph
from pcond_ref.model.arrays import check_count

N_COMPONENTS = 50
#: T-shirt, pullover, dress, coat and shirt.
FASHION_TOPS = (0, 2, 3, 4, 6)
IDX_TYPES = {0x08: ">u1", 0x09: ">i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}


def digits(*, n_neighbors: int = 10) -> Dataset:
    """Build the Gaussian k-NN graph of the 1,797 Digits that come with scikit-learn.

    Args:
        n_neighbors: The neighbours of each image, itself not counted.

    Returns:
        The data set, with the superclasses 0–4 and 5–9.

    Raises:
        ValueError: If ``n_neighbors`` is below 1.

    >>> digits().graph
    Graph(1797 nodes, 12340 edges)
    """
    from sklearn.datasets import load_digits
    from sklearn.neighbors import NearestNeighbors
    from threadpoolctl import threadpool_limits

    from pcond.neighbors import graph_from_neighbors

    check_count(n_neighbors, "n_neighbors")
    pixels, labels = load_digits(return_X_y=True)
    count = min(n_neighbors, len(pixels) - 1)
    # Many distances tie. Stored results are of the graph in which one thread of scikit-learn's
    # search settles them, and `knn_graph` settles them otherwise.
    with threadpool_limits(1, user_api="openmp"):
        distances, indices = NearestNeighbors().fit(pixels).kneighbors(pixels, count + 1)
    dataset = Dataset.from_labels("digits", graph_from_neighbors(indices, distances, count), labels)
    return dataset.with_superclasses({j: "0–4" if j < 5 else "5–9" for j in range(10)})


def fashion_mnist(data_dir: str | Path, *, n_neighbors: int = 10) -> Dataset:
    """Build the graph of `idx_images` for Fashion-MNIST.

    Args:
        data_dir: The folder of its IDX files.
        n_neighbors: The neighbours of each image, itself not counted.

    Returns:
        The data set. Its superclasses are the five tops and the rest.

    Raises:
        FileNotFoundError: If the folder lacks the images or their labels.
        ValueError: If a file is damaged.

    >>> fashion_mnist("data/fashion-mnist").superclasses[:2]  # doctest: +SKIP
    ('tops', 'others')
    """
    dataset = idx_images(data_dir, name="fashion-mnist", n_neighbors=n_neighbors)
    return dataset.with_superclasses(
        {j: "tops" if j in FASHION_TOPS else "others" for j in dataset.classes}
    )


def idx_images(data_dir: str | Path, *, name: str = "idx", n_neighbors: int = 10) -> Dataset:
    """Build the Gaussian k-NN graph of all the IDX images in a folder, such as MNIST's.

    An image's features are the square roots of its pixels, at unit length, in 50 principal
    components. They are not the paper's, which come from an autoencoder.

    Args:
        data_dir: The folder. Each ``*images*idx3*`` file, gzipped or not, needs its
            ``*labels*idx1*`` file.
        name: What tables call the data set.
        n_neighbors: The neighbours of each image, itself not counted.

    Returns:
        The data set, with the training images first.

    Raises:
        FileNotFoundError: If the folder lacks the images or their labels.
        ValueError: If a file is damaged, or the files do not fit together.

    >>> idx_images("data/mnist", name="mnist").graph.n_nodes  # doctest: +SKIP
    70000
    """
    images, labels = read_idx_folder(Path(data_dir))
    graph = _image_graph(images.reshape(len(images), -1), n_neighbors)
    return Dataset.from_labels(name, graph, labels)


def read_idx_folder(folder: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return all the images in a folder of IDX files, training images first, and their labels."""
    # A file that lies beside its own archive is read once.
    files = {path.name.removesuffix(".gz"): path for path in sorted(folder.glob("*idx[13]*"))}
    stems = sorted((s for s in files if "images" in s), key=lambda s: ("train" not in s, s))
    if not stems:
        raise FileNotFoundError(
            f"{folder} has no IDX images, such as train-images-idx3-ubyte.gz; "
            "--data-dir must name their folder"
        )
    pixels = []
    labels = []
    for stem in stems:
        partner = stem.replace("images", "labels").replace("idx3", "idx1")
        if partner not in files:
            raise FileNotFoundError(f"{files[stem]} has no {partner} beside it")
        images = read_idx(files[stem])
        classes = read_idx(files[partner])
        if classes.shape != images.shape[:1]:
            raise ValueError(
                f"{files[stem]} holds {len(images)} images, but {partner} has shape {classes.shape}"
            )
        if not (images >= 0).all():
            raise ValueError(f"{files[stem]} has a negative or NaN pixel")
        pixels.append(images)
        labels.append(classes)
    if len({part.shape[1:] for part in pixels}) > 1:
        raise ValueError(
            f"the images in {folder} differ in size; give each data set its own folder"
        )
    return np.concatenate(pixels), np.concatenate(labels)


def read_idx(path: Path) -> NDArray[Any]:
    """Read an IDX array: two zero bytes, a type code, the rank, the shape, then the entries."""
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.decompress(content)
        except (EOFError, OSError, zlib.error) as error:
            raise ValueError(f"{path} is a damaged gzip file: {error}") from error
    rank = content[3] if len(content) > 3 and content.startswith(b"\0\0") else 0
    start = 4 + 4 * rank
    if not rank or content[2] not in IDX_TYPES or len(content) < start:
        raise ValueError(f"{path} is not an IDX file")
    dtype = np.dtype(IDX_TYPES[content[2]])
    shape = struct.unpack_from(f">{rank}I", content, 4)
    if (size := math.prod(shape) * dtype.itemsize) != len(content) - start:
        raise ValueError(
            f"{path} is damaged: its shape {shape} needs {size} bytes, "
            f"but it has {len(content) - start}"
        )
    return np.frombuffer(content, dtype, offset=start).reshape(shape)


def _image_graph(pixels: NDArray[Any], n_neighbors: int) -> Graph:
    from sklearn.decomposition import PCA
    from sklearn.neighbors import NearestNeighbors
    from sklearn.preprocessing import normalize

    from pcond.neighbors import graph_from_neighbors

    features = normalize(np.sqrt(pixels, dtype=np.float64), copy=False)
    reduction = PCA(min(N_COMPONENTS, *features.shape), svd_solver="covariance_eigh")
    features = reduction.fit_transform(features)
    # An exact search at any size, so that everyone's figures are of the same graph.
    search = NearestNeighbors(n_neighbors=n_neighbors + 1).fit(features)
    distances, indices = search.kneighbors(features)
    return graph_from_neighbors(indices, distances, n_neighbors)
