"""Time and peak memory for each edge at p = 3, on 3-D grids of 2.0 and 20.5 million edges."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from scipy import sparse

from benchmarks.inputs import Options, grid
from benchmarks.measure import require
from benchmarks.page import ROOT, duration, small, table, times

SIDES = (88, 190)
QUICK_SIDES = (5, 10)
DRAWS = 3
HEADER = ("grid", "edges", "gap", "time", "an edge", "ratio", "peak memory", "an edge")


def run(options: Options) -> str:
    rows = []
    per_edge = []
    for side in QUICK_SIDES if options.quick else SIDES:
        report = _measure(side, len(options.seeds(DRAWS)))
        edges = report["edges"]
        seconds = median(report["seconds"])
        gap = max(report["gaps"])
        require(gap <= 1e-6, f"{edges} edges: our gap is {gap:.1e}")
        per_edge.append(seconds / edges)
        time = duration(seconds), f"{1e6 * per_edge[-1]:.2f} µs", times(per_edge[-1] / per_edge[0])
        memory = f"{report['bytes'] / 1e9:.2f} GB", f"{report['bytes'] / edges:,.0f} bytes"
        rows.append([f"{side}³", f"{edges:,}", small(gap), *time, *memory])
    return table(HEADER, rows)


def _measure(side: int, draws: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.npz"
        sparse.save_npz(path, grid((side,) * 3).adjacency, compressed=False)
        command = [sys.executable, "-m", "benchmarks.speed.scaling_child", str(path), str(draws)]
        return json.loads(subprocess.check_output(command, cwd=ROOT))
