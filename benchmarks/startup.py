"""The time of a whole `pcond solve` process, and of the first calls in a new Python process."""

import json
import math
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from statistics import median

import pcond_ref
from benchmarks.inputs import Options
from benchmarks.measure import once, require
from benchmarks.page import ROOT, at_most, duration, exponent, table
from pcond.files import read_graph

TARGET = 3
RUNS = 7
EXPONENTS = (1, 1.5, 2, 3, 5, math.inf)
EDGES = ROOT / "examples" / "edges.csv"
BASELINE = "import scipy.sparse.linalg"
#: Run in this order in one process, so each pays only for the kernels that it is first to use.
FIRST_CALLS = (
    "import fast",
    "fast.conductance(W, mu, nu, 2)",
    "fast.conductance(W, mu, nu, 3)",
    "fast.conductance(W, mu, nu, 1)",
    "fast.conductance(W, mu, nu, math.inf)",
    "fast.assign([[2, 0], [1, 0]], [1, 1])",
    "fast.diffuse(W, mu, 1e6)",
)
_CHILD = """
import math, sys, time
W = [[abs(i - j) in (1, 10) for i in range(100)] for j in range(100)]
mu, nu = {0: 1, 55: 2}, {99: 1, 22: 1}
for statement in sys.argv[1:]:
    started = time.perf_counter()
    exec(statement)
    print(time.perf_counter() - started)
"""


def run(options: Options) -> str:
    return f"{_command(options)}\n\n{_first_calls(options)}"


def _command(options: Options) -> str:
    script = Path(sysconfig.get_path("scripts")) / "pcond"
    rows = []
    for p in EXPONENTS:
        command = [script, "solve", EDGES, "--mu", "0", "--nu", "33", "-p", str(p), "--json"]
        answer = json.loads(subprocess.check_output(command))
        reference = pcond_ref.conductance(read_graph(EDGES), {"0": 1}, {"33": 1}, p)
        overlap = answer["lower"] <= reference.upper and reference.lower <= answer["upper"]
        require(overlap, f"p = {p}: {answer} excludes the reference's {reference}")
        # In turns, so that a change in the machine's load falls on both.
        both = command, [sys.executable, "-c", BASELINE]
        runs = [[once(subprocess.check_output, c)[0] for c in both] for _ in options.seeds(RUNS)]
        ours, baseline = map(median, zip(*runs, strict=True))
        cells = at_most(ours / baseline, TARGET)
        rows.append([exponent(p), duration(ours), duration(baseline), *cells])
    return table(["p", "`pcond solve`", f"`{BASELINE}`", "ratio", "target"], rows)


def _first_calls(options: Options) -> str:
    calls = FIRST_CALLS[:1] if options.quick else FIRST_CALLS
    with tempfile.TemporaryDirectory() as cache:
        command, env = (
            [sys.executable, "-c", _CHILD, *calls],
            os.environ | {"NUMBA_CACHE_DIR": cache},
        )
        cold, warm = (subprocess.check_output(command, env=env).split() for _ in range(2))
    rows = [
        [f"`{call}`", duration(float(first)), duration(float(second))]
        for call, first, second in zip(calls, cold, warm, strict=True)
    ]
    return table(["first call in a process", "empty cache", "warm cache"], rows)
