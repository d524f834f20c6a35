"""The public entry points: one problem, the multi-class program, and the prepared solver."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from fast import dispatch
from fast.prepared import Prepared
from fast.runtime.controls import Callback, Controls
from pcond_ref.keywords import count_workers, either_spelling
from pcond_ref.model import (
    Graph,
    GraphLike,
    MeasureLike,
    MulticlassSolution,
    Problem,
    Solution,
    as_given,
    as_graph,
    check_p,
    join_columns,
    read_classes,
    warn_unless_optimal,
)

# Below this many edges, threads spend longer waiting for the interpreter than they save.
_THREADED_EDGES = 20_000


class Solver:
    """A graph prepared for many problems: classes, trials and values of p share its set-up.

    Answers are those of `conductance` and `one_vs_all`, whatever was solved before. Threads may
    share a solver.

    >>> solver = Solver([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    >>> [round(solver.conductance({0: 1}, {2: 1}, p).value, 4) for p in (1, 2, 3)]
    [1.0, 0.7071, 0.63]
    """

    def __init__(self, graph: GraphLike) -> None:
        self._prepared = Prepared(as_graph(graph))

    @property
    def graph(self) -> Graph:
        return self._prepared.graph

    def conductance(
        self,
        mu: MeasureLike,
        nu: MeasureLike,
        p: float = 2,
        *,
        method: str = "auto",
        tol: float = 1e-6,
        start: Solution | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        callback: Callback | None = None,
    ) -> Solution:
        """Solve one problem on this graph; see `fast.conductance`."""
        controls = Controls(tol, max_iter, time_limit, callback)
        solution = self._one(Problem(self.graph, mu, nu, p), method, start, controls)
        warn_unless_optimal(solution, tol)
        return solution

    def one_vs_all(
        self,
        measures: Any,
        p: float = 2,
        *,
        method: str = "auto",
        tol: float = 1e-6,
        start: MulticlassSolution | None = None,
        max_iter: int | None = None,
        time_limit: float | None = None,
        callback: Callback | None = None,
        n_jobs: int | None = None,
        jobs: int | None = None,
    ) -> MulticlassSolution:
        """Solve the multi-class program on this graph; see `fast.one_vs_all`."""
        controls = Controls(tol, max_iter, time_limit, callback)
        n_jobs = either_spelling(n_jobs=n_jobs, jobs=jobs)
        solution = self._all(measures, p, method, start, controls, n_jobs)
        warn_unless_optimal(solution, tol)
        return solution

    def _one(
        self,
        problem: Problem,
        method: str,
        start: Solution | None,
        controls: Controls,
    ) -> Solution:
        if method not in dispatch.METHODS:
            raise ValueError(f"method must be one of {dispatch.METHODS}, not {method!r}")
        if start is not None:
            _check_start(start, self.graph)
        return as_given(problem, dispatch.solve(self._prepared, problem, method, controls, start))

    def _all(
        self,
        measures: Any,
        p: float,
        method: str,
        start: MulticlassSolution | None,
        controls: Controls,
        n_jobs: int | None,
    ) -> MulticlassSolution:
        p = check_p(p)
        classes = read_classes(self.graph, measures)
        if start is not None and not isinstance(start, MulticlassSolution):
            raise TypeError(
                f"start must be an earlier MulticlassSolution, not {type(start).__name__}"
            )
        starts: Sequence[Solution | None] = (
            [None] * len(classes) if start is None else start.columns
        )
        if len(starts) != len(classes):
            raise ValueError(f"start has {len(starts)} classes, but measures has {len(classes)}")

        def column(j: int) -> Solution:
            return self._one(Problem.of_class(classes, j, p), method, starts[j], controls)

        workers = min(_workers(n_jobs, self.graph), len(classes))
        if workers == 1:
            return join_columns([column(j) for j in range(len(classes))], p, controls.tol)
        with ThreadPoolExecutor(workers) as pool:
            try:
                return join_columns(list(pool.map(column, range(len(classes)))), p, controls.tol)
            except BaseException:
                # Leaving the pool waits for its threads, which would make Ctrl-C hang.
                controls.cancel()
                raise


def conductance(
    graph: GraphLike,
    mu: MeasureLike,
    nu: MeasureLike,
    p: float = 2,
    *,
    method: str = "auto",
    tol: float = 1e-6,
    start: Solution | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
) -> Solution:
    """Solve C_p = min { ‖Bᵀφ‖_{w,p} : φᵀ(μ − ν) = 1 } to a certified relative gap.

    Args:
        graph: A `Graph`, an adjacency matrix or a NetworkX graph.
        mu, nu: Vectors or ``{node: mass}`` mappings; each is normalised to sum 1.
        p: Any real number in [1, ∞].
        method: ``"auto"`` (the fastest route for this p), ``"ssnal"`` or ``"admm"``.
        tol: The largest gap, 1 − lower/upper, that counts as optimal.
        start: An earlier solution on this graph, for nearby measures or a nearby p. The direct
            routes at p = 1, 2 and ∞ have no use for one.
        max_iter, time_limit: Stop after this many rounds or seconds. The clock is read between
            rounds.
        callback: Called after each round with a `Step`. Its bracket is certified anew whenever the
            gap has narrowed by a tenth, which takes some extra time.

    A solve that stops short of ``tol`` returns its best bracket with an `UncertifiedWarning`.

    >>> solution = conductance([[0, 1, 0], [1, 0, 1], [0, 1, 0]], {0: 1}, {2: 1}, p=2)
    >>> solution.status, round(solution.value**2, 6)
    ('optimal', 0.5)
    """
    controls = Controls(tol, max_iter, time_limit, callback)
    solver = Solver(graph)
    solution = solver._one(Problem(solver.graph, mu, nu, p), method, start, controls)
    warn_unless_optimal(solution, tol)
    return solution


def one_vs_all(
    graph: GraphLike,
    measures: Any,
    p: float = 2,
    *,
    method: str = "auto",
    tol: float = 1e-6,
    start: MulticlassSolution | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    n_jobs: int | None = None,
    jobs: int | None = None,
) -> MulticlassSolution:
    """Solve each column of the n×k ``measures`` against the mean of the others (Remark 3.1).

    The options are those of `conductance`. ``max_iter`` counts for each class and ``time_limit``
    for all together. ``n_jobs`` (or ``jobs``) is the number of threads, by default one for each
    core on a large graph; the answer does not depend on it.
    """
    controls = Controls(tol, max_iter, time_limit, callback)
    n_jobs = either_spelling(n_jobs=n_jobs, jobs=jobs)
    solution = Solver(graph)._all(measures, p, method, start, controls, n_jobs)
    warn_unless_optimal(solution, tol)
    return solution


def _check_start(start: Solution, graph: Graph) -> None:
    if not isinstance(start, Solution):
        raise TypeError(f"start must be an earlier Solution, not {type(start).__name__}")
    edges = graph.n_edges if start.flow is None else len(start.flow)
    if (len(start.potential), edges) != (graph.n_nodes, graph.n_edges):
        raise ValueError(
            f"start solves a graph of {len(start.potential)} nodes and {edges} edges, "
            f"but this one has {graph.n_nodes} and {graph.n_edges}"
        )


def _workers(n_jobs: int | None, graph: Graph) -> int:
    if n_jobs is None:
        n_jobs = 1 if graph.n_edges < _THREADED_EDGES else -1
    return count_workers(n_jobs)
