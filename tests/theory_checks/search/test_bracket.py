import math
import operator
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from theory_checks import Bracket, at_most, equal

INF = math.inf
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
TRIPLES = st.lists(NUMBERS, min_size=3, max_size=3).map(sorted)
OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv]


def holds(bracket, value):
    return bracket.lower <= value <= bracket.upper


@pytest.mark.parametrize("kind", [float, Fraction])
@given(TRIPLES, TRIPLES)
def test_arithmetic_holds_the_true_result(kind, first, second):
    a, b = (Bracket(kind(ends[0]), kind(ends[2])) for ends in (first, second))
    x, y = Fraction(first[1]), Fraction(second[1])
    for operation in OPERATIONS if y else OPERATIONS[:3]:
        for sides in ((a, b), (a, second[1]), (first[1], b)):
            assert holds(operation(*sides), operation(x, y))
    assert holds(-a, -x)
    assert holds(abs(a), abs(x))
    assert holds(Bracket.min(a, b), min(x, y))
    assert holds(Bracket.max(a, b), max(x, y))
    assert holds(sum([a, b, 1]), x + y + 1)
    for k in (0, 2, 3, -1, -2) if x else (0, 2, 3):
        assert holds(a**k, x**k)


@pytest.mark.parametrize("kind", [float, Fraction])
@given(st.floats(1e-3, 1e2), st.floats(-8, 8))
def test_powers_and_logarithms_are_narrow_and_hold_the_true_result(kind, x, y):
    a = Bracket(kind(x), kind(x))
    with mpmath.workdps(70):
        power = mpmath.mpf(x) ** y
        truths = power, power, mpmath.log(x), mpmath.exp(x), mpmath.sqrt(x)
        brackets = a**y, a ** Bracket.of(y), np.log(a), np.exp(a), np.sqrt(a)
        for bracket, truth in zip(brackets, truths, strict=True):
            value = Fraction(mpmath.nstr(truth, 65))
            slack = abs(value) / 10**60
            assert bracket.lower <= value + slack
            assert value - slack <= bracket.upper
            width = 1e-12 if kind is float else 1e-35
            assert bracket.upper - bracket.lower <= width * max(abs(value), 1)


def test_fractions_stay_exact():
    third = Bracket(Fraction(1, 3), Fraction(1, 3))
    result = (2 - third) ** 2 / 5 + Fraction(1, 7)
    assert (result.lower, result.upper) == (Fraction(44, 63), Fraction(44, 63))


def test_numpy_treats_a_bracket_as_a_number():
    a = Bracket(1, 2)
    assert np.float64(2) * a == Bracket(2, 4)
    assert (a * np.array([1, 3])).sum() == Bracket(4, 8)
    assert (a - np.array([1, 3]))[1] == Bracket(-2, -1)
    assert np.mean([a, Bracket(3, 4)]) == Bracket(2, 3)


def test_zero_and_infinity():
    zero = Bracket.of(0)
    assert 1 / zero == INF
    assert 1 / Bracket(-1, 1) == Bracket(-INF, INF)
    assert math.isnan((zero / zero).lower)
    assert math.isnan((1 / zero - 1 / zero).lower)
    with pytest.raises(ValueError, match="at least 0"):
        Bracket(-2, -1) ** 0.5


def test_comparisons_answer_when_they_are_sure():
    assert Bracket(1, 2) < 3
    assert Bracket(1, 2) <= 2
    assert Bracket(1, 2) != 0
    assert not Bracket.of(0)
    assert min(Bracket(3, 4), Bracket(1, 2)).upper == 2
    assert float(Bracket.of(Fraction(1, 3))) == pytest.approx(1 / 3, rel=1e-15)


@pytest.mark.parametrize(
    "question",
    [float, math.sqrt, lambda a: a < 1.5, lambda a: a == 1, lambda a: max(a, Bracket(0, 3))],
)
def test_a_wide_bracket_refuses_to_guess(question):
    with pytest.raises(ArithmeticError):
        question(Bracket(1, 2))


def test_a_difference_is_judged_as_its_two_sides_are():
    a = Bracket.around(5, 1e-9)
    assert at_most(a - a, 0)
    assert equal((a - a) / 3, 0)
    assert at_most(a - 4.9999999, 0).verdict == "refuted"
    assert at_most(Bracket(4, 6) - a, 0).verdict == "inconclusive"


def test_a_comparison_is_true_only_if_it_held():
    assert at_most(1, 2)
    assert not at_most(2, 1)
    assert not equal(Bracket(0, 2), 1)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((math.nan, 1), ValueError),
        ((1, Bracket(2, 1)), ValueError),
        (("detail", 1, 2), TypeError),
        ((np.ones(2), 1), TypeError),
        ((1, 2, 1e-3), TypeError),
    ],
)
def test_what_is_no_side_is_refused(arguments, error):
    with pytest.raises(error):
        at_most(*arguments)
