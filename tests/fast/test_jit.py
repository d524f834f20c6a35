"""Interpreted and compiled kernels agree to the bit, and each is chosen when it should be."""

import math
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import fast
from fast.runtime import jit
from fast.runtime.jit import kernel
from pcond import PConductanceClassifier
from pcond_ref import Graph

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def agree(monkeypatch):
    """Assert that a function returns the same types and bits whichever way kernels run."""

    def agree(function):
        results = []
        for forced in (False, True):
            monkeypatch.setattr(jit, "forced", forced)
            results.append([(type(x), np.asarray(x).tobytes()) for x in function()])
        assert results[0] == results[1]

    return agree


def weighted(source, decades):
    graph = Graph(source)
    weights = 10 ** np.random.default_rng(0).uniform(-decades, decades, graph.n_edges)
    return Graph.from_edges(graph.tails, graph.heads, weights, nodes=graph.n_nodes)


def numbers(solution):
    return solution.lower, solution.upper, solution.potential, solution.flow


@pytest.mark.parametrize("p", [1, 1.3, 2, 3.5, math.inf])
@pytest.mark.parametrize(
    "graph",
    # Each has more nodes than the factor eliminates exactly, so that the sampler runs.
    [
        weighted(nx.grid_2d_graph(9, 10), 0),
        weighted(nx.barabasi_albert_graph(90, 3, seed=0), 1),
        weighted(nx.random_regular_graph(4, 90, seed=0), 9),
    ],
)
def test_the_default_routes_agree(agree, graph, p):
    masses = np.random.default_rng(0).dirichlet(np.ones(90), 2)
    agree(lambda: numbers(fast.conductance(graph, {0: 1, 7: 2}, {89: 1}, p)))
    agree(lambda: numbers(fast.conductance(graph, *masses, p)))


@pytest.mark.filterwarnings("ignore::pcond_ref.model.UncertifiedWarning")
@pytest.mark.parametrize("p", [1, 1.3, 3.5, math.inf])
@pytest.mark.parametrize("method", ["ssnal", "admm"])
def test_the_splitting_methods_agree(agree, method, p):
    graph = weighted(nx.grid_2d_graph(8, 9), 1)
    agree(lambda: numbers(fast.conductance(graph, {0: 1}, {71: 1}, p, method=method, max_iter=3)))


def test_assignment_diffusion_and_the_classifier_agree(agree):
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(200, 4)).round(1)
    agree(lambda: [fast.assign(scores, [20, 30, 50, 100])])
    agree(lambda: [fast.diffuse(weighted(nx.grid_2d_graph(9, 10), 1), {0: 1}, 1e3)])
    points = rng.normal(size=(80, 2))
    labels = np.r_[0, 1, 2, np.full(77, -1)]
    agree(lambda: [PConductanceClassifier(n_neighbors=4).fit(points, labels).label_distributions_])


@kernel
def _mix(state):
    return state * 6364136223846793005 + 1442695040888963407


@kernel
def _corners(unsigned, single, double, zero):
    state = 1
    for _ in range(5):
        state = _mix(state)
    lowest = 0
    for i in range(len(unsigned)):
        lowest = min(lowest, unsigned[i] - i)
    integers = state, lowest, unsigned[0] - 1, unsigned[0] - len(unsigned)
    rounded = single[0] * 0.1, 2 / single[0], double.sum()
    undefined = 1 / zero, math.log(zero), math.exp(1e3 + zero), math.isnan(zero / zero)
    return (*integers, *rounded, *undefined, max(1.0, zero / zero), min(1.0, zero / zero))


def test_the_corners_of_arithmetic_agree(agree):
    double = np.random.default_rng(0).normal(size=1000)
    agree(lambda: _corners(np.zeros(3, np.uint32), np.float32([0.7]), double, 0.0))


def test_threads_may_race_to_the_first_call_and_across_the_switch(monkeypatch):
    monkeypatch.setattr(jit, "forced", None)
    monkeypatch.setattr(jit, "_COMPILE_AFTER", 1e-3)
    fresh = kernel(_mix.function)
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(fresh, range(2000)))
    wrapped = [(i * 6364136223846793005 + 1442695040888963407) % 2**64 for i in range(2000)]
    assert [x % 2**64 for x in found] == wrapped
    assert fresh.compiled().signatures


def test_a_kernel_pickles_by_name():
    assert pickle.loads(pickle.dumps(fast.linalg.laplacian.dot)) is fast.linalg.laplacian.dot


def launch(script, folder, **environment):
    """Run a script with a cache of its own, and return its standard error."""
    (folder / "script.py").touch()
    if (folder / "script.py").read_text() != script:
        (folder / "script.py").write_text(script)
    inherited = {name: value for name, value in os.environ.items() if not name.endswith("_JIT")}
    run = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", folder / "script.py"],
        env=inherited | {"NUMBA_CACHE_DIR": str(folder)} | environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stderr


def test_no_route_loads_numba_for_a_small_problem(tmp_path):
    script = """
import math, sys, numpy as np, fast, pcond
ring = np.roll(np.eye(8), 1, 0) + np.roll(np.eye(8), -1, 0)
for method in ("auto", "ssnal", "admm"):
    for p in (1, 2, 3, math.inf):
        fast.conductance(ring, {0: 1}, {4: 1}, p, method=method)
fast.one_vs_all(ring, np.eye(8, 3), 2)
fast.assign([[2, 0], [1, 0]], [1, 1])
fast.diffuse(ring, {0: 1}, 1e6)
pcond.PConductanceClassifier(n_neighbors=3).fit(ring, [0, -1, -1, 1, -1, -1, -1, -1]).predict(ring)
assert "numba" not in sys.modules
"""
    assert launch(script, tmp_path) == ""


@pytest.mark.parametrize("setting", [{"PCOND_JIT": "0"}, {"NUMBA_DISABLE_JIT": "1"}])
def test_compilation_can_be_turned_off_at_any_size(tmp_path, setting):
    script = """
import sys, fast, fast.runtime.jit, scipy.sparse
fast.runtime.jit._SMALL_ARRAY = 0
path = scipy.sparse.diags_array([[1.0] * 99] * 2, offsets=[-1, 1])
assert abs(fast.conductance(path, {0: 1}, {99: 1}, 2).value ** 2 * 99 - 1) < 1e-6
assert "numba" not in sys.modules
"""
    assert launch(script, tmp_path, **setting) == ""


def test_use_or_size_compiles_with_one_notice_and_the_cache_is_silent(tmp_path):
    script = """
import os, sys, numpy as np
from fast.runtime import jit

@jit.kernel
def double(x): return 2 * x
@jit.kernel
def often(x): return double(x) + 1
@jit.kernel
def large(x): return len(x)
@jit.kernel
def rare(x): return x

jit._LOAD_AFTER, jit._COMPILE_AFTER = 0.01, 0.02
assert often(1) == 3 and "numba" not in sys.modules
assert all(often(i) == 2 * i + 1 for i in range(20_000))
assert large(np.zeros(10**5)) == 10**5 and rare(1) == 1
assert often.compiled().signatures and large.compiled().signatures
assert not rare.compiled().signatures
assert bool(often.compiled().stats.cache_hits) == ("WARM" in os.environ)
"""
    assert launch(script, tmp_path).count("compiling") == 1
    assert launch(script, tmp_path, WARM="1") == ""
