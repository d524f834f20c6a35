"""Make the table of neighbours and the labels of an image set, for ``pcond experiment``.

MNIST and Fashion-MNIST get the paper's autoencoder. CIFAR gets DINOv2, which the paper did not use.
"""

import argparse
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import normalize

from benchmarks.images.sets import FILES, read_images, write_superclasses
from pcond.extras import require

N_NEIGHBORS = 10
EPOCHS = 100
#: The size of the autoencoder's latent space, as in the paper.
LATENT = {"mnist": 20, "fashion-mnist": 30}


def neighbor_table(points: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Return each point and its exact nearest neighbours, in GraphLearning's layout."""
    points = points.astype(np.float64)
    search = NearestNeighbors(n_neighbors=N_NEIGHBORS + 1).fit(points)
    distances, indices = search.kneighbors(points)
    return {"J": indices.astype(np.int32), "D": distances.astype(np.float32)}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.images.graphs", description=__doc__)
    add = parser.add_argument
    add("name", choices=FILES)
    add("images", type=Path, help="the folder of IDX files, or of CIFAR's binary version")
    add("output", type=Path, help="the folder to write to")
    add("--epochs", type=int, default=EPOCHS, help="of the autoencoder (default: %(default)s)")
    add("--seed", type=int, default=0, help="of the autoencoder (default: %(default)s)")
    args = parser.parse_args()
    if args.epochs < 1:
        parser.error(f"--epochs must be at least 1, but is {args.epochs}")
    table_path, labels_path = (args.output / file for file in FILES[args.name])
    if table_path.exists():
        parser.error(f"{table_path} exists; remove it, or name another folder")
    try:
        images, labels = read_images(args.name, args.images)
        args.output.mkdir(parents=True, exist_ok=True)
        require("torch", "images")
        if args.name not in LATENT:
            require("transformers", "images")
    except (OSError, ValueError, ImportError) as error:
        parser.error(str(error))

    networks = import_module("benchmarks.images.features")
    if args.name in LATENT:
        points = networks.autoencoder_features(images, LATENT[args.name], args.epochs, args.seed)
    else:
        points = normalize(networks.dino_features(images))
    if args.name == "cifar100":
        write_superclasses(args.images, args.output)
    np.savez_compressed(labels_path, labels=labels)
    np.savez_compressed(table_path, **neighbor_table(points))
    print(f"pcond experiment {table_path} --labels {labels_path}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
