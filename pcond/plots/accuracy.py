"""Accuracy against the label rate, the flipped share, the candidates and the diffusion time."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pcond.experiments import Method, Summary
from pcond.experiments.paper import paper_figure
from pcond.experiments.report import FIELDS, condition_text, field_text
from pcond.plots import drawing
from pcond.plots.canvas import INK, canvas, short_name
from pcond.plots.labels import PALETTE

TIME = "diffusion_time"


def plot_accuracy(
    path: str | Path,
    summaries_by_title: Mapping[str, Sequence[Summary]],
    *,
    paper: Mapping[str, str | None] | None = None,
) -> None:
    """Draw mean accuracy, with a band of one standard error, against each setting that varies.

    Each ``{title: summaries}`` gets a panel for each such setting. The others are held at their
    hardest value, and the diffusion time at its least. ``paper`` maps a title to the name of the
    paper's table for it, such as ``"cora"``, whose figures are drawn as rings.
    """
    if not summaries_by_title or not all(summaries_by_title.values()):
        raise ValueError("there are no summaries to draw")
    panels = [
        (title, summaries, setting)
        for title, summaries in summaries_by_title.items()
        for setting in _varying(summaries)
    ]
    panels.sort(key=lambda panel: [*FIELDS, TIME].index(panel[2]))
    everything = [s for summaries in summaries_by_title.values() for s in summaries]
    methods = dict.fromkeys(_untimed(s.method) for s in everything)
    colors = {method: PALETTE[j % len(PALETTE)] for j, method in enumerate(methods)}
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    keys = min(len(methods) + 1, (3, 4, 5)[columns - 1])
    height = (4.4, 3.9, 3.3)[columns - 1] * rows + 0.25 * math.ceil((len(methods) + 1) / keys)
    with canvas(path, (7.5, 10, 11.5)[columns - 1], height) as figure:
        rings = False
        for place, (title, summaries, setting) in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, place)
            rings |= _draw_panel(axes, title, summaries, setting, colors, (paper or {}).get(title))
        entries = {}
        for method, color in colors.items():
            failed = any(s.errors for s in everything if _untimed(s.method) == method)
            name = f"{method} (has failed trials)" if failed else str(method)
            entries[name] = Line2D([], [], **_line_style(method, color))
        if rings:
            entries["the paper's figure"] = drawing.key("o", "none", INK)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=keys, fontsize=9)


def _untimed(method: Method) -> Method:
    return replace(method, diffusion_time=0)


def _value(summary: Summary, setting: str) -> float:
    return getattr(summary.method if setting == TIME else summary.condition, setting)


def _varying(summaries: Sequence[Summary]) -> list[str]:
    ours = [s for s in summaries if not s.method.is_baseline]
    varying = [name for name in FIELDS if len({_value(s, name) for s in summaries}) > 1]
    varying += [TIME] * (len({_value(s, TIME) for s in ours}) > 1)
    return varying or ["per_class"]


def _line_style(method: Method, color: Any) -> dict[str, Any]:
    dashes, marker = ("--", "s") if method.is_baseline else ("-", "o")
    return {"color": color, "ls": dashes, "marker": marker, "ms": 3.5, "lw": 1.6}


def _draw_panel(
    axes: Axes,
    title: str,
    summaries: Sequence[Summary],
    setting: str,
    colors: Mapping[Method, Any],
    table: str | None,
) -> bool:
    """Draw one panel, and say whether it shows any of the paper's figures."""
    hardest = max(
        (s.condition for s in summaries), key=lambda c: (c.flipped, c.candidates, -c.per_class)
    )
    held = [name for name in FIELDS if name != setting]
    shown = [s for s in summaries if all(_value(s, n) == getattr(hardest, n) for n in held)]
    time = min((_value(s, TIME) for s in shown if not s.method.is_baseline), default=0)
    if setting != TIME:
        shown = [s for s in shown if s.method.is_baseline or _value(s, TIME) == time]
    ticks = sorted(
        {_value(s, setting) for s in shown if setting != TIME or not s.method.is_baseline}
    )
    lines = defaultdict(list)
    for summary in sorted(shown, key=lambda s: _value(s, setting)):
        # A baseline cannot take diffused labels, so its line is level.
        level = setting == TIME and summary.method.is_baseline
        for x in ticks if level else [_value(summary, setting)]:
            lines[_untimed(summary.method)].append((x, summary))
    rings = False
    for method, line in lines.items():
        xs = [x for x, _ in line]
        means, errors = np.array([_mean_and_error(summary) for _, summary in line]).T
        axes.plot(xs, means, **_line_style(method, colors[method]))
        axes.fill_between(
            xs, means - errors, means + errors, color=colors[method], alpha=0.15, lw=0
        )
        for x, summary in line:
            if printed := paper_figure(table, method, summary.condition):
                axes.plot(x, printed[0], "o", mfc="none", mec=colors[method], ms=7.5, mew=1.1)
                rings = True
    if setting == "per_class":
        axes.set_xscale("log")
    elif setting == TIME:
        axes.set_xscale("symlog", linthresh=min(t for t in ticks if t > 0), linscale=0.5)
    axes.set_xticks(ticks, [field_text(setting, tick) for tick in ticks])
    axes.minorticks_off()
    axes.grid(axis="y", color="#e6e6e6")
    axes.set(xlabel=FIELDS.get(setting, "diffusion time"), ylabel="accuracy (%)")
    notes = [condition_text(hardest, held), f"t = {time:g}" if time and setting != TIME else ""]
    note = ", ".join(filter(None, notes))
    axes.set_title(short_name(title) + (f": {note}" if note else ""), fontsize=10.5)
    return rings


def _mean_and_error(summary: Summary) -> tuple[float, float]:
    if summary.mean is None:
        return math.nan, math.nan
    finished = len(summary.accuracies) - len(summary.errors)
    return summary.mean, (summary.deviation or 0) / math.sqrt(finished)
