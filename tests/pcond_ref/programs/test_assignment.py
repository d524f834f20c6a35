"""The assignment program against enumeration in exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import pcond_ref

SHAPE = 6, 3
SCORES = {
    "normal": lambda rng: rng.normal(size=SHAPE),
    "tied": lambda rng: rng.integers(0, 2, SHAPE).astype(float),
    "nearly tied": lambda rng: rng.integers(0, 2, SHAPE) + 1e-12 * rng.normal(size=SHAPE),
    "rows of any scale": lambda rng: rng.normal(size=SHAPE) * np.logspace(-6, 6, 6)[:, None],
    "huge": lambda rng: 1e308 * rng.uniform(-1, 1, SHAPE),
    "constant": lambda rng: np.ones(SHAPE),
}


@pytest.mark.parametrize("solver", ["auto", "clarabel", "scs"])
@pytest.mark.parametrize("kind", SCORES)
def test_no_assignment_scores_more(kind, solver):
    for seed, (sizes, epsilon) in enumerate([([1, 2, 3], 0), ([4, 0, 2], 0.5), ([5, 1, 0], 1)]):
        scores = SCORES[kind](np.random.default_rng(seed))
        totals = {
            classes: sum(Fraction(row[j]) for row, j in zip(scores, classes, strict=True))
            for classes in itertools.product(range(3), repeat=6)
            if all(abs(classes.count(j) - size) <= epsilon for j, size in enumerate(sizes))
        }
        found = pcond_ref.assign(scores, sizes, epsilon, solver=solver)
        assert totals[tuple(found)] == max(totals.values())


def test_with_free_sizes_it_is_the_argmax():
    scores = np.random.default_rng(0).normal(size=(200, 4))
    assert np.array_equal(pcond_ref.assign(scores, [50] * 4, np.inf), scores.argmax(axis=1))


def test_no_rows_and_one_class():
    assert pcond_ref.assign(np.zeros((0, 2)), [0, 0]).tolist() == []
    assert pcond_ref.assign([[1], [2]], [2]).tolist() == [0, 0]


def test_sizes_that_cannot_be_met():
    with pytest.raises(ValueError, match="cannot be met"):
        pcond_ref.assign(np.zeros((4, 2)), [1, 1])
