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
    sides = QUICK_SIDES if options.quick else SIDES
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{side}.npz" for side in sides]
        for side, path in zip(sides, paths, strict=True):
            sparse.save_npz(path, grid((side,) * 3).adjacency, compressed=False)
        # The sizes take turns, so that a machine whose speed drifts slows them alike.
        draws = [[_measure(path, seed) for path in paths] for seed in options.seeds(DRAWS)]
    rows = []
    per_edge = []
    for side, *reports in zip(sides, *draws, strict=True):
        edges = reports[0]["edges"]
        seconds = median(report["seconds"] for report in reports)
        peak = max(report["bytes"] for report in reports)
        gap = max(report["gap"] for report in reports)
        require(gap <= 1e-6, f"{edges} edges: our gap is {gap:.1e}")
        per_edge.append(seconds / edges)
        time = duration(seconds), f"{1e6 * per_edge[-1]:.2f} µs", times(per_edge[-1] / per_edge[0])
        memory = f"{peak / 1e9:.2f} GB", f"{peak / edges:,.0f} bytes"
        rows.append([f"{side}³", f"{edges:,}", small(gap), *time, *memory])
    return table(HEADER, rows)


def _measure(path: Path, seed: int) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.speed.scaling_child", str(path), str(seed)]
    return json.loads(subprocess.check_output(command, cwd=ROOT))
