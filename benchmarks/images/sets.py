"""The four image sets: their images, and the files that hold their graphs."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcond.datasets import Dataset, neighbor_file
from pcond.datasets.images import read_idx_folder

#: For each of the paper's tables, the file of neighbours and the file of labels.
FILES = {
    "mnist": ("mnist_vae.npz", "mnist_labels.npz"),
    "fashion-mnist": ("fashionmnist_vae.npz", "fashionmnist_labels.npz"),
    "cifar10": ("cifar10_dinov2.npz", "cifar10_labels.npz"),
    "cifar100": ("cifar100_dinov2.npz", "cifar100_labels.npz"),
}
#: The files of CIFAR's binary version, and the bytes before each image. The last is its class.
CIFAR = {
    "cifar10": ([*(f"data_batch_{i}.bin" for i in range(1, 6)), "test_batch.bin"], 1),
    "cifar100": (["train.bin", "test.bin"], 2),
}
CIFAR_SHAPE = (3, 32, 32)
#: Beside the graph of CIFAR-100: a table with the columns ``label`` and ``superclass``.
CLASSES = "cifar100_classes.csv"


def load_graph(name: str, folder: Path) -> Dataset:
    """Return the largest component of a set's graph, as ``pcond experiment`` takes it."""
    dataset = neighbor_file(*(folder / file for file in FILES[name])).largest_component()
    return dataset.with_superclasses(superclasses(folder)) if name == "cifar100" else dataset


def superclasses(folder: Path) -> dict[str, str]:
    """Return the superclass of each class of CIFAR-100."""
    with (folder / CLASSES).open(newline="", encoding="utf-8") as file:
        return {row["label"]: row["superclass"] for row in csv.DictReader(file)}


def write_superclasses(images: Path, folder: Path) -> None:
    """Write the table that `superclasses` reads, from the first two bytes of each record."""
    pairs = np.unique(_cifar_records("cifar100", images)[:, [1, 0]], axis=0)
    np.savetxt(folder / CLASSES, pairs, "%d", ",", header="label,superclass", comments="")


def read_images(name: str, folder: Path) -> tuple[NDArray[np.uint8], NDArray[Any]]:
    """Return all the images, training images first, and their classes."""
    if name not in CIFAR:
        return read_idx_folder(folder)
    records = _cifar_records(name, folder)
    start = CIFAR[name][1]
    images = records[:, start:].reshape(-1, *CIFAR_SHAPE).transpose(0, 2, 3, 1)
    return images, records[:, start - 1].astype(np.int64)


def _cifar_records(name: str, folder: Path) -> NDArray[np.uint8]:
    files, start = CIFAR[name]
    width = start + np.prod(CIFAR_SHAPE)
    parts = []
    for file in files:
        content = np.fromfile(folder / file, np.uint8)
        if len(content) % width or not len(content):
            raise ValueError(f"{folder / file} is not made of records of {width} bytes")
        parts.append(content.reshape(-1, width))
    return np.vstack(parts)
