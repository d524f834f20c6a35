"""The floating-point certificate against the truth.

It is most at risk at the optimum, where only its allowance for rounding keeps the truth inside.
"""

import math
from fractions import Fraction

import numpy as np
import pytest

from pcond_ref import certify, conductance, enclose_conductance, exact_conductance


def variants(potential, flow):
    """The pair as it is, rescaled, a few ulps off, and with no flow."""
    noise = 1 + 1e-15 * np.random.default_rng(0).normal(size=len(flow))
    return [(potential, flow), (3.3e-100 * potential, flow * noise), (potential, None)]


@pytest.mark.parametrize("p", [1, 2, math.inf])
@pytest.mark.parametrize("decades", [0, 6, 100])
def test_the_rounded_exact_optimum_brackets_the_energy(draw, decades, p):
    power = 2 if p == 2 else 1
    for seed in range(5):
        instance = draw(seed, 4 + seed, decades)
        exact = exact_conductance(*instance, p)
        pairs = variants(np.array(exact.potential, float), np.array(exact.flow, float))
        brackets = [certify(*instance, p, *pair) for pair in pairs]
        for bracket in brackets:
            assert Fraction(bracket.lower) ** power <= exact.energy
            assert bracket.upper == math.inf or exact.energy <= Fraction(bracket.upper) ** power
        if decades == 0:
            assert brackets[0].gap < 1e-12


@pytest.mark.parametrize("p", [1.01, math.pi, 50])
@pytest.mark.parametrize("decades", [0, 6])
def test_the_bracket_holds_the_enclosure(draw, decades, p):
    instance = draw(decades, 6, decades)
    truth, solution = enclose_conductance(*instance, p), conductance(*instance, p)
    for pair in variants(solution.potential, solution.flow):
        bracket = certify(*instance, p, *pair)
        assert bracket.lower <= truth.lower <= truth.upper <= bracket.upper


def test_a_value_beyond_the_range_of_floats_has_a_finite_lower_bound():
    instance = [[0, 1e307], [1e307, 0]], [1, 1], [1, 1.001], 1
    assert certify(*instance, [1, 0]).lower <= exact_conductance(*instance).energy
