"""A graph coloured by class."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba

from pcond.plots import drawing
from pcond.plots.canvas import GREY, INK, canvas, short_name
from pcond.plots.positions import node_positions
from pcond_ref.model import GraphLike, as_graph

# The strong colours of tab20 before its pale ones, without the greys that mean "no label".
PALETTE = [colormaps["tab20"](i) for i in (*range(0, 20, 2), *range(1, 20, 2)) if i not in (14, 15)]


def plot_labels(
    path: str | Path,
    graph: GraphLike,
    labels: Sequence[Hashable] | Any,
    given: Iterable[Hashable] | Any,
    *,
    positions: Any = None,
) -> None:
    """Colour each node by its label, and mark the nodes whose label was given.

    Args:
        labels: One for each node. None, NaN and −1 mean that it has none.
        given: The names of the labelled nodes (a mapping's keys will do), or a boolean array.
        positions: An n×2 array; without it the graph is laid out automatically.
    """
    graph = as_graph(graph)
    labels = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if not (isinstance(given, np.ndarray) and given.dtype == bool):
        given = np.isin(np.arange(graph.n_nodes), [graph.index(node) for node in given])
    if not len(labels) == len(given) == graph.n_nodes:
        raise ValueError(f"labels and a mask must have {graph.n_nodes} entries, one for each node")
    sizes = Counter(label for label in labels if label not in (None, -1) and label == label)
    classes = sorted(sizes, key=lambda c: str(c).zfill(20) if str(c).isdigit() else str(c))
    color = {label: PALETTE[j % len(PALETTE)] for j, label in enumerate(classes)}
    colors = np.array([color.get(label, to_rgba(GREY)) for label in labels])

    entries = [
        (drawing.key("o", color[label]), f"{short_name(label)} ({sizes[label]:,})")
        for label in classes[: len(PALETTE)]
    ]
    if (more := len(classes) - len(PALETTE)) > 0:
        entries.append((drawing.key("o", "none"), f"{more} more, in the same colours"))
    if missing := graph.n_nodes - sizes.total():
        entries.append((drawing.key("o", GREY), f"no label ({missing:,})"))
    entries.append((drawing.key("D", "white", INK, 7), f"given ({given.sum():,})"))

    points, area = node_positions(graph, positions), drawing.node_area(graph)
    width, height = drawing.panel_size(points, 8)
    with canvas(path, width + 1.8, max(height, 0.24 * len(entries))) as figure:
        axes = figure.add_subplot()
        drawing.draw_backdrop(axes, graph, points)
        drawing.draw_nodes(axes, points[~given], 1.5 * area, c=colors[~given])
        large = max(1.3 * area, min(45, 3000 / (given.sum() + 1)))
        style = {"marker": "D", "edgecolors": INK, "linewidths": min(large / 40, 1.4)}
        drawing.draw_nodes(axes, points[given], large, c=colors[given], zorder=4, **style)
        drawing.draw_names(axes, graph, points)
        legend = figure.legend(
            [handle for handle, _ in entries], ["·"] * len(entries), loc="outside right center"
        )
        # Set afterwards, because a legend may drop a name that starts with an underscore.
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(name)
