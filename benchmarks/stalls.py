"""Count the small, badly scaled graphs on which a forced method fails to certify its answer.

Each graph has 3 to 8 nodes, weights spread over 1e±9 and masses spread over 12 orders of
magnitude. Run it as ``python -m benchmarks.stalls``; it exits with 1 if any solve is uncertified.
"""

import argparse
import itertools
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import fast
from pcond_ref import Graph, Solution, UncertifiedWarning
from pcond_ref.model import Floats

EXPONENTS = (1, 1.001, 1.5, 3, 100, math.inf)
#: Each graph is a random tree, and holds each other edge with one of these chances.
DENSITIES = (0.0, 0.2, 0.5, 1.0)
#: Masses on every node, on random sets that may overlap, or on the two sides of a random split.
SUPPORTS = ("dense", "sparse", "disjoint")
WEIGHT_ORDERS = 9
MASS_ORDERS = 12


class Stall(NamedTuple):
    number: int
    p: float
    solution: Solution


def instance(seed: int, number: int) -> tuple[Graph, Floats, Floats]:
    """Return a graph, μ and ν. Consecutive numbers run through every density and support."""
    rng = np.random.default_rng([seed, number])
    n = int(rng.integers(3, 9))
    density = DENSITIES[number % len(DENSITIES)]
    edges = {(int(rng.integers(node)), node) for node in range(1, n)}
    edges |= {pair for pair in itertools.combinations(range(n), 2) if rng.random() < density}
    tails, heads = rng.permutation(n)[np.transpose(sorted(edges))]
    weights = 10 ** rng.uniform(-WEIGHT_ORDERS, WEIGHT_ORDERS, len(edges))
    masses = 10 ** rng.uniform(-MASS_ORDERS, 0, (2, n))
    mu, nu = masses * _support(rng, n, SUPPORTS[number % len(SUPPORTS)])
    return Graph.from_edges(tails, heads, weights, nodes=n), mu, nu


def _support(rng: np.random.Generator, n: int, kind: str) -> np.ndarray:
    """Return a row for μ and a row for ν, true where it has mass."""
    support = rng.random((2, n)) < (1 if kind == "dense" else 0.5)
    if kind == "disjoint":
        support[1] = ~support[0]
    if kind != "dense":
        support[:, :2] = np.eye(2, dtype=bool)
    return support


def stalls(seed: int, numbers: Iterable[int], method: str, tol: float) -> Iterator[Stall]:
    """Solve each graph at every exponent, and yield the solves that are not certified."""
    for number in numbers:
        graph, mu, nu = instance(seed, number)
        solver = fast.Solver(graph)
        for p in EXPONENTS:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UncertifiedWarning)
                solution = solver.conductance(mu, nu, p, method=method, tol=tol)
            if solution.status != "optimal":
                yield Stall(number, p, solution)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stalls", description=__doc__)
    parser.add_argument("--graphs", type=int, default=3000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument("--method", choices=("ssnal", "admm", "auto"), default="ssnal")
    parser.add_argument("--tol", type=float, default=1e-6, help="default: %(default)s")
    args = parser.parse_args()
    failed = set()
    for number, p, solution in stalls(args.seed, range(args.graphs), args.method, args.tol):
        print(f"graph {number}, p = {p:g}: gap {solution.gap:.1e}, {len(solution.history)} rounds")
        failed.add(number)
    print(f"{args.method} certified {args.graphs - len(failed)} of {args.graphs} graphs at every p")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
