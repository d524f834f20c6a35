"""Cora, Citeseer and Pubmed, from the Planetoid files (Yang, Cohen and Salakhutdinov, 2016)."""

from pathlib import Path

import numpy as np
from scipy import sparse

from pcond.datasets.dataset import Dataset
from pcond.datasets.download import cache_folder, fetch
from pcond.datasets.pickles import load_array, load_neighbor_lists
from pcond_ref.model import Graph

NAMES = ("cora", "citeseer", "pubmed")
SOURCE = (
    "https://raw.githubusercontent.com/kimiyoung/planetoid/"
    "af6abf468a772cc055bec88c52e4d6f51b7c37e3/data"
)
CHECKSUMS = {
    "ind.citeseer.ally": "f704b2d986dde6c2669934de1f3ae5696a6cf9455c0f6b2646a2d135ea0a1c95",
    "ind.citeseer.graph": "d79a4ef9d3e7169aee8946145f6b7306e35bc79bffad26346cfb94e10e9912a7",
    "ind.citeseer.test.index": "2af990671580b6b2df5d158d1038f8292e30c9cd821b5453f399659b25b723d4",
    "ind.citeseer.ty": "55e5bd1ba1e733a04598753ad1a8d57957f4b8f89e74519f41f4f4938767e4ce",
    "ind.cora.ally": "2b998f5cc7fedc86e7f97ca2498f47a1ffc1462c29e2d578b23bf3f62b6e7d71",
    "ind.cora.graph": "58f13302f39dde8852dad6fe6d15b89b077b6d7f837626bce671ef80344b383d",
    "ind.cora.test.index": "297ce89af2b51a6a194181c7dbe1796c6a1cf9cd9349a88383b1b1e227867875",
    "ind.cora.ty": "41f5ac76596a1699cc33f53084a2419e92961c42bb75f36fc38e616d348532ad",
    "ind.pubmed.ally": "0c37bbe3b5014ec365e9d393cf4791925e5ed94fb194305d74f064a8d7b50f0e",
    "ind.pubmed.graph": "5b89f0036ca22909471f1e6558eb42fa06e0c730a577bde5b058b40638f81dc9",
    "ind.pubmed.test.index": "b101d421688bbaecbd82e8a18f1e282378d6830f3a37666f28ebc47f844341b5",
    "ind.pubmed.ty": "ee2e0d4819d9fbcc403689c3bf2e49face401b605932f093bc58ab6461130fdd",
}


def planetoid(
    name: str, data_dir: str | Path | None = None, *, mirror: str | None = None
) -> Dataset:
    """Load a citation graph of Yang, Cohen and Salakhutdinov (2016), with unit weights.

    Three of its files are pickles. They are read by an unpickler that can build only lists,
    dictionaries and arrays of numbers. The labels are those of Sen et al. (2008).

    Args:
        name: ``"cora"``, ``"citeseer"`` or ``"pubmed"``.
        data_dir: The folder of ``ind.NAME.graph``, ``.ally``, ``.ty`` and ``.test.index``. Without
            it they are downloaded from a fixed commit of github.com/kimiyoung/planetoid, and kept
            in ``~/.cache/pcond`` (or under ``$XDG_CACHE_HOME``) if their checksums match.
        mirror: The URL of another folder to download them from.

    Returns:
        The whole graph. The paper uses its `Dataset.largest_component`.

    Raises:
        ValueError: If the name is unknown, or a file is damaged.
        OSError: If a file is missing, or its download fails or has the wrong checksum.

    >>> planetoid("cora", "data/planetoid").largest_component().graph  # doctest: +SKIP
    Graph(2485 nodes, 5069 edges)
    >>> planetoid("karate")
    Traceback (most recent call last):
    ValueError: the Planetoid graphs are cora, citeseer, pubmed, not 'karate'
    """
    if name not in NAMES:
        raise ValueError(f"the Planetoid graphs are {', '.join(NAMES)}, not {name!r}")
    folder = cache_folder() / "planetoid" if data_dir is None else Path(data_dir)
    paths = [folder / f"ind.{name}.{part}" for part in ("graph", "ally", "ty", "test.index")]
    for path in paths:
        if data_dir is None:
            fetch(f"{(mirror or SOURCE).rstrip('/')}/{path.name}", path, CHECKSUMS[path.name])
        elif not path.is_file():
            raise FileNotFoundError(
                f"{folder} has no {path.name}; --data-dir must name the folder of Planetoid files"
            )
    neighbors = load_neighbor_lists(paths[0])
    first, rest = map(load_array, paths[1:3])
    n = len(neighbors)
    try:
        # `ally` labels the first nodes in order, and `ty` those that `test.index` lists.
        labelled = np.r_[: len(first), np.array(paths[3].read_text().split(), dtype=np.uint32)]
        one_hot = np.vstack([first, rest])
        labels = np.full(n, -1)
        labels[labelled] = np.where(one_hot.any(axis=1), one_hot.argmax(axis=1), -1)
        tails, heads = np.array([(i, j) for i, row in neighbors.items() for j in row]).T
        links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    except (ValueError, IndexError, OverflowError) as error:
        raise ValueError(f"the {name} files in {folder} do not fit together: {error}") from error
    # A citation that is listed twice is still one edge.
    return Dataset.from_labels(name, Graph(links > 0, symmetrize="max"), labels)
