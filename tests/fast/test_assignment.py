import itertools
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import bellman_ford, csgraph_from_dense

from fast import assign

KINDS = {
    "normal": lambda rng, n, k: rng.normal(size=(n, k)),
    "biased": lambda rng, n, k: rng.normal(size=(n, k)) + 5 * rng.normal(size=k),
    "tenths": lambda rng, n, k: rng.integers(0, 4, (n, k)) / 10,
    "repeated rows": lambda rng, n, k: rng.normal(size=(3, k))[rng.integers(0, 3, n)],
    "rank one": lambda rng, n, k: np.outer(rng.normal(size=n), rng.normal(size=k)),
    "periodic": lambda rng, n, k: np.eye(k)[np.arange(n) % 5 % k] + rng.random((n, k)) / 9,
    "zero": lambda rng, n, k: np.zeros((n, k)),
}


def draw_sizes(rng, n, k):
    """Uneven sizes, often with empty classes."""
    return rng.multinomial(n, rng.dirichlet(np.full(k, 0.5)))


def total(scores, labels, sizes, epsilon=0):
    """The exact total score of labels that meet the sizes."""
    assert labels.dtype == np.int64
    assert np.abs(np.bincount(labels, minlength=len(sizes)) - sizes).max() <= epsilon
    return sum(map(Fraction, scores[np.arange(len(scores)), labels].tolist()))


def matching_optimum(scores, sizes, epsilon):
    """Match nodes to seats; stand-ins take the seats that may stay empty."""
    seats = np.repeat(np.arange(len(sizes)), sizes + epsilon)
    optional = np.concatenate([np.arange(m + epsilon) >= m - epsilon for m in sizes])
    stand_ins = np.tile(np.where(optional, 0, -np.inf), (len(seats) - len(scores), 1))
    gains = np.vstack([scores[:, seats], stand_ins])
    return gains[linear_sum_assignment(gains, maximize=True)].sum()


def enumerated_optimum(scores, sizes, epsilon):
    n, k = scores.shape
    exact = [list(map(Fraction, row)) for row in scores.tolist()]
    return max(
        (sum(row[j] for row, j in zip(exact, labels, strict=True)), labels)
        for labels in itertools.product(range(k), repeat=n)
        if all(abs(labels.count(j) - sizes[j]) <= epsilon for j in range(k))
    )


def class_prices(scores, labels, sizes, epsilon):
    """Shortest paths over the cheapest moves between classes; vertex k trades their slack."""
    k = len(sizes)
    counts, losses = np.bincount(labels, minlength=k), np.full((k + 1, k + 1), np.inf)
    for a in np.flatnonzero(counts):
        members = scores[labels == a]
        losses[a, :k] = (members[:, [a]] - members).min(axis=0)
    losses[:k, k] = np.where(counts < sizes + epsilon, 0, np.inf)
    losses[k, :k] = np.where(counts > np.maximum(sizes - epsilon, 0), 0, np.inf)
    heights = bellman_ford(csgraph_from_dense(losses, null_value=np.inf)).min(axis=0)
    return heights[k] - heights[:k]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("epsilon", [0, 1, 7])
def test_matches_a_bipartite_matching(kind, epsilon):
    rng = np.random.default_rng(epsilon)
    for _ in range(25):
        n, k = rng.integers(1, 250), rng.integers(1, 9)
        scores, sizes = KINDS[kind](rng, n, k), draw_sizes(rng, n, k)
        # With slack, the sizes need not sum to n.
        sizes = np.maximum(sizes + rng.integers(-epsilon, epsilon + 1, k), 0)
        found = total(scores, assign(scores, sizes, epsilon), sizes, epsilon)
        assert found == pytest.approx(
            matching_optimum(scores, sizes, epsilon), rel=1e-12, abs=1e-12
        )


@pytest.mark.parametrize("epsilon", [0, 1])
def test_hundreds_of_classes(epsilon):
    rng = np.random.default_rng(1)
    scores, sizes = KINDS["biased"](rng, 700, 300), draw_sizes(rng, 700, 300)
    found = total(scores, assign(scores, sizes, epsilon), sizes, epsilon)
    assert found == pytest.approx(matching_optimum(scores, sizes, epsilon), rel=1e-12)


@pytest.mark.parametrize("kind", ["biased", "tenths", "rank one"])
def test_matches_optimal_transport(kind):
    ot = pytest.importorskip("ot")
    rng = np.random.default_rng(2)
    scores, sizes = KINDS[kind](rng, 4000, 12), draw_sizes(rng, 4000, 12)
    expected = -ot.emd2(np.ones(4000), sizes.astype(float), -scores, numItermax=10**8)
    assert total(scores, assign(scores, sizes), sizes) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("epsilon", [0, 40])
def test_matches_an_integer_minimum_cost_flow(epsilon):
    flows = pytest.importorskip("ortools.graph.python.min_cost_flow")
    rng = np.random.default_rng(3)
    n, k = 5000, 20
    scores, sizes = rng.integers(-(10**6), 10**6, (n, k)), draw_sizes(rng, n, k)
    fewest, classes = np.maximum(sizes - epsilon, 0), n + np.arange(k)
    network = flows.SimpleMinCostFlow()
    network.add_arcs_with_capacity_and_unit_cost(
        np.r_[np.repeat(np.arange(n), k), classes],
        np.r_[np.tile(classes, n), np.full(k, n + k)],
        np.r_[np.ones(n * k, int), sizes + epsilon - fewest],
        np.r_[-scores.ravel(), np.zeros(k, int)],
    )
    network.set_nodes_supplies(np.arange(n + k + 1), np.r_[[1] * n, -fewest, fewest.sum() - n])
    assert network.solve() == network.OPTIMAL
    assert total(scores, assign(scores, sizes, epsilon), sizes, epsilon) == -network.optimal_cost()


@pytest.mark.parametrize("shape", [(6, 1), (1, 3), (6, 3)], ids=["rows", "columns", "entries"])
def test_scales_far_apart_give_the_exact_optimum(shape):
    rng = np.random.default_rng(4)
    for trial in range(40):
        scores = rng.normal(size=(6, 3)) * 10.0 ** rng.choice([-200, 0, 0, 30, 200], shape)
        sizes, epsilon = draw_sizes(rng, 6, 3), trial % 2
        best, expected = enumerated_optimum(scores, sizes.tolist(), epsilon)
        labels = assign(scores, sizes, epsilon)
        assert total(scores, labels, sizes, epsilon) == best, (labels, expected)


def test_a_huge_column_does_not_blur_the_others():
    rng = np.random.default_rng(5)
    scores, sizes = rng.normal(size=(400, 4)), np.array([100, 50, 150, 100])
    scores[:, 0] *= 1e30
    rest = np.argsort(scores[:, 0])[:300]
    found = total(scores[rest, 1:], assign(scores, sizes)[rest] - 1, sizes[1:])
    assert found == pytest.approx(matching_optimum(scores[rest, 1:], sizes[1:], 0), rel=1e-12)


@pytest.mark.parametrize("epsilon", [0, 3])
def test_groups_of_classes_on_three_scales(epsilon):
    rng = np.random.default_rng(12)
    scales = np.repeat([1e60, 1e30, 1], [2, 3, 15])
    scores, sizes = rng.normal(size=(400, 20)) * scales, np.full(20, 20)
    labels = assign(scores, sizes, epsilon)
    for scale in np.unique(scales):
        classes = np.flatnonzero(scales == scale)
        within = scores[np.isin(labels, classes)][:, classes]
        chosen = labels[np.isin(labels, classes)] - classes[0]
        expected = matching_optimum(within, sizes[classes], epsilon)
        assert total(within, chosen, sizes[classes], epsilon) == pytest.approx(expected, rel=1e-12)


def test_huge_penalties_act_as_bans():
    rng = np.random.default_rng(6)
    scores, sizes = rng.normal(size=(300, 5)), np.full(5, 60)
    banned = (rng.random((300, 5)) < 0.9) & (np.arange(300)[:, None] // 60 != np.arange(5))
    labels = assign(np.where(banned, -1e300, scores), sizes)
    scores[banned] = -np.inf
    assert total(scores, labels, sizes) == pytest.approx(matching_optimum(scores, sizes, 0), 1e-12)


@pytest.mark.parametrize("exponent", [-1074, -500, 500, 1013])
def test_the_whole_range_of_floats(exponent):
    rng = np.random.default_rng(7)
    scores, sizes = rng.integers(-2000, 2000, (200, 5)).astype(float), draw_sizes(rng, 200, 5)
    labels = assign(np.ldexp(scores, exponent), sizes)
    assert total(scores, labels, sizes) == matching_optimum(scores, sizes, 0)


@pytest.mark.parametrize("epsilon", [50, 1e30, math.inf])
def test_no_binding_size_gives_the_argmax(epsilon):
    scores = KINDS["tenths"](np.random.default_rng(8), 50, 4)
    assert (assign(scores, [50, 0, 0, 0], epsilon) == scores.argmax(axis=1)).all()


def test_fractional_epsilon_is_rounded_down():
    assert assign([[2, 0], [1, 0]], [1, 1], 0.9).tolist() == [0, 1]
    assert assign([[2, 0], [1, 0]], [1, 1], 1.0).tolist() == [0, 0]


def test_no_nodes():
    assert assign(np.empty((0, 3)), [0, 0, 0]).shape == (0,)


@pytest.mark.parametrize("epsilon", [0, 100])
def test_prices_prove_a_large_optimum_in_little_memory(epsilon):
    rng = np.random.default_rng(10)
    scores, sizes = KINDS["biased"](rng, 60_000, 100), draw_sizes(rng, 60_000, 100)
    assign([[1, 0], [2, 0]], [1, 1])  # Compiling is not part of the measurement.
    tracemalloc.start()
    labels = assign(scores, sizes, epsilon)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < scores.nbytes
    prices = class_prices(scores, labels, sizes, epsilon)
    # Weak duality: any prices bound the total from above.
    counts = np.where(prices > 0, sizes + epsilon, np.maximum(sizes - epsilon, 0))
    bound = math.fsum((scores - prices).max(axis=1)) + prices @ counts
    assert total(scores, labels, sizes, epsilon) == pytest.approx(bound, rel=1e-12)


def test_the_layout_and_type_of_the_input_do_not_matter():
    rng = np.random.default_rng(11)
    scores, sizes = rng.integers(0, 3, (500, 4)), draw_sizes(rng, 500, 4)
    frozen = scores.astype(float)
    frozen.flags.writeable = False
    writable, expected = scores.astype(float), assign(scores, sizes)
    for form in (frozen, writable, np.asfortranarray(frozen), scores.astype("f4"), scores.tolist()):
        assert (assign(form, sizes.tolist()) == expected).all()
    assert (writable == scores).all()


@pytest.mark.parametrize(
    ("scores", "sizes", "epsilon", "message"),
    [
        ([[1, 0], [0, 1]], [2, 1], 0, "cannot be met"),
        ([[1, 0], [0, 1]], [5, 0], 1, "cannot be met"),
        ([[1, 0], [0, 1]], [1, 1, 0], 0, "length 2"),
        ([[1, 0], [0, 1]], [0.5, 1.5], 0, "whole numbers"),
        ([[1, 0], [0, 1]], [1, 1], -1, "epsilon"),
        ([[1, 0], [np.nan, 1]], [1, 1], 0, "row 1, column 0"),
        ([1, 0], [1, 1], 0, "a row for each node"),
    ],
)
def test_bad_input_is_named(scores, sizes, epsilon, message):
    with pytest.raises(ValueError, match=message):
        assign(scores, sizes, epsilon)
