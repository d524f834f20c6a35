"""The time in which every method certifies its answer, for every p and graph."""

import math
import warnings
from collections import defaultdict
from statistics import median

import fast
import pcond_ref
import theory_checks
from benchmarks.inputs import Options, draw_pair, load
from benchmarks.measure import once, require
from benchmarks.page import duration, exponent, say, small, table
from pcond_ref import Solution

EXPONENTS = (1, 1.01, 1.1, 1.5, 2, 3, 5, 10, 50, math.inf)
ADMM_EXPONENTS = (1, 1.5, 3, 5, math.inf)
#: Each column of the table: the graph, the method, and the gap that it must certify.
COLUMNS = (
    ("Cora", "auto", 1e-6),
    ("Cora", "ssnal", 1e-6),
    ("Cora", "admm", 1e-4),
    ("Citeseer", "auto", 1e-6),
    ("Citeseer", "ssnal", 1e-6),
    ("Digits", "auto", 1e-6),
    ("Digits", "ssnal", 1e-6),
    ("Pubmed", "auto", 1e-6),
)
DRAWS = 3
INSTANCES = 300

#: The brackets found so far for each problem.
Brackets = dict[tuple[str, float, int], list[Solution]]


def run(options: Options) -> str:
    brackets: Brackets = defaultdict(list)
    with warnings.catch_warnings():
        # A warm-up stops early, and `_cells` refuses any other missed gap.
        warnings.simplefilter("ignore", pcond_ref.UncertifiedWarning)
        columns = [_column(*column, options, brackets) for column in COLUMNS]
        columns.append(_catalogue(10 if options.quick else INSTANCES, brackets))
    for problem, solutions in brackets.items():
        lower, upper = max(s.lower for s in solutions), min(s.upper for s in solutions)
        require(lower <= upper, f"the brackets of {problem} exclude each other")
    header = ["p", *(f"{name}, {method}" for name, method, _ in COLUMNS), "catalogue, auto"]
    return table(header, zip(map(exponent, EXPONENTS), *columns, strict=True))


def _column(name: str, method: str, tol: float, options: Options, brackets: Brackets) -> list[str]:
    say(f"  {name}, {method}")
    dataset = load(name, options)
    adjacency = dataset.graph.adjacency
    pairs = [draw_pair(dataset, seed) for seed in options.seeds(DRAWS)]
    runs = {}
    for p in ADMM_EXPONENTS if method == "admm" else EXPONENTS:
        fast.conductance(adjacency, *pairs[0], p, method=method, max_iter=2)
        runs[p] = [once(fast.conductance, adjacency, *m, p, method=method, tol=tol) for m in pairs]
        for seed, (_, solution) in enumerate(runs[p]):
            brackets[name, p, seed].append(solution)
    return _cells(runs, tol)


def _catalogue(count: int, brackets: Brackets) -> list[str]:
    say("  catalogue, auto")
    runs = defaultdict(list)
    for index, instance in enumerate(theory_checks.catalogue(count)):
        problem = instance.graph.adjacency, instance.mu, instance.nu
        for p in EXPONENTS:
            runs[p].append(once(fast.conductance, *problem, p))
        p = EXPONENTS[index % len(EXPONENTS)]
        brackets[instance.name, p, index] = [runs[p][-1][1], pcond_ref.conductance(*problem, p)]
    return _cells(runs, 1e-6)


def _cells(runs: dict[float, list[tuple[float, Solution]]], tol: float) -> list[str]:
    """The median time at each p. Every solve must be certified."""
    cells = dict.fromkeys(EXPONENTS, "")
    for p, timed in runs.items():
        gap = max(solution.gap for _, solution in timed)
        require(gap <= tol, f"a gap of {small(gap)} is left at p = {exponent(p)}")
        cells[p] = duration(median(seconds for seconds, _ in timed))
    return list(cells.values())
