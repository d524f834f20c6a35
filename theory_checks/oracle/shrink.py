"""Reduce a failing case, greedily, to one that a person can work by hand."""

from collections.abc import Iterator
from itertools import islice, permutations
from typing import TypeAlias

import numpy as np

from pcond_ref.model import Floats, Graph, Ints
from theory_checks.oracle.case import Case, solve_case
from theory_checks.oracle.judge import Outcome, Solver, judge_solver

_Candidate: TypeAlias = tuple[Graph, Floats, Floats, float]

# Each attempt costs a reference solve, so an attempt on a large graph counts for more.
_ATTEMPTS = 600
_EDGES_PER_ATTEMPT = 200


def shrink_failure(solver: Solver, failure: Outcome, tol: float, *, try_p2: bool) -> Outcome:
    """Simplify the graph, weights, measures and p for as long as the solver fails the same way.

    ``try_p2`` says that the solver is meant for p = 2 as well, so that it may be blamed there.
    """
    name = f"{failure.case.name} (shrunk)"
    budget, seen = _ATTEMPTS, {_key(_candidate(failure.case))}
    candidates = _simpler(failure.case, try_p2)
    while budget > 0 and (candidate := next(candidates, None)) is not None:
        if not candidate[0].n_edges or _key(candidate) in seen:
            continue
        seen.add(_key(candidate))
        try:
            case = solve_case(name, *candidate)
        except ValueError:  # The step made μ equal to ν, or left one of them no mass.
            continue
        budget -= 1 + case.graph.n_edges // _EDGES_PER_ATTEMPT
        outcome = judge_solver(solver, case, tol)
        if outcome.result.verdict == "refuted" and outcome.subject == failure.subject:
            failure, candidates = outcome, _simpler(case, try_p2)
    return failure


def _simpler(case: Case, try_p2: bool) -> Iterator[_Candidate]:
    """Yield cases that are simpler in one respect, the largest steps first."""
    graph, mu, nu, p = _candidate(case)
    yield from _smaller_graphs(graph, mu, nu, p)
    for first, second in _simpler_measures(mu, nu):
        yield graph, first, second, p
    for weights in _simpler_weights(graph.weights):
        yield Graph.from_edges(graph.tails, graph.heads, weights, nodes=len(mu)), mu, nu, p
    if try_p2 and p != 2:
        yield graph, mu, nu, 2.0


def _smaller_graphs(graph: Graph, mu: Floats, nu: Floats, p: float) -> Iterator[_Candidate]:
    n = graph.n_nodes
    if 1 < graph.n_components <= _ATTEMPTS // 4:
        for component in range(graph.n_components):
            kept = graph.components != component
            yield Graph(graph.subgraph(kept).adjacency), mu[kept], nu[kept], p
    for chosen in _chunks(graph.n_edges):
        # Contracting edges, unlike deleting nodes, keeps the mass and the connections.
        merged = Graph.from_edges(graph.tails[chosen], graph.heads[chosen], nodes=n).components
        ends = merged[graph.tails], merged[graph.heads]
        smaller = Graph.from_edges(*ends, graph.weights, nodes=int(merged.max()) + 1)
        yield smaller, _merge(merged, mu), _merge(merged, nu), p
        rest = (np.delete(array, chosen) for array in (graph.tails, graph.heads, graph.weights))
        thinner = Graph.from_edges(*rest, nodes=n)
        if thinner.n_components == graph.n_components:
            yield thinner, mu, nu, p


def _simpler_measures(mu: Floats, nu: Floats) -> Iterator[tuple[Floats, Floats]]:
    r, nodes = mu - nu, np.arange(len(mu))
    if np.count_nonzero(mu) + np.count_nonzero(nu) == 2:
        return
    for source, sink in [(r.argmax(), r.argmin()), *islice(permutations(range(len(r)), 2), 12)]:
        yield 1.0 * (nodes == source), 1.0 * (nodes == sink)
    if (mu * nu).any():
        yield np.maximum(r, 0), np.maximum(-r, 0)
    for grid in (2, 4, 16):
        yield np.rint(mu * grid), np.rint(nu * grid)
    for node in np.flatnonzero(mu + nu):
        yield mu * (nodes != node), nu * (nodes != node)


def _simpler_weights(weights: Floats) -> Iterator[Floats]:
    yield np.ones_like(weights)
    yield np.array([float(f"{weight:.0e}") for weight in weights])
    for edge in np.flatnonzero(weights != 1):
        for plain in (1, 2):
            yield np.where(np.arange(len(weights)) == edge, plain, weights)


def _chunks(count: int) -> Iterator[Ints]:
    """Yield the halves of ``range(count)``, then the quarters, down to single items."""
    size = count
    while size > 1:
        size = (size + 1) // 2
        for start in range(0, count, size):
            yield np.arange(start, min(start + size, count))


def _merge(groups: Ints, masses: Floats) -> Floats:
    return np.bincount(groups, masses).astype(np.float64)


def _candidate(case: Case) -> _Candidate:
    return case.graph, case.mu, case.nu, case.p


def _key(candidate: _Candidate) -> tuple[float | bytes, ...]:
    graph, mu, nu, p = candidate
    arrays = graph.tails, graph.heads, graph.weights, mu / (mu.sum() or 1), nu / (nu.sum() or 1)
    return p, *(array.tobytes() for array in arrays)
