"""The time of a whole process that solves a first problem, against one that only imports."""

import math
import os
import subprocess
import sys
import tempfile
from statistics import median

import networkx as nx

import pcond_ref
from benchmarks.inputs import Options
from benchmarks.measure import once, require
from benchmarks.page import ROOT, duration, table, times

RUNS = 7
EXPONENTS = (1, 2, 3, math.inf)
BASELINE = ("-c", "import scipy.sparse.linalg, networkx")
COMMAND = ("-m", "pcond", "solve", str(ROOT / "examples" / "edges.csv"), "--mu", "0", "--nu", "33")
_SOLVES = """
import math, networkx as nx, fast
graph = nx.{graph}
for p in (1, 2, 3, math.inf):
    solution = fast.conductance(graph, {{min(graph): 1}}, {{max(graph): 1}}, p)
    assert solution.status == "optimal"
    print(solution.lower, solution.upper)
"""
KARATE = ("-c", _SOLVES.format(graph="karate_club_graph()"))
GRID = ("-c", _SOLVES.format(graph="grid_2d_graph(150, 150)"))


def run(options: Options) -> str:
    seconds: dict[str, list[float]] = {}
    processes = {
        "imports alone": BASELINE,
        "karate club from Python, p = 1, 2, 3 and ∞": KARATE,
        "karate club by `pcond solve`, p = 3": (*COMMAND, "-p", "3"),
    }
    # In turns, so that a change in the machine's load falls on all.
    for _ in options.seeds(RUNS):
        for name, arguments in processes.items():
            with tempfile.TemporaryDirectory() as cache:
                elapsed, output = once(_launch, arguments, cache)
            seconds.setdefault(name, []).append(elapsed)
            if arguments == KARATE:
                _check_karate(output)
    if not options.quick:
        with tempfile.TemporaryDirectory() as cache:
            for name in ("150 × 150 grid, p = 1, 2, 3 and ∞", "the same, with the cache filled"):
                seconds[name] = [once(_launch, GRID, cache)[0]]
    baseline = median(seconds["imports alone"])
    rows = [
        [name, duration(median(each)), times(median(each) / baseline)]
        for name, each in seconds.items()
    ]
    return table(["process", "time", "ratio"], rows)


def _launch(arguments: tuple[str, ...], cache: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PCOND_JIT"}
    environment["NUMBA_CACHE_DIR"] = cache
    return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)


def _check_karate(output: str) -> None:
    for p, line in zip(EXPONENTS, output.splitlines(), strict=True):
        lower, upper = map(float, line.split())
        reference = pcond_ref.conductance(nx.karate_club_graph(), {0: 1}, {33: 1}, p)
        overlap = lower <= reference.upper and reference.lower <= upper
        require(overlap, f"p = {p}: [{lower}, {upper}] excludes the reference's {reference}")
