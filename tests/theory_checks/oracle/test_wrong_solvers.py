"""Each wrong solver is the fast one with a single fault, and the oracle must name that fault."""

import math
from dataclasses import replace

import numpy as np
import pytest

import fast
from pcond_ref import Graph
from theory_checks import cross_check

# The first quarter of a default run, so whatever is caught here is caught by default.
INSTANCES = 45
WRONG = {}


def wrong(subject):
    def register(solver):
        WRONG[solver.__name__] = solver, subject
        return solver

    return register


def value(adjacency, mu, nu, p):
    return fast.conductance(adjacency, mu, nu, p).value


def potential(adjacency, mu, nu, p):
    return fast.conductance(adjacency, mu, nu, p).potential


@wrong("value")
def ignores_weights(adjacency, mu, nu, p):
    return value(adjacency > 0, mu, nu, p)


@wrong("potential")
def potential_ignores_weights(adjacency, mu, nu, p):
    return potential(adjacency > 0, mu, nu, p)


@wrong("value")
def w_for_its_root(adjacency, mu, nu, p):
    return value(adjacency.power(1 if p == math.inf else min(p, 3)), mu, nu, p)


@wrong("value")
def weights_as_lengths(adjacency, mu, nu, p):
    return value(adjacency.power(-1), mu, nu, p)


@wrong("value")
def counts_each_edge_twice(adjacency, mu, nu, p):
    return value(2 * adjacency, mu, nu, p)


@wrong("value")
def drops_light_edges(adjacency, mu, nu, p):
    return value(adjacency * (adjacency > 1e-8), mu, nu, p)


@wrong("value")
def regularises_the_laplacian(adjacency, mu, nu, p):
    return value(adjacency.toarray() + 1e-12, mu, nu, p)


@wrong("value")
def conjugate_exponent(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, p / (p - 1) if 1 < p < math.inf else p)


@wrong("value")
def p_rounded_to_a_whole_number(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, np.round(p))


@wrong("value")
def p_rounded_to_two_decimals(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, np.round(p, 2))


@wrong("value")
def large_p_for_infinity(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, min(p, 50))


@wrong("potential")
def always_the_harmonic_potential(adjacency, mu, nu, p):
    return potential(adjacency, mu, nu, 2)


@wrong("value")
def returns_the_energy(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, p) ** (1 if p == math.inf else p)


@wrong("value")
def high_by_a_hundredth_of_a_percent(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, p) * 1.0001


@wrong("value")
def low_by_a_hundredth_of_a_percent(adjacency, mu, nu, p):
    return value(adjacency, mu, nu, p) * 0.9999


@wrong("value")
def renormalises_the_difference(adjacency, mu, nu, p):
    return value(adjacency, np.maximum(mu - nu, 0), np.maximum(nu - mu, 0), p)


@wrong("value")
def single_precision_measures(adjacency, mu, nu, p):
    return value(adjacency, mu.astype(np.float32), nu.astype(np.float32), p)


@wrong("value")
def centres_an_unbalanced_component(adjacency, mu, nu, p):
    parts = Graph(adjacency).components
    r = mu - nu - (np.bincount(parts, mu - nu) / np.bincount(parts))[parts]
    if not np.bincount(parts, mu - nu).any():
        return value(adjacency, mu, nu, p)
    r = np.rint(r * 2**30)
    r[np.unique(parts, return_index=True)[1]] -= np.bincount(parts, r)
    return value(adjacency, np.maximum(r, 0), np.maximum(-r, 0), p)


@wrong("value")
def stops_early(adjacency, mu, nu, p):
    return fast.conductance(adjacency, mu, nu, p, method="ssnal", max_iter=1)


@wrong("value")
def false_optimal(adjacency, mu, nu, p):
    return replace(stops_early(adjacency, mu, nu, p), status="optimal", gap=0.0)


@wrong("potential")
def right_value_with_a_wrong_potential(adjacency, mu, nu, p):
    return replace(fast.conductance(adjacency, mu, nu, p), potential=mu - nu)


@wrong("bracket")
def bracket_misses_the_value(adjacency, mu, nu, p):
    solution = fast.conductance(adjacency, mu, nu, p)
    return replace(solution, lower=solution.upper * 1.000001, upper=solution.upper * 1.000002)


@wrong("flow")
def flow_runs_backwards(adjacency, mu, nu, p):
    solution = fast.conductance(adjacency, mu, nu, p)
    return solution if solution.flow is None else replace(solution, flow=-solution.flow)


@wrong("flow")
def flow_is_feasible_but_proves_less(adjacency, mu, nu, p):
    flow = fast.conductance(adjacency, mu, nu, 2).flow
    return replace(fast.conductance(adjacency, mu, nu, p), flow=flow)


@wrong("potential")
def swaps_the_measures(adjacency, mu, nu, p):
    return potential(adjacency, nu, mu, p)


@wrong("potential")
def constant_potential(adjacency, mu, nu, p):
    return np.ones(len(mu))


@wrong("form")
def nan_at_p_one(adjacency, mu, nu, p):
    return math.nan if p == 1 else value(adjacency, mu, nu, p)


@wrong("form")
def column_vector(adjacency, mu, nu, p):
    return potential(adjacency, mu, nu, p)[:, None]


@wrong("exception")
def raises_on_a_disconnected_graph(adjacency, mu, nu, p):
    if Graph(adjacency).n_components > 1:
        raise np.linalg.LinAlgError("singular matrix")
    return value(adjacency, mu, nu, p)


@pytest.mark.parametrize("solver", [fast.conductance, value, potential])
def test_the_solver_passes_without_a_fault(solver):
    check = cross_check(solver, instances=INSTANCES)
    assert check.ok, str(check)


@pytest.mark.parametrize("name", WRONG)
def test_wrong_solver_is_caught(name):
    solver, subject = WRONG[name]
    check = cross_check(solver, instances=INSTANCES, shrink=False)
    assert not check.ok
    assert subject in {failure.subject for failure in check.failures}


def test_a_false_optimal_is_named():
    check = cross_check(false_optimal, instances=9, shrink=False)
    assert 'called "optimal"' in check.minimal.result.detail


@pytest.mark.parametrize(
    ("solver", "nodes"),
    [(ignores_weights, 2), (potential_ignores_weights, 3), (raises_on_a_disconnected_graph, 3)],
)
def test_failure_shrinks_to_the_fewest_nodes_that_can_show_it(solver, nodes):
    check = cross_check(solver, instances=INSTANCES)
    assert check.minimal.case.graph.n_nodes == nodes
    assert not cross_check(solver, cases=[check.minimal.case], shrink=False).ok
    assert cross_check(fast.conductance, cases=[check.minimal.case]).ok
