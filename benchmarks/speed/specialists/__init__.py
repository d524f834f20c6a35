"""`fast.conductance` against the best tool for each of p = 1, 2 and ∞."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import fast
from benchmarks.inputs import Options
from benchmarks.measure import outside, require
from benchmarks.page import duration, exponent, say, table, times
from benchmarks.speed.specialists import cases
from benchmarks.speed.specialists.peers import PEERS
from benchmarks.speed.specialists.timing import Stopwatch, Timed

TOL = 1e-6
#: A peer is stopped after this many seconds, or this multiple of our time if that is longer.
TIME_LIMIT = 4.0
_LEAD = 3.5
# Only the best peer counts, so the others are stopped at this multiple of its time, plus a
# margin in seconds for a first call's imports and page faults.
_PATIENCE = 1.2
_MARGIN = 0.25


@dataclass(frozen=True)
class Plan:
    """Which cells to run, and how. ``cache`` is a folder that keeps the peers' results."""

    exponents: Sequence[float] = tuple(PEERS)
    graphs: Sequence[str] = cases.GRAPHS + cases.IMAGE_GRAPHS
    masses: Sequence[str] = cases.MASSES
    limit: float = TIME_LIMIT
    processor_time: bool = False
    cache: Path | None = None


def run(options: Options, plan: Plan | None = None) -> str:
    """Return a table for each exponent. Each peer's own time goes to standard error."""
    plan = plan or Plan()
    return "\n\n".join(_table(p, options, plan) for p in plan.exponents)


def _table(p: float, options: Options, plan: Plan) -> str:
    rows = []
    ratios = []
    any_stopped = False
    for graph in plan.graphs:
        row = dict.fromkeys(plan.masses, "")
        for masses in plan.masses:
            if graph in cases.IMAGE_GRAPHS and (p, masses) != (math.inf, "diffused"):
                continue
            ours, theirs = _cell(p, graph, masses, options, plan)
            best = min(theirs, key=lambda peer: peer.seconds)
            stopped = best.value is None
            row[masses] = f"{_over(stopped)}{times(best.seconds / ours)} ({duration(ours)})"
            if graph in cases.GRAPHS:
                ratios.append(best.seconds / ours)
                any_stopped |= stopped
            peers = "; ".join(
                f"{name} {_over(peer.value is None)}{duration(peer.seconds)}"
                for name, peer in zip(PEERS[p], theirs, strict=True)
            )
            say(f"  p = {exponent(p)}, {graph}, {masses}: {row[masses]}; {peers}")
        if any(row.values()):
            rows.append([graph, *row.values()])
    title = f"p = {exponent(p)}"
    if ratios:
        title += f": geometric mean {_over(any_stopped)}{times(geometric_mean(ratios))}"
    return table([title, *plan.masses], rows)


def _cell(
    p: float, graph: str, masses: str, options: Options, plan: Plan
) -> tuple[float, list[Timed]]:
    """Time pcond and each peer on one problem, and check that their answers agree."""
    where = f"{graph}, {masses}, p = {exponent(p)}"
    data = cases.dataset(graph, options)
    adjacency = data.graph.adjacency
    mu, nu = cases.measures(data, masses)
    stopwatch = Stopwatch(plan.processor_time, enough=0 if options.quick else 0.3)

    solve = partial(fast.conductance, adjacency, mu, nu, p, tol=TOL)
    # The first call compiles whichever kernels this problem needs.
    solve()
    ours, solution = stopwatch.time(solve)
    require(solution.status == "optimal", f"{where}: our gap is {solution.gap:.1e}")

    saved = plan.cache / f"{where}.json" if plan.cache and not options.quick else None
    theirs: list[Timed] = []
    if saved and saved.exists():
        theirs = [Timed(*entry) for entry in json.loads(saved.read_text())]
    for peer in list(PEERS[p].values())[len(theirs) :]:
        quickest = min((timed.seconds for timed in theirs), default=math.inf)
        limit = min(max(plan.limit, _LEAD * ours), _PATIENCE * quickest + _MARGIN)
        theirs.append(stopwatch.time_apart(partial(peer, adjacency, mu - nu), limit))
    if saved:
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(json.dumps(theirs))

    for name, timed in zip(PEERS[p], theirs, strict=True):
        if timed.value is not None:
            distance = outside(solution, timed.value)
            require(distance <= TOL, f"{where}: {name} is {distance:.1e} from our bracket")
    return ours, theirs


def _over(stopped: bool) -> str:
    return "> " if stopped else ""
