"""Labelled graphs for experiments: Digits, the Planetoid graphs, IDX images and k-NN files."""

from pcond.datasets.citations import planetoid
from pcond.datasets.dataset import Dataset
from pcond.datasets.images import digits, fashion_mnist, idx_images
from pcond.datasets.neighbor_files import neighbor_file

__all__ = ["Dataset", "digits", "fashion_mnist", "idx_images", "neighbor_file", "planetoid"]
