"""Draw the paper's pictures of cuts: the images on a boundary, and one class of Cora."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

import fast
from benchmarks.images.sets import FILES, read_images
from benchmarks.page import draw
from pcond import PConductanceClassifier, datasets
from pcond.datasets import Dataset
from pcond.experiments.splits import Condition, draw_split
from pcond.plots import drawing
from pcond.plots.canvas import BLUE, GREY, INK, RED, canvas
from pcond.plots.positions import node_positions

PER_CLASS = Condition(5)
SHOWN = 10
#: Cora's largest class.
NEURAL_NETWORKS = 3
#: The share of the edges that are drawn, steepest first, and the width of the steepest in points.
STEEP = 0.1
WIDEST = 5


def draw_boundaries(path: Path, sets: dict[str, tuple[Dataset, Any]]) -> None:
    """For each set, draw random images beside images with a neighbour of another predicted class.

    Both are uniform samples, with a row for each predicted class.
    """
    rng = np.random.default_rng(0)
    with canvas(path, None, (8, 4.3 * len(sets)), 2 * len(sets)) as picture:
        panels = iter(picture.panels)
        for title, (dataset, images) in sets.items():
            nodes = draw_split(dataset, PER_CLASS, seed=0).nodes
            model = PConductanceClassifier(graph="precomputed", class_sizes=dataset.class_sizes)
            model.fit(dataset.graph, {int(node): dataset.labels[node] for node in nodes})
            predicted = model.transduction_
            everything = np.arange(len(images))
            for kind, pool in (("all", everything), ("boundary", model.boundary_nodes())):
                rows = [rng.permutation(pool[predicted[pool] == j])[:SHOWN] for j in model.classes_]
                axes = next(panels)
                axes.imshow(np.vstack([np.hstack(images[row]) for row in rows]), cmap="gray_r")
                wrong = np.mean(predicted[pool] != dataset.labels[pool])
                axes.set_title(f"{title}, {kind}: {len(pool):,} images, {wrong:.0%} wrong", size=9)
                axes.set_axis_off()


def draw_cora(path: Path, dataset: Dataset) -> None:
    """Draw five papers on neural networks against five of each other class, at p = 2."""
    graph = dataset.graph
    inside = dataset.labels == NEURAL_NETWORKS
    given = np.isin(np.arange(graph.n_nodes), draw_split(dataset, PER_CLASS, seed=0).nodes)
    potential = fast.conductance(graph, given & inside, given & ~inside, p=2).potential
    drops = np.abs(potential[graph.tails] - potential[graph.heads])
    steep = drops >= np.quantile(drops, 1 - STEEP)
    points = node_positions(graph)
    colours = np.where(inside, BLUE, GREY)
    width, height = drawing.panel_size(points, 7.5)
    with canvas(path, None, (width, height + 0.8)) as picture:
        axes = picture.axes
        axes.set_axis_off()
        axes.set_aspect("equal")
        widths = WIDEST * drops[steep] / drops.max()
        drawing.draw_edges(axes, graph, points, steep, color=INK, linewidths=widths, zorder=4)
        drawing.draw_nodes(axes, points, 9, c=colours)
        outline = {"edgecolors": RED, "linewidths": 1.5, "zorder": 5}
        drawing.draw_nodes(axes, points[given], 60, c=colours[given], **outline)
        axes.set_title("Cora: neural networks against the rest, p = 2")
        entries = [
            (drawing.key("o", BLUE), "neural networks"),
            (drawing.key("o", GREY), "other classes"),
            (drawing.key("o", "white", RED, 9), "labelled"),
            (Line2D([], [], color=INK), f"the steepest {STEEP:.0%} of edges; width ∝ |φᵢ − φⱼ|"),
        ]
        picture.legend(entries, len(entries))


def _graph_and_images(name: str, graphs: Path, folder: Path) -> tuple[Dataset, Any]:
    dataset = datasets.neighbor_file(*(graphs / file for file in FILES[name]))
    images, labels = read_images(name, folder)
    if not np.array_equal(labels, dataset.labels):
        raise ValueError(f"the images in {folder} are not the nodes of {dataset.name}, in order")
    return dataset, images


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.images.pictures", description=__doc__
    )
    for flag, variable, content in (
        ("--data", "PCOND_DATA", "planetoid/, knn/ and mnist/"),
        ("--fashion-mnist", "FASHION_MNIST", "the IDX files"),
    ):
        default = os.environ.get(variable)
        text = f"the folder that holds {content} (default: ${variable})"
        parser.add_argument(flag, type=Path, default=default, required=not default, help=text)
    args = parser.parse_args()
    graphs = args.data / "knn"
    try:
        cora = datasets.planetoid("cora", args.data / "planetoid").largest_component()
        sets = {
            "MNIST": _graph_and_images("mnist", graphs, args.data / "mnist"),
            "Fashion-MNIST": _graph_and_images("fashion-mnist", graphs, args.fashion_mnist),
        }
    except (OSError, ValueError) as error:
        parser.error(str(error))
    draw("cora-cut", draw_cora, cora)
    draw("boundary-images", draw_boundaries, sets)
    return 0


if __name__ == "__main__":
    sys.exit(main())
