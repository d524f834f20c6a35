"""Nodes, edges and names, at sizes that suit the graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from pcond.plots.canvas import GREY, INK, short_name
from pcond_ref.model import Floats, Graph

#: Names are written on graphs of up to this many nodes.
NAMED = 50
#: More grey edges than this add time and no information.
BACKDROP = 50_000
#: With more marks than this, a vector file holds them as an image.
VECTOR = 5_000


def node_area(graph: Graph) -> float:
    """Return the area of a node's marker, in square points."""
    return float(np.clip(3000 / graph.n_nodes**0.75, 0.6, 130))


def panel_size(points: Floats, width: float) -> tuple[float, float]:
    """Return a width and height in inches that fit these points."""
    extent = np.ptp(points, axis=0)
    return width, width * float(np.clip(extent[1] / (extent[0] or 1), 0.45, 1.1))


def draw_backdrop(axes: Axes, graph: Graph, points: Floats, kept: Any = None) -> None:
    """Set up a panel, and draw its edges, or those in the mask ``kept``, in grey."""
    axes.set_axis_off()
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.06)
    edges = np.arange(graph.n_edges) if kept is None else np.flatnonzero(kept)
    edges = edges[:: len(edges) // BACKDROP + 1]
    width = float(np.clip(14 / np.sqrt(len(edges) + 1), 0.1, 0.6))
    draw_edges(axes, graph, points, edges, color=GREY, linewidths=width, zorder=0)


def draw_edges(axes: Axes, graph: Graph, points: Floats, edges: Any, **style: Any) -> None:
    segments: Any = np.stack([points[graph.tails[edges]], points[graph.heads[edges]]], axis=1)
    lines = LineCollection(segments, capstyle="round", rasterized=len(segments) > VECTOR, **style)
    axes.add_collection(lines)


def draw_nodes(axes: Axes, points: Floats, area: Any, **style: Any) -> Any:
    style = {"linewidths": 0, "zorder": 3, "rasterized": len(points) > VECTOR} | style
    return axes.scatter(points[:, 0], points[:, 1], s=area, **style)


def draw_names(axes: Axes, graph: Graph, points: Floats) -> None:
    """Write each node's name above it, if there is room."""
    if graph.n_nodes > NAMED:
        return
    for node, point in zip(graph.nodes, points.tolist(), strict=True):
        axes.annotate(
            short_name(node, 16),
            point,
            xytext=(0, np.sqrt(node_area(graph)) / 2 + 5.5),
            textcoords="offset points",
            ha="center",
            fontsize=7.5,
            color=INK,
            zorder=6,
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6},
        )


def write_on_edges(axes: Axes, graph: Graph, points: Floats, texts: Sequence[str]) -> None:
    """Write a text at the middle of each edge."""
    middles = (points[graph.tails] + points[graph.heads]) / 2
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.8}
    for (x, y), text in zip(middles.tolist(), texts, strict=True):
        axes.text(x, y, text, ha="center", va="center", size=8, color=INK, zorder=5, bbox=box)


def draw_arrows(axes: Axes, graph: Graph, points: Floats, directions: Floats) -> None:
    """Put an arrowhead on each edge whose direction is not 0: towards its head if that is +1."""
    for tail, head, direction in zip(graph.tails, graph.heads, directions, strict=True):
        if direction:
            start, end = points[[tail, head] if direction > 0 else [head, tail]]
            # Past the middle, where the edge's text stands.
            tip = start + 0.8 * (end - start)
            base = start + 0.7 * (end - start)
            arrow = {"arrowstyle": "-|>", "color": INK, "lw": 0, "mutation_scale": 14}
            axes.annotate("", tip, base, arrowprops=arrow, zorder=4)


def key(marker: str, color: Any, edge: Any = "none", size: float = 8) -> Line2D:
    """Return a marker for a legend."""
    return Line2D([], [], ls="", marker=marker, ms=size, mfc=color, mec=edge, mew=1.2)
