"""One problem together with the proof of its value."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

import pcond_ref
from pcond_ref.model import (
    Certificate,
    Floats,
    Graph,
    MeasureLike,
    Problem,
    TooLargeError,
    certify,
)
from theory_checks.generators.sequence import MAX_NODES, random_instance

_GRID = 2**52


@dataclass(frozen=True, eq=False)
class Case:
    """A problem, and a potential and flow that prove its value.

    Attributes:
        name: Where the case came from.
        graph: A `pcond_ref.Graph`. Its ``adjacency`` is what a solver is handed.
        mu, nu: Multiples of 2⁻⁵² that sum to exactly 1, so that ``mu - nu`` has no rounding.
        p: A float from 1 to ∞.
        potential, flow: The proof. There is no flow if C_p is 0.
        seed: In a saved counterexample, what fixes the random draws of the statement.

    >>> import fast, math
    >>> from theory_checks import load_corpus
    >>> case = load_corpus()[0]
    >>> value = fast.conductance(case.graph, case.mu, case.nu, case.p).value
    >>> math.isclose(value, case.bracket.upper, rel_tol=1e-5)
    True
    """

    name: str
    graph: Graph
    mu: Floats = field(repr=False)
    nu: Floats = field(repr=False)
    p: float
    potential: Floats = field(repr=False)
    flow: Floats | None = field(repr=False)
    seed: int = field(default=0, repr=False)

    @cached_property
    def problem(self) -> Problem:
        """The graph, the measures and p, checked and held together."""
        return Problem(self.graph, self.mu, self.nu, self.p)

    @cached_property
    def bracket(self) -> Certificate:
        """The ``lower`` and ``upper`` bounds on C_p.

        They are always computed from the proof, so a damaged file or a failed solve can widen
        them but cannot falsify them.
        """
        if not self.problem.balanced:
            return Certificate(0.0, 0.0)
        return certify(self.graph, self.mu, self.nu, self.p, self.potential, self.flow)


def solve_case(
    name: str,
    graph: Graph,
    mu: MeasureLike,
    nu: MeasureLike,
    p: float,
    *,
    allow_large: bool = False,
) -> Case:
    """Round the problem to what a solver is handed, and let the reference find the proof."""
    graph = rounded_graph(graph)
    mu, nu = gridded_measures(Problem(graph, mu, nu, p))
    return prove_case(name, graph, mu, nu, p, allow_large=allow_large)


def prove_case(
    name: str, graph: Graph, mu: Floats, nu: Floats, p: float, *, allow_large: bool = False
) -> Case:
    """Let the reference find the proof of a problem as it stands."""
    r = Problem(graph, mu, nu, p).r
    try:
        with warnings.catch_warnings():
            # A wide bracket cannot pass or fail a solver wrongly: it is inconclusive.
            warnings.simplefilter("ignore")
            solution = pcond_ref.conductance(graph, mu, nu, p, allow_large=allow_large)
    except TooLargeError:
        raise
    except Exception:
        return Case(name, graph, mu, nu, p, r, None)
    return Case(name, graph, mu, nu, p, solution.potential, solution.flow)


def catalogue_case(
    seed: int, index: int, exponents: Sequence[float], max_nodes: int = MAX_NODES
) -> Case:
    """Return an instance of the catalogue, solved at one of the exponents."""
    return _solved_instance(seed, index, exponent_of(seed, index, exponents), max_nodes)


def exponent_of(seed: int, index: int, exponents: Sequence[float]) -> float:
    """Pair an instance of the catalogue with one exponent; each block of instances uses all."""
    block, place = divmod(index, len(exponents))
    order = np.random.default_rng([seed, block, 2]).permutation(len(exponents))
    return exponents[order[place]]


def sharp_bracket(case: Case) -> Certificate:
    """Narrow a case's bracket in exact arithmetic, where the graph is small enough for that."""
    arguments = case.graph, case.mu, case.nu, case.p
    try:
        enclosure = pcond_ref.enclose_conductance(*arguments, digits=15)
    except Exception:
        return case.bracket
    return Certificate(
        max(case.bracket.lower, math.nextafter(float(enclosure.lower), 0)),
        min(case.bracket.upper, math.nextafter(float(enclosure.upper), math.inf)),
    )


def rounded_graph(graph: Graph) -> Graph:
    """Return the graph whose weights are exactly the floats that a solver sees."""
    if not graph.weight_error:
        return graph
    return Graph.from_edges(graph.tails, graph.heads, graph.weights, nodes=graph.nodes)


def gridded_measures(problem: Problem) -> tuple[Floats, Floats]:
    """Round μ and ν to multiples of 2⁻⁵², keeping their sums and any balance on components exact.

    Where μ and ν nearly agree, the last bit of a mass can move C_p in the second digit. On the
    grid, every solver that subtracts or renormalises in floating point sees the same problem.
    """
    mu, nu = (np.rint(measure * _GRID).astype(np.int64) for measure in (problem.mu, problem.nu))
    mu[np.argmax(mu)] += _GRID - mu.sum()
    parts = problem.graph.components if problem.balanced else np.zeros(len(mu), dtype=np.int64)
    for part in np.unique(parts[problem.support]):
        inside = np.flatnonzero(parts == part)
        nu[inside[np.argmax(nu[inside])]] += mu[inside].sum() - nu[inside].sum()
    return mu / _GRID, nu / _GRID


# A test suite that checks several solvers pays for the reference once.
@lru_cache(maxsize=1024)
def _solved_instance(seed: int, index: int, p: float, max_nodes: int) -> Case:
    instance = random_instance(seed, index, max_nodes=max_nodes)
    return solve_case(instance.name, instance.graph, instance.mu, instance.nu, p)
