"""Time and memory of reading an edge list, from 500,000 edges to 5 million."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.inputs import Options
from benchmarks.measure import require
from benchmarks.page import ROOT, duration, table, times

SIZES = (500_000, 5_000_000)
EDGES_PER_NODE = 10
RUNS = 3
#: The file's first line, and the form of its rows.
FORMS = {
    "`12,345,0.25`": ("source,target,weight", "{},{},{}"),
    "`user_12,user_345,0.25`": ("source,target,weight", "user_{},user_{},{}"),
    "`12 345`": ("# no weights", "{} {}"),
}


def run(options: Options) -> str:
    sizes = (500, 5000) if options.quick else SIZES
    rows = []
    for name, form in FORMS.items():
        with tempfile.TemporaryDirectory() as folder:
            files = {Path(folder) / f"{size}.txt": size for size in sizes}
            expected = {path: _write(path, size, *form) for path, size in files.items()}
            # In turns, so that a change in the machine's load falls on both.
            runs = [[_read(*item) for item in expected.items()] for _ in options.seeds(RUNS)]
        (few, little), (many, much) = (
            map(median, zip(*reports, strict=True)) for reports in zip(*runs, strict=True)
        )
        time = duration(few), duration(many), times(many / few)
        memory = f"{little / 1e6:.0f} MB", f"{much / 1e6:.0f} MB"
        rows.append([name, *time, *memory, times(much / max(little, 1))])
    columns = [*(f"{size:,} edges" for size in sizes), "ratio"]
    return table(["rows", *columns, *(f"memory, {size:,}" for size in sizes), "ratio"], rows)


def _write(path: Path, size: int, first_line: str, row: str) -> list[float]:
    """Write distinct random edges in random order; return their nodes, number and total weight."""
    rng, n = np.random.default_rng(0), size // EDGES_PER_NODE
    # Each edge steps less than halfway round a ring, so that no pair is drawn twice.
    steps, tails = np.divmod(rng.choice(n * (n // 2 - 1), size, replace=False), n)
    heads = (tails + steps + 1) % n
    weights = rng.integers(1, 10**6, size) / 10**6 if row.count("{}") == 3 else np.ones(size)
    with path.open("w") as stream:
        stream.write(first_line + "\n")
        stream.writelines(map(f"{row}\n".format, tails.tolist(), heads.tolist(), weights.tolist()))
    return [len(np.union1d(tails, heads)), size, weights.sum()]


def _read(path: Path, expected: list[float]) -> tuple[float, float]:
    command = [sys.executable, "-m", "benchmarks.speed.reading_child", str(path)]
    report = json.loads(subprocess.check_output(command, cwd=ROOT))
    agrees = np.allclose(report["graph"], expected, rtol=1e-12, atol=0)
    require(agrees, f"read {report['graph']} as nodes, edges and weight, but wrote {expected}")
    return report["seconds"], report["bytes"]
