import math
import pickle

import networkx as nx
import numpy as np
import pytest

import fast
from pcond_ref import Graph, UncertifiedWarning

GRID = Graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20)))
MU, NU = {21: 1, 90: 2}, {377: 1, 250: 1}
MEASURES = np.eye(400)[:, [21, 90, 250, 377]]
ITERATIVE = ["auto", "ssnal", "admm"]


@pytest.mark.parametrize("method", ITERATIVE)
@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 0}])
def test_a_limit_returns_a_true_bracket_and_warns_the_caller(method, limit):
    value = fast.conductance(GRID, MU, NU, 5, tol=1e-10).value
    with pytest.warns(UncertifiedWarning, match="stopped at its limit") as caught:
        early = fast.conductance(GRID, MU, NU, 5, method=method, **limit)
    assert caught[0].filename == __file__
    assert (early.status, len(early.history)) == ("iteration_limit", 1)
    assert 0 < early.lower < value < early.upper < math.inf


@pytest.mark.parametrize("method", ["auto", "ssnal"])
@pytest.mark.parametrize("p", [1, 1.5, 2, 3, math.inf])
def test_a_tolerance_below_rounding_ends_as_inaccurate(p, method):
    with pytest.warns(UncertifiedWarning, match="stalled"):
        solution = fast.conductance(GRID, MU, NU, p, method=method, tol=1e-17)
    assert solution.status == "inaccurate"
    assert solution.gap < 1e-7


@pytest.mark.parametrize("method", ["ssnal", "admm"])
def test_the_callback_sees_the_history_and_the_residuals_fall(method):
    seen = []
    history = fast.conductance(GRID, MU, NU, 5, method=method, callback=seen.append).history
    assert [step.iteration for step in seen] == list(range(1, len(history) + 1))
    assert [step.dual_residual for step in seen] == [step.dual_residual for step in history]
    gaps = [step.gap for step in history]
    assert gaps == sorted(gaps, reverse=True)
    first, last = (step.primal_residual + step.dual_residual for step in (history[0], history[-1]))
    assert last < first / 30


@pytest.mark.parametrize("method", ITERATIVE)
def test_a_warm_start_saves_rounds(method):
    solver = fast.Solver(GRID)
    earlier, cold = (solver.conductance(MU, NU, p, method=method) for p in (4.99, 5))
    warm = solver.conductance(MU, NU, 5, method=method, start=earlier)
    assert len(warm.history) < len(cold.history)
    assert warm.value == pytest.approx(cold.value, rel=1e-6)


@pytest.mark.parametrize("method", ITERATIVE)
def test_a_misleading_start_does_no_harm(method):
    solver = fast.Solver(GRID)
    value = solver.conductance(MU, NU, 3).value
    for start in (solver.conductance(NU, MU, 3), solver.conductance({21: 1}, {22: 1}, 1)):
        warm = solver.conductance(MU, NU, 3, method=method, start=start)
        assert warm.value == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("p", [1, 1.5, 2, 3, math.inf])
def test_answers_depend_on_neither_threads_nor_earlier_solves(p):
    solver = fast.Solver(GRID)
    solver.conductance(MU, NU, 7)
    answers = [
        fast.one_vs_all(GRID, MEASURES, p, n_jobs=1),
        solver.one_vs_all(MEASURES, p, n_jobs=3),
        pickle.loads(pickle.dumps(solver)).one_vs_all(MEASURES, p),
    ]
    for answer in answers[1:]:
        np.testing.assert_array_equal(answer.potential, answers[0].potential)


def test_one_vs_all_matches_the_pseudoinverse():
    r = MEASURES - (MEASURES.sum(axis=1, keepdims=True) - MEASURES) / 3
    levels = np.linalg.pinv(GRID.laplacian.toarray(), hermitian=True) @ r
    resistances = (levels * r).sum(axis=0)
    solution = fast.one_vs_all(GRID, MEASURES, tol=1e-12)
    assert solution.value**2 == pytest.approx((1 / resistances).sum(), rel=1e-10)
    np.testing.assert_allclose(solution.potential, levels / resistances, atol=1e-5)


def test_one_uncertified_class_spoils_the_whole():
    with pytest.warns(UncertifiedWarning):
        assert fast.one_vs_all(GRID, MEASURES, 5, max_iter=2).status == "iteration_limit"


def test_an_error_in_a_thread_reaches_the_caller():
    def interrupt(step):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fast.one_vs_all(GRID, MEASURES, 3, callback=interrupt, n_jobs=2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "cvxpy"}, ValueError, "method must be one of"),
        ({"tol": 0}, ValueError, "tol must lie"),
        ({"max_iter": 0}, ValueError, "max_iter must be at least 1"),
        ({"max_iter": 1.5}, TypeError, "max_iter must be a whole number"),
        ({"time_limit": math.nan}, ValueError, "time_limit must be at least 0"),
        ({"callback": True}, TypeError, "callback must be a function"),
        ({"start": np.zeros(400)}, TypeError, "start must be an earlier"),
    ],
)
def test_bad_options_name_the_cause(options, error, message):
    with pytest.raises(error, match=message):
        fast.conductance(GRID, MU, NU, **options)
    with pytest.raises(error, match=message):
        fast.one_vs_all(GRID, MEASURES, **options)


def test_a_start_from_another_graph_is_refused():
    start = fast.conductance(nx.path_graph(3), {0: 1}, {2: 1})
    with pytest.raises(ValueError, match="start solves a graph of 3 nodes and 2 edges"):
        fast.conductance(GRID, MU, NU, 3, start=start)


def test_a_class_equal_to_the_rest_is_named():
    with pytest.raises(ValueError, match="class 2 is the mean of the other classes"):
        fast.one_vs_all(nx.path_graph(2), [[1, 0, 1], [0, 1, 1]])
