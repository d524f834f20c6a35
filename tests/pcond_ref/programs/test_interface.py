"""What a caller meets: errors, warnings, limits, imports and real data."""

import csv
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import pcond_ref
from pcond_ref import Graph, TooLargeError, UncertifiedWarning
from pcond_ref.programs import limits
from pcond_ref.programs.solving.solvers import Attempt

PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0: 1}, {2: 1}
PROGRAMS = [
    (pcond_ref.conductance, (3,)),
    (pcond_ref.beckmann, (3,)),
    (pcond_ref.lagrangian_dual, (3,)),
    (pcond_ref.mincut, ()),
    (pcond_ref.maxflow, ()),
    (pcond_ref.wasserstein, ()),
    (pcond_ref.effective_resistance, ()),
]


def test_importing_the_package_loads_no_solver():
    code = "import sys, pcond_ref; print({'cvxpy', 'mpmath', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_exists():
    assert all(hasattr(pcond_ref, name) for name in pcond_ref.__all__)
    assert not hasattr(pcond_ref, "conductivity")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "gurobi"}, "solver must be"),
        ({"solver": "highs", "p": 3}, "needs p = 1 or infinity"),
        ({"p": 0.5}, "p must be at least 1"),
        ({"tol": 0}, "tol must lie"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        pcond_ref.conductance(*PATH, **options)


@pytest.mark.parametrize(("program", "p"), PROGRAMS)
def test_a_tolerance_out_of_reach_warns_the_caller(program, p):
    with pytest.warns(UncertifiedWarning, match="true value lies in") as caught:
        solution = program(*PATH, *p, tol=1e-17)
    assert caught[0].filename == __file__
    assert solution.status == "inaccurate"
    assert solution.value == pytest.approx(program(*PATH, *p).value)


def test_the_next_solver_answers_when_one_fails(monkeypatch):
    run = Attempt.run
    monkeypatch.setattr(
        Attempt, "run", lambda a, *x: None if a.solver == "clarabel" else run(a, *x)
    )
    assert pcond_ref.conductance(*PATH, 1).method == "highs (linear)"
    assert pcond_ref.conductance(*PATH, 3).method == "scs (power)"


def test_a_wrong_answer_from_a_solver_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(Attempt, "run", lambda *_: (np.array([1.0, 0.9]), np.ones(2)))
    with pytest.warns(UncertifiedWarning):
        solution = pcond_ref.conductance(*PATH, 2)
    assert solution.lower <= math.sqrt(0.5) < 0.99 * solution.upper


def test_the_bracket_holds_when_every_solver_fails(monkeypatch):
    monkeypatch.setattr(Attempt, "run", lambda *_: None)
    with pytest.warns(UncertifiedWarning):
        solution = pcond_ref.conductance(nx.cycle_graph(6), {0: 1}, {3: 1}, 2)
    assert solution.lower < math.sqrt(2 / 3) < solution.upper < math.inf


def test_an_energy_beyond_the_range_of_floats_says_so():
    with pytest.warns(UncertifiedWarning):
        dual = pcond_ref.lagrangian_dual(PATH[0], [1, 1, 1], [1, 1, 1 + 1e-9], 50)
    assert 1e308 < dual.lower < dual.upper == math.inf


def test_the_same_input_gives_the_same_answer_and_is_not_modified():
    adjacency, (mu, nu) = nx.to_numpy_array(nx.karate_club_graph()), np.eye(34)[[0, 33]]
    for array in (adjacency, mu, nu):
        array.flags.writeable = False
    for program, p in PROGRAMS:
        first, second = (program(adjacency, mu, nu, *p) for _ in range(2))
        assert np.array_equal(first.potential, second.potential)


@pytest.mark.parametrize(("program", "p"), PROGRAMS)
def test_the_edge_limit_names_the_alternative_and_can_be_lifted(program, p, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 1)
    with pytest.raises(TooLargeError, match=r"fast\.conductance.*allow_large=True"):
        program(*PATH, *p)
    assert program(*PATH, *p, allow_large=True).status == "optimal"


def test_the_other_limits():
    n = 100_000
    path, ramp = Graph.from_edges(range(n - 1), range(1, n), nodes=n), np.arange(n)
    with pytest.raises(TooLargeError, match=r"fast\.one_vs_all"):
        pcond_ref.one_vs_all(path, np.eye(n, 5))
    with pytest.raises(TooLargeError, match=r"pairs.*beckmann"):
        pcond_ref.wasserstein(path, ramp, ramp[::-1])
    with pytest.raises(TooLargeError, match="distances"):
        pcond_ref.wasserstein(path, ramp < 600, ramp >= n - 600)
    with pytest.raises(TooLargeError, match=r"fast\.assign"):
        pcond_ref.assign(np.zeros((n, 20)), [n // 20] * 20)


@pytest.mark.parametrize(
    ("p", "value"), [(1, 5), (2, 2.133499), (3, 1.049492), (math.inf, 15 / 74)]
)
def test_cora(data_dir, p, value):
    def rows(name):
        with open(data_dir / "cora" / name) as file:
            return np.array(list(csv.reader(file))[1:], dtype=int)

    graph = Graph.from_edges(*rows("edges.csv").T[:2], nodes=2708)
    _, measures = pcond_ref.measures_from_labels(graph, dict(rows("train.csv").tolist()))
    solution = pcond_ref.conductance(graph, measures[:, 0], measures[:, 1:].mean(axis=1), p)
    assert solution.gap <= 1e-7
    assert solution.value == pytest.approx(value, abs=1e-6)
