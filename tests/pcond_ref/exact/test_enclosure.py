"""Enclosures against closed forms in 80 digits, and against the exact solve."""

import math
from fractions import Fraction

import mpmath
import networkx as nx
import pytest

from pcond_ref import (
    Graph,
    TooLargeError,
    UncertifiedWarning,
    enclose_conductance,
    exact_conductance,
)
from pcond_ref.exact import newton


def assert_digits(enclosure, digits=25):
    assert 0 <= enclosure.upper - enclosure.lower <= enclosure.lower / 10**digits


@pytest.mark.parametrize("p", [1.0001, Fraction(101, 100), math.pi, 50, 1e6])
def test_cycles_and_complete_graphs(p):
    with mpmath.workdps(80):
        x = mpmath.mpmathify(p)
        for graph, energy in [
            (nx.cycle_graph(20), 3 ** (1 - x) + 17 ** (1 - x)),
            (nx.complete_graph(5), 1 + 3 * 2 ** (1 - x)),
        ]:
            enclosure = enclose_conductance(graph, {0: 1}, {3: 1}, p)
            assert_digits(enclosure)
            low, high = map(mpmath.mpmathify, (enclosure.lower, enclosure.upper))
            assert low <= energy ** (1 / x) <= high


@pytest.mark.parametrize("p", [1.01, 50])
def test_twenty_nodes_with_spread_weights(draw, p):
    assert_digits(enclose_conductance(*draw(1, 20, 6, density=0.1), p))


def test_it_holds_the_exact_energy(draw):
    instance = draw(2, 10, 6)
    enclosure = enclose_conductance(*instance, 2, digits=60)
    assert_digits(enclosure, 60)
    assert enclosure.lower**2 <= exact_conductance(*instance, 2).energy <= enclosure.upper**2


def test_rational_values_are_points():
    for p, value in [(1, 2), (math.inf, Fraction(1, 2))]:
        enclosure = enclose_conductance(nx.cycle_graph(5), {0: 1}, {2: 1}, p)
        assert enclosure.lower == enclosure.upper == value
    assert enclose_conductance(nx.empty_graph(2), [1, 0], [0, 1], 3).upper == 0


def test_a_solve_that_is_cut_short_warns_and_still_holds(monkeypatch):
    instance = nx.wheel_graph(6), {1: 1}, {3: 1}, 50
    truth = enclose_conductance(*instance)
    monkeypatch.setattr(newton, "_MAX_STEPS", 2)
    with pytest.warns(UncertifiedWarning, match="fewer than 25 digits"):
        rough = enclose_conductance(*instance)
    assert rough.lower < truth.lower <= truth.upper < rough.upper


def test_bad_input_and_the_limit():
    instance = Graph.from_edges([0], [1], nodes=600), {0: 1}, {1: 1}, 3
    with pytest.raises(TypeError, match="whole number"):
        enclose_conductance(*instance, digits=2.5)
    with pytest.raises(ValueError, match="at least 1"):
        enclose_conductance(*instance, digits=0)
    with pytest.raises(TooLargeError, match="allow_large=True"):
        enclose_conductance(*instance)
    assert_digits(enclose_conductance(*instance, allow_large=True))
