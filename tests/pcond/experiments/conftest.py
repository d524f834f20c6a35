import csv

import matplotlib
import networkx as nx
import pytest

from pcond.datasets import Dataset, citations


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    """Keep each test away from the user's cache, and from the real source of downloads."""
    # Or each child process would list the fonts anew.
    monkeypatch.setenv("MPLCONFIGDIR", matplotlib.get_cachedir())
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(citations, "SOURCE", (tmp_path / "no-source").as_uri())


@pytest.fixture(scope="session")
def blocks():
    """Four noisy blocks of unequal size, in two superclasses."""
    sizes = [16, 20, 24, 30]
    chances = [[0.35 if i == j else 0.05 for j in range(4)] for i in range(4)]
    graph = nx.stochastic_block_model(sizes, chances, seed=1)
    labels = [name for name, size in zip("abcd", sizes, strict=True) for _ in range(size)]
    dataset = Dataset.from_labels("blocks", graph, labels)
    return dataset.with_superclasses({"a": "x", "b": "y", "c": "x", "d": "y"})


@pytest.fixture(scope="session")
def cliques():
    """Three cliques in a ring, which every sound method labels without error."""
    return Dataset.from_labels("cliques", nx.ring_of_cliques(3, 12), [i // 12 for i in range(36)])


@pytest.fixture
def own_files(blocks, tmp_path):
    """The command-line arguments that name the blocks as a user's files."""
    graph = blocks.graph
    tables = {
        "edges.csv": [("source", "target"), *zip(graph.tails, graph.heads, strict=True)],
        "labels.csv": [("node", "label"), *enumerate(blocks.classes[j] for j in blocks.labels)],
    }
    for name, rows in tables.items():
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return [str(tmp_path / "edges.csv"), "--labels", str(tmp_path / "labels.csv")]
