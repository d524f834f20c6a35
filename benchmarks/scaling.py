"""Time for each edge and peak memory at p = 3, from 100,000 points to a million."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from scipy import sparse

from benchmarks.inputs import Options
from benchmarks.measure import require
from benchmarks.page import ROOT, at_most, duration, small, table, verdict
from pcond import knn_graph

SIZES = (100_000, 1_000_000)
DIMENSIONS = 2
DRAWS = 3
GIGABYTES = 3
GROWTH = 1.5


def run(options: Options) -> str:
    rows, per_edge = [], []
    for n in (500, 5000) if options.quick else SIZES:
        graph = knn_graph(np.random.default_rng(0).random((n, DIMENSIONS)), search="exact")
        require(graph.n_components == 1, f"the graph of {n} points is not connected")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "graph.npz"
            sparse.save_npz(path, graph.adjacency, compressed=False)
            draws = str(len(options.seeds(DRAWS)))
            command = [sys.executable, "-m", "benchmarks.scaling_child", str(path), draws]
            report = json.loads(subprocess.check_output(command, cwd=ROOT))
        seconds, gap, peak = median(report["seconds"]), max(report["gaps"]), report["bytes"] / 1e9
        require(gap <= 1e-6, f"{n} points: our gap is {gap:.1e}")
        per_edge.append(seconds / graph.n_edges)
        cells = [f"{n:,}", f"{graph.n_edges:,}", small(gap), duration(seconds)]
        cells.append(f"{1e6 * per_edge[-1]:.2f} µs")
        if rows:
            memory = verdict(f"< {GIGABYTES} GB", peak < GIGABYTES)
            rows.append(
                [*cells, *at_most(per_edge[1] / per_edge[0], GROWTH), f"{peak:.2f} GB", memory]
            )
        else:
            rows.append([*cells, "", "", f"{peak:.2f} GB", ""])
    header = [
        "points",
        "edges",
        "gap",
        "time",
        "an edge",
        "ratio",
        "target",
        "peak memory",
        "target",
    ]
    return table(header, rows)
