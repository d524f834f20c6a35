"""Potentials and their cuts, in the manner of the paper's Figure 2."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.lines import Line2D

from pcond.plots import drawing
from pcond.plots.canvas import BLUE, INK, RED, canvas
from pcond.plots.positions import node_positions
from pcond_ref.model import Floats, Graph, GraphLike, MeasureLike, as_graph, as_measure
from pcond_ref.model.arrays import finite_vector

SHADES = LinearSegmentedColormap.from_list("potential", ["#e2614c", "#f3efe6", "#4f9bd1"])
EDGE, CUT = "#555555", "#e69500"
#: A longer cut is shown by its colour alone.
MOST_CROSSES = 80


def plot_problem(
    path: str | Path,
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    solutions_by_p: Mapping[float, Any],
    *,
    positions: Any = None,
) -> None:
    """Draw a panel for each ``{p: solution}``, with the cut at the mean of its potential.

    A node's colour shows its potential, and an edge's width the difference across it.
    ``positions`` is an n×2 array; without it the graph is laid out automatically.
    """
    graph = as_graph(graph)
    measures = as_measure(graph, mu, "mu"), as_measure(graph, nu, "nu")
    if not solutions_by_p:
        raise ValueError("solutions_by_p is empty; give at least one {p: solution}")
    points = node_positions(graph, positions)
    count = len(solutions_by_p)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width, height = drawing.panel_size(points, (8.5, 5.4, 4.2)[columns - 1])
    with canvas(path, width * columns, (height + 0.3) * rows + 0.5) as figure:
        for place, (p, solution) in enumerate(solutions_by_p.items(), 1):
            axes = figure.add_subplot(rows, columns, place)
            potential = finite_vector(solution.potential, graph.n_nodes, "the potential", "node")
            _draw_potential(axes, graph, points, potential)
            for measure, marker, color in zip(measures, "^v", (BLUE, RED), strict=True):
                _draw_measure(axes, graph, points, measure, marker, color)
            drawing.draw_names(axes, graph, points)
            # An exact solution has an energy in place of a value.
            value = f"    C = {float(solution.value):.4g}" if hasattr(solution, "value") else ""
            axes.set_title(f"p = {float(p):g}".replace("inf", "∞") + value)
        entries = {
            "μ": drawing.key("^", BLUE),
            "ν": drawing.key("v", RED),
            "high φ": drawing.key("o", SHADES(1.0)),
            "low φ": drawing.key("o", SHADES(0.0)),
            "width: change in φ": Line2D([], [], color=EDGE, lw=2.5),
            "cut at the mean of φ": Line2D([], [], color=CUT, lw=2.5, marker="x", mec=INK),
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries))


def _draw_potential(axes: Axes, graph: Graph, points: Floats, potential: Floats) -> None:
    potential = potential - potential.mean()
    change = np.abs(graph.differences(potential))
    change = change / (change.max(initial=0) or 1)
    # A level that equals the mean must not be split by its rounding errors.
    above = potential > 1e-7 * np.abs(potential).max()
    cut = above[graph.tails] != above[graph.heads]
    area = drawing.node_area(graph)
    # Where most edges are steep, as at p = ∞, full width would blot out a large graph.
    widest = float(np.clip(500 / (change.sum() + 100), 0.15, 4))
    drawing.draw_backdrop(axes, graph, points)
    steep = ~cut & (change > 0.02)
    drawing.draw_edges(axes, graph, points, steep, color=EDGE, linewidths=widest * change[steep])
    few = cut.sum() <= MOST_CROSSES
    thinnest = 1.0 if few else min(0.5, 300 / cut.sum())
    widths = np.maximum(widest * change[cut], thinnest)
    drawing.draw_edges(axes, graph, points, cut, color=CUT, linewidths=widths, zorder=2)
    if few:
        middles = (points[graph.tails[cut]] + points[graph.heads[cut]]) / 2
        drawing.draw_nodes(axes, middles, 22, marker="x", color=INK, linewidths=1.2, zorder=4)
    # Each side has its own scale, which ignores the spikes at the labelled nodes.
    shade = np.zeros(graph.n_nodes)
    for side in (above, ~above):
        if side.any():
            shade[side] = potential[side] / (np.quantile(np.abs(potential[side]), 0.9) or np.inf)
    colors = SHADES((1 + np.clip(shade, -1, 1)) / 2)
    outline = min(area / 60, 0.5)
    drawing.draw_nodes(axes, points, area, c=colors, edgecolors=EDGE, linewidths=outline)


def _draw_measure(
    axes: Axes, graph: Graph, points: Floats, measure: Floats, marker: str, color: str
) -> None:
    support = np.flatnonzero(measure)
    colors = to_rgba_array(color, alpha=0.25 + 0.75 * measure[support] / measure.max())
    area = max(1.8 * drawing.node_area(graph), min(70, 4000 / len(support)))
    style = {"marker": marker, "edgecolors": "white", "linewidths": min(area / 80, 0.8)}
    drawing.draw_nodes(axes, points[support], area, c=colors, zorder=5, **style)
