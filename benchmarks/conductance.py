"""`fast.conductance` against CVXPY + Clarabel."""

import math
from functools import partial
from statistics import median, mode

import fast
from benchmarks import programs
from benchmarks.inputs import Options, draw_pair, load
from benchmarks.measure import fastest, outside, require, warm
from benchmarks.page import at_least, duration, exponent, say, small, table

TOL = 1e-6
DRAWS = {"Cora": 3, "Pubmed": 2}
TARGETS = {
    "Cora": {1: 10, 1.5: 20, 3: 20, 5: 20, math.inf: 10},
    "Pubmed": {1: 100, 1.5: 150, 3: 150, 5: 150, math.inf: 100},
}
#: Trying every formulation on Pubmed is slow, so the best known one goes first.
BEST_ON_PUBMED = {
    1: "positive parts",
    1.5: "potential powers",
    3: "potential powers",
    5: "potential powers",
    math.inf: "potential norm",
}


def run(options: Options) -> str:
    rows = [_compare(name, p, options) for name, targets in TARGETS.items() for p in targets]
    header = ["graph", "p", "pcond", "CVXPY", "ratio", "target"]
    return table([*header, "CVXPY's formulation", "its distance from our bracket"], rows)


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
        *at_least(their_time / our_time, TARGETS[name][p]),
        mode(attempt.name for attempt in theirs),
        small(max(attempt.error for attempt in theirs)),
    ]
