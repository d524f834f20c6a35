"""Solves that end early: by the clock, by Ctrl-C, or with a status that CVXPY does not know."""

import math
import subprocess
import sys

import highspy
import networkx as nx
import pytest

import pcond_ref
from pcond_ref import UncertifiedWarning
from pcond_ref.programs.solving.solvers import Clock

CYCLE = nx.cycle_graph(6), {0: 1}, {3: 1}
VALUES = [
    (pcond_ref.conductance, (*CYCLE, 2), math.sqrt(2 / 3)),
    (pcond_ref.one_vs_all, (CYCLE[0], [[1, 0], [0, 0], [0, 0], [0, 1], [0, 0], [0, 0]], 1), 4),
    (pcond_ref.mincut, CYCLE, 2),
    (pcond_ref.maxflow, CYCLE, 2),
    (pcond_ref.beckmann, (*CYCLE, 2), math.sqrt(3 / 2)),
    (pcond_ref.lagrangian_dual, (*CYCLE, 2), 2 / 3),
    (pcond_ref.wasserstein, CYCLE, 3),
]


@pytest.mark.parametrize(("solve", "arguments", "value"), VALUES)
def test_with_no_time_the_bracket_still_holds(solve, arguments, value):
    with pytest.warns(UncertifiedWarning, match="stopped at its limit"):
        solution = solve(*arguments, time_limit=0)
    assert solution.status == "iteration_limit"
    assert solution.lower <= value <= solution.upper
    assert solve(*arguments, time_limit=1e6).status == "optimal"


@pytest.mark.parametrize("solver", ["clarabel", "scs", "highs"])
def test_each_solver_is_told_the_time_left(solver, monkeypatch):
    monkeypatch.setattr(Clock, "remaining", 1e-9)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    with pytest.warns(UncertifiedWarning):
        solution = pcond_ref.conductance(grid, {0: 1}, {143: 1}, math.inf, solver=solver)
    assert solution.lower <= 1 / 22 <= solution.upper


def test_an_assignment_has_no_partial_answer():
    with pytest.raises(TimeoutError, match="time_limit=0"):
        pcond_ref.assign([[2, 0], [1, 0]], [1, 1], time_limit=0)


@pytest.mark.parametrize("limit", [-1, math.nan])
def test_a_bad_time_limit_is_named(limit):
    with pytest.raises(ValueError, match="time_limit"):
        pcond_ref.conductance(*CYCLE, time_limit=limit)


def test_an_unknown_status_of_highs_goes_to_the_next_solver(monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kUnknown
    )
    assert pcond_ref.wasserstein(*CYCLE).method == "clarabel (linear)"
    assert pcond_ref.assign([[2, 0], [1, 0]], [1, 1]).tolist() == [0, 1]


INTERRUPTED = """
import os, signal, threading
import networkx as nx, pcond_ref, scs
from pcond_ref.programs.solving import solvers

signal.signal(signal.SIGINT, signal.default_int_handler)
solvers._SETTINGS["scs"] = {"eps_abs": 0, "eps_rel": 0, "max_iters": 10**9}
solve = scs.SCS.solve

def interrupt_soon(self, *args, **options):
    print("started", flush=True)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    return solve(self, *args, **options)

scs.SCS.solve = interrupt_soon
try:
    pcond_ref.conductance(nx.karate_club_graph(), {0: 1}, {33: 1}, 3, solver="scs")
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C")
def test_ctrl_c_inside_scs_ends_the_call():
    printed = subprocess.check_output([sys.executable, "-c", INTERRUPTED], text=True, timeout=120)
    assert printed.count("started") == 1
    assert printed.split()[-1] == "stopped"
