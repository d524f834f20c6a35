"""The options of ``pcond experiment`` that choose its data, and the loading of that data."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pcond.cli import console, inputs

if TYPE_CHECKING:
    from pcond.datasets import Dataset
    from pcond_ref.model import Graph

CITATIONS = ("cora", "citeseer", "pubmed")
IMAGES = ("mnist", "fashion-mnist")
BUILT_IN = ("digits", *CITATIONS, *IMAGES)


class Data(NamedTuple):
    """The data to run on, and the paper's table for the same nodes, if it has one."""

    dataset: Dataset
    table: str | None = None
    #: Whether the graph is known to come from other features than that table's.
    other_features: bool = False


def add_data_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("data")
    group.add_argument(
        "dataset",
        nargs="?",
        metavar="DATASET",
        help=f"{', '.join(BUILT_IN)}, or with --labels a graph file or a GraphLearning .npz file "
        "of neighbours (default: digits)",
    )
    group.add_argument("--data-dir", metavar="DIR", help="the folder of Planetoid or IDX files")
    group.add_argument(
        "--mirror", metavar="URL", help="download the Planetoid files from this folder instead"
    )
    group.add_argument("--features", metavar="FILE", help="your own points, in place of a graph")
    group.add_argument("--labels", metavar="FILE", help="the true classes of your own data")
    group.add_argument(
        "--neighbors",
        type=int,
        metavar="K",
        help="neighbours of each point, where a graph is built (default: 10)",
    )
    group.add_argument(
        "--superclasses",
        nargs="+",
        metavar="A,B,C",
        help="the groups of classes that partial labels stay within",
    )
    group.add_argument(
        "--whole-graph",
        action="store_true",
        help="keep every component; a node that no label reaches then counts as wrong",
    )
    group.add_argument(
        "--paper",
        choices=(*CITATIONS, *IMAGES, "cifar10", "cifar100", "none"),
        metavar="TABLE",
        help="the paper's table to show: %(choices)s (default: by the data set's name, if its "
        "features are the paper's)",
    )


def input_paths(args: argparse.Namespace) -> list[str | Path | None]:
    """Return the files that no output may replace."""
    folder = Path(args.data_dir).glob("*") if args.data_dir else ()
    data = [path for path in folder if path.name.startswith("ind.") or "idx" in path.name]
    return [args.dataset if args.labels else None, args.features, args.labels, *data]


def load_dataset(args: argparse.Namespace) -> Data:
    """Return the data as the options ask for it."""
    dataset, table, other_features = _own(args) if args.labels or args.features else _built_in(args)
    if args.superclasses:
        dataset = dataset.with_superclasses(_groups(args.superclasses, dataset))
    if not args.whole_graph and dataset.graph.n_components > 1:
        whole = dataset
        dataset = whole.largest_component()
        lost = ", ".join(repr(name) for name in whole.classes if name not in dataset.classes)
        console.say(
            f"using the largest of {whole.graph.n_components:,} components, with "
            f"{dataset.graph.n_nodes:,} of the {whole.graph.n_nodes:,} nodes"
            f"{f' and none of class {lost}' if lost else ''}; --whole-graph keeps them all"
        )
    return Data(dataset, None if args.paper == "none" else args.paper or table, other_features)


def _built_in(args: argparse.Namespace) -> Data:
    from pcond import datasets

    name = (args.dataset or "digits").lower()
    if name not in BUILT_IN:
        raise ValueError(
            f"{args.dataset!r} is none of {', '.join(BUILT_IN)}; "
            "a graph file of your own needs --labels, with its true classes"
        )
    if name in CITATIONS:
        _refuse_neighbors(args)
        return Data(datasets.planetoid(name, args.data_dir, mirror=args.mirror), name)
    if name == "digits":
        if args.data_dir or args.mirror:
            raise ValueError("Digits is built in; name the data set that the files belong to")
        return Data(datasets.digits(n_neighbors=_neighbors(args)))
    if args.data_dir is None:
        raise ValueError(
            f"{name} is not downloaded; name the folder of its IDX files with --data-dir"
        )
    if name == "mnist":
        dataset = datasets.idx_images(args.data_dir, name=name, n_neighbors=_neighbors(args))
    else:
        dataset = datasets.fashion_mnist(args.data_dir, n_neighbors=_neighbors(args))
    return Data(dataset, name, other_features=True)


def _own(args: argparse.Namespace) -> Data:
    from pcond.datasets import neighbor_file
    from pcond.datasets.neighbor_files import is_neighbor_file, read_neighbor_graph
    from pcond.experiments.paper import names_other_features, table_for
    from pcond.neighbors import knn_graph
    from pcond_ref.model import Graph

    if not args.labels or bool(args.dataset) == bool(args.features):
        raise ValueError("your own data needs --labels, and either a graph file or --features")
    path = Path(args.dataset or args.features)
    if args.dataset in BUILT_IN and not path.is_file():
        raise ValueError(f"{path} has its own labels; leave out --labels")
    if args.data_dir or args.mirror:
        raise ValueError("--data-dir and --mirror are for named data sets; give your files' paths")
    if args.features:
        nodes, features = inputs.load_features(args, path)
        graph = knn_graph(features, _neighbors(args), nodes=nodes)
    elif is_neighbor_file(path):
        if args.labels.lower().endswith(".npz"):
            dataset = neighbor_file(path, args.labels, n_neighbors=_neighbors(args))
        else:
            graph = read_neighbor_graph(path, _neighbors(args))
            dataset = _with_labels(args, path.stem, Graph(graph, map(str, graph.nodes)))
        return Data(dataset, table_for(path.stem), names_other_features(path.stem))
    else:
        _refuse_neighbors(args)
        graph = inputs.load_graph(args, path)
    return Data(_with_labels(args, path.stem, graph))


def _with_labels(args: argparse.Namespace, name: str, graph: Graph) -> Dataset:
    from pcond.datasets import Dataset

    return Dataset.from_labels(name, graph, inputs.load_labels(args, args.labels, graph.nodes))


def _neighbors(args: argparse.Namespace) -> int:
    return 10 if args.neighbors is None else args.neighbors


def _refuse_neighbors(args: argparse.Namespace) -> None:
    if args.neighbors is not None:
        raise ValueError(f"--neighbors applies to points; {args.dataset} already has its edges")


def _groups(words: list[str], dataset: Dataset) -> dict[str, str]:
    known = [str(name) for name in dataset.classes]
    groups = {}
    for word in words:
        for name in map(str.strip, word.split(",")):
            if name not in known:
                raise ValueError(f"--superclasses names {name!r}, but the classes are {known}")
            if name in groups:
                raise ValueError(f"--superclasses names {name!r} twice; a class has one superclass")
            groups[name] = word
    return groups
