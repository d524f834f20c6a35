"""The solves that the claims of one instance share."""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

import fast
import pcond_ref
from pcond_ref.model import Floats, Graph, MulticlassSolution, Problem, Solution, TooLargeError
from pcond_ref.model.measures import as_masses
from theory_checks.framework.compare import Bracket
from theory_checks.framework.result import NotApplicable
from theory_checks.framework.spectrum import Spectrum, spectrum_of
from theory_checks.instance import Instance

_USUAL_EXPONENTS = (1.0, 1.5, 2.0, 3.0, 5.0, math.inf)
# Well inside the claims' tolerance, so that several brackets can be combined.
_TOL = 1e-7
# The most nodes on which a wide floating-point bracket is replaced by exact arithmetic.
_EXACT_NODES = 40
_SPARSE_EDGES = 200_000


class Routes:
    """The ways to compute things about one instance. Each is run at most once.

    Args:
        allow_large: Lift the size limits, past which a claim is skipped.
    """

    def __init__(self, instance: Instance, *, allow_large: bool = False) -> None:
        self.instance, self.allow_large = instance, allow_large
        self.graph, self.mu, self.nu = instance.graph, instance.mu, instance.nu
        self._answers: dict[Hashable, Any] = {}

    def random(self, purpose: str) -> np.random.Generator:
        """Return a generator that depends on the seed and the purpose, not on what ran before."""
        return np.random.default_rng([self.instance.seed % 2**64, zlib.crc32(purpose.encode())])

    @cached_property
    def exponents(self) -> tuple[float, ...]:
        """The instance's own values of p, or else one: a usual value, or any in [1.1, 10]."""
        if self.instance.exponents:
            return tuple(map(float, self.instance.exponents))
        rng = self.random("p")
        if rng.random() < 0.75:
            return (float(rng.choice(_USUAL_EXPONENTS)),)
        return (1 + 0.1 * 90 ** rng.random(),)

    def exponent(self, purpose: str) -> float:
        """Return one of the exponents, for a claim too costly to repeat at each."""
        return float(self.random(purpose).choice(self.exponents))

    @cached_property
    def problem(self) -> Problem:
        """The normalised measures and an accurate r. Its p has no meaning."""
        return Problem(self.graph, self.mu, self.nu, 2)

    @cached_property
    def connected(self) -> Routes:
        """The routes on one component: of those where μ and ν differ, the one with most mass."""
        if self.graph.n_components == 1:
            return self
        components, problem = self.graph.components, self.problem
        shared = np.minimum(*(np.bincount(components, m) for m in (problem.mu, problem.nu)))
        masses = as_masses(self.graph, self.mu, "mu"), as_masses(self.graph, self.nu, "nu")
        for component in np.argsort(-shared, kind="stable")[: np.count_nonzero(shared)]:
            inside = components == component
            graph, mu, nu = self.graph.subgraph(inside), masses[0][inside], masses[1][inside]
            try:
                Problem(graph, mu, nu, 2)
            except ValueError:  # The measures are equal there.
                continue
            part = replace(self.instance, graph=graph, mu=mu, nu=nu, classes=None)
            return type(self)(part, allow_large=self.allow_large)
        raise NotApplicable("it needs a component on which μ and ν both have mass, and differ")

    @cached_property
    def parts(self) -> tuple[Routes, ...]:
        """The whole instance and, where its C_p is simply 0, a component on which it is not."""
        try:
            return (self,) if self.problem.balanced else (self, self.connected)
        except NotApplicable:
            return (self,)

    def cases(self) -> Iterator[tuple[Routes, float]]:
        """Pair each of the parts with each exponent."""
        return itertools.product(self.parts, self.exponents)

    @cached_property
    def weights(self) -> Floats:
        """The edge weights, for a claim that needs an edge."""
        if not self.graph.n_edges:
            raise NotApplicable("the graph has no edge")
        return self.graph.weights

    @cached_property
    def spectrum(self) -> Spectrum:
        self.limit(len(self.weights), _SPARSE_EDGES, "edges", "a sparse factorisation of L")
        return spectrum_of(self.graph)

    @cached_property
    def classes(self) -> Floats:
        """The instance's class measures, or else two to four uniform ones on disjoint sets."""
        if self.instance.classes is not None:
            return self.instance.classes
        rng, n = self.random("classes"), self.graph.n_nodes
        k = int(rng.integers(2, min(n, 4) + 1))
        labelled = rng.permutation(n)[: rng.integers(k, 3 * k + 1)]
        measures = np.zeros((n, k))
        measures[labelled, np.arange(len(labelled)) % k] = 1
        return measures / measures.sum(axis=0)

    def limit(self, size: int, most: int, unit: str, what: str) -> None:
        """Skip the claim if the instance is too large for it."""
        if size > most and not self.allow_large:
            raise TooLargeError(
                f"{what} is limited to {most:,} {unit} and this has {size:,}; "
                "allow_large (--allow-large) lifts the limit"
            )

    def program(self, name: str, *p: float) -> Any:
        """Solve the reference's program of this name on the instance."""
        return self._once(
            (name, *p),
            lambda: getattr(pcond_ref, name)(
                self.graph, self.mu, self.nu, *p, allow_large=self.allow_large
            ),
        )

    def fast(self, p: float, method: str = "auto", tol: float = _TOL) -> Solution:
        return self._once(
            ("fast", p, method, tol),
            lambda: self._solver.conductance(self.mu, self.nu, p, method=method, tol=tol),
        )

    def conductance(self, p: float) -> Bracket:
        """Bracket C_p by the reference: with CVXPY, or exactly where that leaves it wide."""
        solution = self.program("conductance", p)
        if solution.status == "optimal" or self.graph.n_nodes > _EXACT_NODES:
            return Bracket.of(solution)
        return self._once(("exact", p), lambda: exact_bracket(self.graph, self.mu, self.nu, p))

    def minimiser(self, p: float) -> Solution:
        """Return the reference's solution, or the fast one if only that is certified."""
        solution = self.program("conductance", p)
        if solution.status == "optimal":
            return solution
        return min(solution, self.fast(p), key=lambda candidate: candidate.gap)

    def variant(self, graph: Graph, mu: Any, nu: Any, p: float) -> Bracket:
        """Bracket C_p of a related problem, by the quickest route that certifies it."""
        solver = self._solver if graph is self.graph else fast.Solver(graph)
        solution = solver.conductance(mu, nu, p, tol=_TOL)
        if solution.status == "optimal":
            return Bracket.of(solution)
        related = Routes(Instance("variant", graph, mu, nu), allow_large=self.allow_large)
        return related.conductance(p)

    def joint(self) -> tuple[float, MulticlassSolution]:
        """Return one exponent, and the reference's joint one-vs-all solution for it."""
        p = self.exponent("one-vs-all")
        return p, self._once(
            "joint",
            lambda: pcond_ref.one_vs_all(self.graph, self.classes, p, allow_large=self.allow_large),
        )

    def fast_joint(self) -> MulticlassSolution:
        p = self.exponent("one-vs-all")
        return self._once(
            "fast joint", lambda: self._solver.one_vs_all(self.classes, p, tol=_TOL, n_jobs=1)
        )

    @cached_property
    def _solver(self) -> Any:
        return fast.Solver(self.graph)

    def _once(self, key: Hashable, solve: Callable[[], Any]) -> Any:
        if key not in self._answers:
            self._answers[key] = solve()
        return self._answers[key]


def exact_bracket(graph: Graph, mu: Any, nu: Any, p: float) -> Bracket:
    """Bracket C_p to the last digits of a float, with no floating-point solver on the way."""
    if p in (1, 2, math.inf):
        energy = pcond_ref.exact_conductance(graph, mu, nu, p, allow_large=True).energy
        return Bracket.of(energy) ** (0.5 if p == 2 else 1)
    return Bracket.of(pcond_ref.enclose_conductance(graph, mu, nu, p, digits=15, allow_large=True))
