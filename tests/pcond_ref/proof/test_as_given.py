"""A bracket holds for the problem as the caller gave it, where rounding it would change C_p."""

import math
import pickle
import typing
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.linalg import expm

import fast
import pcond_ref
from pcond_ref import Graph, UncertifiedWarning, enclose_conductance, exact_conductance

EDGE = [[0, 1], [1, 0]]
ISLANDS = Graph.from_edges([0, 1, 3], [1, 2, 4], nodes=5)
LONG_EPS = np.finfo(np.longdouble).eps
each_side = pytest.mark.parametrize("side", [fast, pcond_ref], ids=["fast", "reference"])


def assert_optimal(solution, value):
    assert solution.lower <= value <= solution.upper
    assert solution.status == "optimal"


@each_side
def test_classes_that_balance_across_a_light_bridge(side):
    graph = Graph.from_edges([0, 1, 2], [1, 2, 3], [1, 1e-20, 1], nodes=4)
    solution = side.one_vs_all(graph, [[7, 3], [6, 10], [5, 5], [3, 3]], 1)
    assert_optimal(solution, 10.5)
    for column in solution.columns:
        assert_optimal(column, 5.25)


@each_side
def test_classes_diffused_until_they_nearly_agree(side):
    club = nx.Graph(nx.karate_club_graph().edges)
    measures = expm(-40 * nx.laplacian_matrix(club).toarray())[:, [0, 16, 33]]
    exact = np.vectorize(Fraction)(measures)
    exact /= exact.sum(axis=0)
    energy = exact_conductance(club, exact[:, 0], exact[:, 1] + exact[:, 2], 1).energy
    assert_optimal(side.one_vs_all(club, measures, 1, tol=1e-9).columns[0], energy)


@each_side
@pytest.mark.parametrize(
    ("mu", "excess"),
    [
        ([1 + Fraction(1, 3 * 10**14), 1], Fraction(1, 3 * 10**14)),
        ([Decimal("1.000000000000000000000000000001"), 1], Fraction(1, 10**30)),
        ([2**60 + 100_001, 2.0**60], Fraction(100_001, 2**60)),
        (np.array([2**60 + 1, 2**60]), Fraction(1, 2**60)),
        ({0: 10**30 + 1, 1: 10**30}, Fraction(1, 10**30)),
        ([2**52 + 1, 2**52], Fraction(1, 2**52)),
        (1 + np.array([45, 0]) * LONG_EPS, 45 * Fraction(float(LONG_EPS))),
    ],
)
def test_masses_that_no_float_holds(side, mu, excess):
    assert_optimal(side.conductance(EDGE, mu, [1, 1], 1), 2 * (2 + excess) / excess)


def test_a_table_keeps_the_type_of_each_column():
    table = pd.DataFrame({"a": [2**60 + 10**5 + 1, 2**60], "b": [0.5, 0.5]})
    value = Fraction(2 * (2**61 + 10**5 + 1), 10**5 + 1)
    assert_optimal(fast.one_vs_all(EDGE, table, 1).columns[0], value)


@each_side
def test_many_parallel_edges(side):
    # Added one by one in floats, these lose some 700 epsilons.
    graph = Graph.from_edges([0] * 10_000, [1] * 10_000, [0.1] * 10_000, nodes=2)
    value = 10_000 * Fraction(0.1)
    for form in (
        graph,
        Graph(graph, "ab"),
        graph.subgraph([1, 0]),
        pickle.loads(pickle.dumps(graph)),
    ):
        assert_optimal(side.conductance(form, [1, 0], [0, 1], 1), value)
    assert exact_conductance(graph.subgraph([1, 0]), [1, 0], [0, 1], 1).energy == value
    assert pcond_ref.beckmann(graph, [1, 0], [0, 1], 1).upper >= value
    assert pcond_ref.beckmann(graph, [1, 0], [0, 1], 1).lower <= value


@pytest.mark.parametrize(
    ("rule", "weight"), [("max", (1, 3)), ("min", (1, 10)), ("mean", (13, 60)), ("sum", (13, 30))]
)
def test_a_graph_keeps_its_exact_weights(rule, weight):
    graph = Graph([[0, Fraction(1, 3)], [Decimal("0.1"), 0]], symmetrize=rule)
    assert graph.exact_weights() == [Fraction(*weight)]
    assert abs(Fraction(graph.weights[0]) / Fraction(*weight) - 1) <= graph.weight_error < 1e-15
    assert Graph(graph, symmetrize="sum").exact_weights() == [2 * Fraction(*weight)]


def test_weights_that_floats_hold_have_no_error():
    assert Graph.from_edges([2, 1], [1, 0], [0.1, 0.2], nodes=3).weight_error == 0
    assert Graph(nx.MultiGraph([(0, 1), (0, 1)])).weight_error == 0
    assert Graph([[0, 0.1], [0.3, 0]], symmetrize="max").weight_error == 0


@pytest.mark.parametrize(("kind", "distance"), [(np.float64, 9e-13), (np.float32, 2.0**-22)])
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array, list])
def test_a_nearly_symmetric_matrix_is_covered_in_both_directions(kind, distance, convert):
    matrix = np.array([[0, 1], [1 + distance, 0]], dtype=kind)
    solution = fast.conductance(convert(matrix), [1, 0], [0, 1], 1)
    assert_optimal(solution, 1)
    assert_optimal(solution, float(matrix[1, 0]))


def test_single_precision_asymmetry_is_named():
    with pytest.raises(ValueError, match="rounding in a float type of precision 1e-07"):
        Graph(np.array([[0, 1], [1.00001, 0]], dtype=np.float32))
    matrix = np.array([[0, 1], [1 + 2.0**-22, 0]], dtype=np.float32)
    with pytest.warns(UncertifiedWarning, match="weights are known only to 1e-07"):
        pcond_ref.conductance(matrix, [1, 0], [0, 1], 1)


def test_numbers_beyond_the_range_of_floats():
    tiny = Fraction(1, 10**400)
    with pytest.raises(ValueError, match="too small for floating point"):
        Graph([[0, tiny], [tiny, 0]])
    with pytest.raises(ValueError, match="negative"):
        fast.conductance(EDGE, [1, -tiny], [0, 1])
    assert_optimal(fast.conductance(EDGE, [tiny, 0], [0, 1], 1), 1)
    assert Graph([[0, 5e-324], [0, 0]], symmetrize="mean").n_edges == 1
    with pytest.warns(UncertifiedWarning):
        joint = fast.one_vs_all(1e308 * np.array(EDGE), [[2, 1, 1, 1], [1, 2, 2, 2]], 1)
    assert joint.lower < math.inf == joint.upper
    with pytest.warns(UncertifiedWarning):
        cost = pcond_ref.beckmann(1e-309 * np.array(EDGE), [1, 0], [0, 1], 1)
    assert cost.lower <= 1e-309 <= cost.upper


def test_an_exponent_that_no_float_holds():
    # C_p^p is the weight, and rounding p moves that by 1e-14.
    for p in (Fraction(4, 3), Fraction(11, 10)):
        dual = pcond_ref.lagrangian_dual(1e250 * np.array(EDGE), [1, 0], [0, 1], p)
        assert_optimal(dual, 1e250)
    # The dual weight is w^(1−p), which is about 1 here, but 1/w at p = 1 itself.
    near_one = 1 + Fraction(1, 10**30)
    cost = pcond_ref.beckmann(4 * np.array(EDGE), [1, 0], [0, 1], near_one, dual_weights=True)
    assert cost.value == pytest.approx(1)
    for p in (1 - Fraction(1, 10**30), Decimal("1e400")):
        with pytest.raises(ValueError, match=r"p must be at least 1|p is too large"):
            fast.conductance(EDGE, [1, 0], [0, 1], p)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("solve", "as_given", "as_meant"),
    [
        (lambda *given: fast.conductance(*given, 1), 0, Fraction(10, 7)),
        (lambda *given: fast.conductance(*given, 1, method="ssnal"), 0, Fraction(10, 7)),
        (lambda g, *pair: fast.one_vs_all(g, np.c_[pair], 1), 0, Fraction(20, 7)),
        (lambda *given: pcond_ref.conductance(*given, 1), 0, Fraction(10, 7)),
        (lambda g, *pair: pcond_ref.one_vs_all(g, np.c_[pair], 1), 0, Fraction(20, 7)),
        (pcond_ref.mincut, 0, Fraction(10, 7)),
        (pcond_ref.maxflow, 0, Fraction(10, 7)),
        (pcond_ref.wasserstein, math.inf, Fraction(11, 10)),
        (pcond_ref.effective_resistance, math.inf, Fraction(59, 100)),
        (lambda *given: pcond_ref.beckmann(*given, 1), math.inf, Fraction(11, 10)),
        (lambda *given: pcond_ref.lagrangian_dual(*given, 2), 0, Fraction(100, 59)),
        (lambda *given: enclose_conductance(*given, 1), 0, Fraction(10, 7)),
    ],
)
def test_a_balance_missed_by_rounding_is_bracketed_on_both_readings(
    solve, as_given, as_meant, kind
):
    mu, nu = np.array([[0.1, 0.2, 0, 0.7, 0], [0, 0, 0.3, 0, 0.7]], dtype=kind)
    with pytest.warns(UncertifiedWarning, match="integers, Fractions or Decimals") as caught:
        answer = solve(ISLANDS, mu, nu)
    assert len(caught) == 1
    for bracket in (answer, *getattr(answer, "history", ())):
        assert bracket.lower <= min(as_given, as_meant) <= max(as_given, as_meant) <= bracket.upper
    if hasattr(answer, "status"):
        assert answer.status == "inaccurate"
        assert answer.value == pytest.approx(float(as_meant), rel=1e-5)


@each_side
def test_an_exact_balance_stays_optimal(side):
    mu, nu = ([Decimal(m) / 10 for m in masses] for masses in ([1, 2, 0, 7, 0], [0, 0, 3, 0, 7]))
    assert_optimal(side.conductance(ISLANDS, mu, nu, 1), Fraction(10, 7))
    # Class 0 has a third of its mass on the first path, and so has the mean of 1/6 and 1/2.
    paths = nx.disjoint_union(nx.path_graph(3), nx.path_graph(8))
    measures = pcond_ref.measures_from_labels(paths, [0, 1, 2, 0, 0, 1, 1, 1, 1, 1, 2])[1]
    values = [column.value for column in side.one_vs_all(paths, measures, 1).columns]
    assert values == pytest.approx([1.5, 0, 0])


def test_an_enclosure_holds_where_a_power_is_nearly_a_float():
    for bits in range(20, 60, 2):
        w = 1 + Fraction(1, 2**bits)
        enclosure = enclose_conductance([[0, w], [w, 0]], [1, 0], [0, 1], 4)
        assert enclosure.lower**4 <= w <= enclosure.upper**4


def test_the_input_types_are_unions():
    hints = typing.get_type_hints(pcond_ref.certify)
    assert Graph in typing.get_args(hints["graph"])
    for name in ("graph", "mu", "p", "potential"):
        assert typing.get_args(hints[name])
        assert typing.Any not in typing.get_args(hints[name])


@pytest.mark.parametrize("p", [1, 3])
def test_a_callback_hears_of_a_missed_balance_too(p):
    steps = []
    with pytest.warns(UncertifiedWarning, match="integers, Fractions or Decimals"):
        fast.conductance(
            ISLANDS, [0.1, 0.2, 0, 0.7, 0], [0, 0, 0.3, 0, 0.7], p, callback=steps.append
        )
    assert {step.lower for step in steps} == {0}
