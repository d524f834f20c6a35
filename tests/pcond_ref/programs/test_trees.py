"""The reference against the closed form on trees. Run as a script for a larger sample."""

import math
import sys
import warnings
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest

import pcond_ref

EXPONENTS = (1, 1.1, 1.5, 2, math.pi, 10, math.inf)
WEIGHTS = {
    "order 1e-9": lambda rng, size: 1e-9 * rng.uniform(0.5, 2, size),
    "order 1": lambda rng, size: rng.uniform(0.5, 2, size),
    "order 1e9": lambda rng, size: 1e9 * rng.uniform(0.5, 2, size),
    "spread 1e±3": lambda rng, size: 10 ** rng.uniform(-3, 3, size),
    "spread 1e±6": lambda rng, size: 10 ** rng.uniform(-6, 6, size),
}


def random_tree(weights, seed):
    """A tree of 10 to 60 nodes with point, sparse, dense or nearly equal measures."""
    rng = np.random.default_rng([list(WEIGHTS).index(weights), seed])
    n = int(rng.integers(10, 61))
    tree = nx.empty_graph(n)
    edges = nx.from_prufer_sequence(rng.integers(0, n, n - 2).tolist()).edges
    tree.add_weighted_edges_from(
        (*edge, w) for edge, w in zip(edges, WEIGHTS[weights](rng, n - 1), strict=True)
    )
    mu, nu = rng.random((2, n))
    if seed % 4 < 2:
        count, order = (1, 4)[seed % 4], rng.permutation(n)
        mu, nu = (1.0 * (order // count == side) for side in (0, 1))
    elif seed % 4 == 3:
        nu = mu * (1 + 1e-8 * nu)
    return tree, mu, nu


def closed_form(tree, mu, nu, p):
    """C_p = 1/‖f‖*, where f is the mass that must cross each edge, to 50 digits."""
    mu, nu = (np.array([Fraction(mass) for mass in measure]) for measure in (mu, nu))
    below, crossing = mu / mu.sum() - nu / nu.sum(), []
    with mpmath.workdps(50):
        for parent, child in reversed(list(nx.bfs_edges(tree, 0))):
            below[parent] += below[child]
            weight = mpmath.mpf(tree[parent][child]["weight"])
            crossing.append((abs(mpmath.mpmathify(below[child])), weight))
        if p in (1, math.inf):
            return 1 / (max if p == 1 else sum)(f / w for f, w in crossing)
        q = p / (mpmath.mpf(p) - 1)
        return sum(w ** (1 - q) * f**q for f, w in crossing) ** (-1 / q)


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_bracket_holds_the_closed_form_and_is_tight(weights, p):
    for seed in range(4):
        instance = random_tree(weights, seed)
        solution = pcond_ref.conductance(*instance, p)
        assert solution.lower <= closed_form(*instance, p) <= solution.upper
        assert solution.status == "optimal"
        assert solution.gap <= 1e-7


if __name__ == "__main__":
    warnings.simplefilter("ignore", pcond_ref.UncertifiedWarning)
    print("weights      solves  bracket holds  certified  worst gap")
    for weights in WEIGHTS:
        holds, gaps = 0, []
        for index in range(int(sys.argv[1]) * len(EXPONENTS)):
            instance, p = random_tree(weights, index), EXPONENTS[index % len(EXPONENTS)]
            solution = pcond_ref.conductance(*instance, p)
            holds += solution.lower <= closed_form(*instance, p) <= solution.upper
            gaps.append(solution.gap)
        certified = sum(gap <= 1e-7 for gap in gaps)
        print(f"{weights:12}{len(gaps):7}{holds:15}{certified:11}{max(gaps):11.1e}", flush=True)
