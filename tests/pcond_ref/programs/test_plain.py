"""`pcond_ref.program`, against the closed forms of a path with the weights 1 and 4."""

import math

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pcond_ref
from pcond_ref import program

PATH = nx.Graph([("s", "m", {"weight": 1}), ("m", "t", {"weight": 4})])
GIVEN = PATH, {"s": 2}, {"t": 5}
SCORES = [[2, 0], [1, 0]]


def series(p):
    return {1: 1, math.inf: 0.8}.get(p) or (1 + 4 ** (-1 / (p - 1))) ** (1 / p - 1)


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        *(("conductance", {"p": p}, series(p)) for p in (1, 2, math.pi, math.inf)),
        ("conductance", {}, series(2)),
        ("mincut", {"p": 1}, 1),
        ("maxflow", {}, 1),
        ("beckmann", {"p": 3}, 5 ** (1 / 3)),
        ("beckmann", {"p": 1.5, "dual_weights": True}, 1 / series(3)),
        ("beckmann", {"p": 1, "dual_weights": True}, 1.25),
        ("wasserstein", {}, 1.25),
        *((name, {"p": 3}, series(3) ** 3) for name in ("primal", "lagrangian_dual")),
        *((name, {"p": math.inf}, 0.8) for name in ("primal", "lagrangian_dual")),
    ],
)
def test_each_program_has_its_own_value(name, options, value):
    model = program(name, *GIVEN, **options)
    assert model.problem.solve("CLARABEL") == pytest.approx(value, rel=1e-6)
    assert list(model.constraints.values()) == model.problem.constraints
    assert model.potential.value.shape == (3,)
    assert model.flow.value.max() > 0


def test_the_programs_of_several_classes():
    joint = program("one_vs_all", PATH, [[1, 0], [0, 0], [0, 3]], p=3)
    assert joint.problem.solve() == pytest.approx(2 ** (1 / 3) * series(3), rel=1e-6)
    for epsilon, value in ((0, 2), (0.5, 2.5), (math.inf, 3)):
        assert program("assign", SCORES, [1, 1], epsilon).problem.solve() == pytest.approx(value)


def test_a_user_reads_the_multipliers_and_adds_a_constraint():
    model = program("conductance", PATH, mu={"s": 1}, nu={"t": 1}, p=2)
    model.problem.solve()
    assert_allclose(-np.diff(model.potential.value), [0.8, 0.2], rtol=1e-4)
    assert_allclose(model.flow.value, series(2), rtol=1e-4)
    assert model.constraints["separation"].dual_value == pytest.approx(-series(2))
    tied = [*model.problem.constraints, model.potential[0] == model.potential[1]]
    assert cp.Problem(model.problem.objective, tied).solve() == pytest.approx(2)


def test_mass_cannot_be_moved_between_components():
    edges = pcond_ref.Graph.from_edges([0, 2], [1, 3], [1, 4], nodes=4)
    assert program("wasserstein", edges, {0: 1}, {2: 1}).problem.solve() == math.inf
    within = program("wasserstein", edges, [1, 0, 1, 0], [0, 1, 0, 1])
    assert within.problem.solve() == pytest.approx(0.625)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (("min-cut", *GIVEN), {}, ValueError, "one of conductance, mincut"),
        (("mincut", *GIVEN), {"p": 2}, ValueError, "no form at p = 2"),
        (("conductance", *GIVEN), {"p": 0.5}, ValueError, "at least 1"),
        (("conductance", PATH), {}, TypeError, r"takes \(graph, mu, nu, p\)"),
        (("maxflow", *GIVEN), {"epsilon": 1}, TypeError, "epsilon"),
        (("beckmann", *GIVEN), {"p": 900, "dual_weights": True}, ValueError, "range of floats"),
        (("mincut", np.zeros((2, 2)), [1, 0], [0, 1]), {}, ValueError, "no edge"),
        (("assign", SCORES, [2, 1]), {}, ValueError, "cannot be met"),
        (("wasserstein", nx.path_graph(1001), {0: 1}, {1: 1}), {}, Exception, "allow_large"),
    ],
)
def test_bad_arguments_are_named(arguments, options, error, message):
    with pytest.raises(error, match=message):
        program(*arguments, **options)
