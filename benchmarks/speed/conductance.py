"""`fast.conductance` against CVXPY + Clarabel."""

import math
from functools import partial
from statistics import median, mode

import fast
from benchmarks.inputs import Options, draw_pair, load
from benchmarks.measure import fastest, outside, require, warm
from benchmarks.page import duration, exponent, say, table, times
from benchmarks.speed import programs

TOL = 1e-6
DRAWS = {"Cora": 3, "Pubmed": 2}
EXPONENTS = (1, 1.5, 3, 5, math.inf)
#: Trying every formulation on Pubmed is slow, so the best known one goes first.
BEST_ON_PUBMED = {
    1: "positive parts",
    1.5: "potential powers",
    3: "potential powers",
    5: "potential powers",
    math.inf: "potential norm",
}


def run(options: Options) -> str:
    rows = [_compare(name, p, options) for name in DRAWS for p in EXPONENTS]
    return table(["graph", "p", "pcond", "CVXPY", "ratio", "CVXPY's formulation"], rows)


def _compare(name: str, p: float, options: Options) -> list[str]:
    dataset = load(name, options)
    adjacency = dataset.graph.adjacency
    exhaustive = name == "Cora" or options.all_formulations
    order = sorted(programs.formulations(p), key=lambda way: way != BEST_ON_PUBMED[p])
    ours, theirs = [], []
    for seed in options.seeds(DRAWS[name]):
        mu, nu = draw_pair(dataset, seed)
        seconds, solution = warm(fast.conductance, adjacency, mu, nu, p, tol=TOL)
        where = f"{dataset.name}, p = {exponent(p)}, draw {seed}"
        require(solution.status == "optimal", f"{where}: our gap is {solution.gap:.1e}")
        say(f"  {where}: pcond {duration(seconds)}")
        ways = {way: partial(programs.solve, way, adjacency, mu - nu, p) for way in order}
        ours.append(seconds)
        theirs.append(fastest(ways, partial(outside, solution), TOL, exhaustive=exhaustive))
    our_time, their_time = median(ours), median(attempt.seconds for attempt in theirs)
    return [
        dataset.name,
        exponent(p),
        duration(our_time),
        duration(their_time),
        times(their_time / our_time),
        mode(attempt.name for attempt in theirs),
    ]
