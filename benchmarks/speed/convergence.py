"""The paper's convergence experiment: KKT residuals of SSNAL and ADMM on a lattice at p = 5."""

import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

import fast
import pcond_ref
from benchmarks.inputs import Options
from benchmarks.measure import require
from benchmarks.page import PAGE, duration, table
from pcond.plots.canvas import BLUE, RED, canvas
from pcond_ref.model import Floats, Graph

SIDE = 20
P = 5
PROBLEM = {(0, 0): 1}, {(SIDE - 1, SIDE - 1): 1}, P
#: The paper stops when both residuals are this small.
PAPER_TOL = 1e-4
#: Far below the default, to show the whole descent.
TOL = 1e-11
COLOURS = {"ssnal": RED, "admm": BLUE}
RUNS = 9


def run(options: Options) -> str:
    graph = Graph(nx.grid_2d_graph(SIDE, SIDE))
    traces = {method: _trace(graph, method) for method in COLOURS}
    with tempfile.TemporaryDirectory() as scratch:
        _plot(
            (Path(scratch) if options.quick else PAGE.parent / "images") / "convergence.png", traces
        )
    rows = []
    for method, (seconds, primal, dual, gaps) in traces.items():
        goals = np.maximum(primal, dual) <= PAPER_TOL, gaps <= 1e-6, gaps <= TOL
        rows.append([method.upper(), *(_first(reached, seconds) for reached in goals)])
    header = ["rounds and time to", "max(η₁, η₂) ≤ 1e-4", "gap ≤ 1e-6", f"gap ≤ {TOL:g}"]
    caption = "KKT residuals of SSNAL and ADMM against rounds and against time"
    return f"![{caption}](images/convergence.png)\n\n{table(header, rows)}"


def _trace(graph: Graph, method: str) -> Floats:
    """Return four rows with an entry for each round: the median time, η₁, η₂ and the gap."""
    clocks: list[list[float]] = []
    for _ in range(RUNS):
        clocks.append([time.perf_counter()])
        solution = fast.conductance(
            graph,
            *PROBLEM,
            method=method,
            tol=TOL,
            callback=lambda _: clocks[-1].append(time.perf_counter()),
        )
    reference = pcond_ref.conductance(graph, *PROBLEM)
    overlap = solution.lower <= reference.upper and reference.lower <= solution.upper
    require(overlap, f"{solution} excludes the reference's {reference}")
    steps = [(step.primal_residual, step.dual_residual, step.gap) for step in solution.history]
    elapsed = np.median(np.diff(clocks).cumsum(axis=1), axis=0)
    return np.vstack([elapsed, np.transpose(steps)])


def _first(reached: np.ndarray, seconds: Floats) -> str:
    first = int(reached.argmax())
    return f"{first + 1}, {duration(seconds[first])}" if reached.any() else "not reached"


def _plot(path: Path, traces: dict[str, Floats]) -> None:
    with canvas(path, None, (7, 2.8), 2) as picture:
        by_round, by_time = picture.panels
        by_time.sharey(by_round)
        for method, (seconds, primal, dual, _) in traces.items():
            style = {"color": COLOURS[method], "marker": ".", "markersize": 4, "linewidth": 1}
            by_round.semilogy(1 + np.arange(len(seconds)), primal + dual, **style)
            by_time.semilogy(1000 * seconds, primal + dual, label=method.upper(), **style)
        by_round.set(xlabel="round", ylabel="KKT residual, η₁ + η₂")
        by_round.yaxis.set_major_formatter(lambda value, _: f"1e{np.log10(value):.0f}")
        by_round.minorticks_off()
        by_time.set(xlabel="time, ms", xlim=(0, None))
        by_time.legend()
        by_round.figure.suptitle(f"{SIDE}×{SIDE} lattice, p = {P}", fontsize="medium")
